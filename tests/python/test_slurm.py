"""Submit, cancel a task midway, resubmit, and compare with a single process, on a real Slurm."""

import json
import re
import subprocess

import polars as pl
from folders import assert_same_results
from project import paper_spec
from slurm_cluster import cluster, wait_until


def test_a_cancelled_task_is_finished_by_submitting_again(jamtime, tmp_path):
    # Each shard has 40 runs of a few tenths of a second, so there is time to cancel one.
    model = {"engine": "stepped", "dt": 0.01}
    spec = paper_spec(tmp_path / "my spec.json", model, replicates=120)
    out, alone = tmp_path / 'it\'s "50%a" $done', tmp_path / "alone"
    submit = ["submit", spec, "--out", out, "--checkpoint=0.2", "--shards"]

    with cluster() as environment:

        def slurm(*command):
            return subprocess.check_output(command, env=environment, text=True)

        def drain():
            wait_until(lambda: not slurm("squeue", "--noheader"), "the queue is empty", 600)

        jamtime(*submit, "21", env=environment, status=2)
        jamtime(*submit, "3", "--", "--partition=absent", env=environment, status=1)
        job = re.search(r"as job (\d+)", jamtime(*submit, "3", env=environment))[1]

        def first_shard_has_saved():
            parts = list(out.glob("runs/*.parquet"))
            return parts and pl.read_parquet(parts)["replicate"].min() == 0

        wait_until(first_shard_has_saved, "the first shard has saved a run")
        slurm("scancel", f"{job}_0")
        drain()
        status = json.loads(jamtime("status", out, "--json", status=3))
        assert status["resubmit"] == [0]
        assert 0 < status["missing"] < 40
        assert pl.read_parquet(out / "summary.parquet")["missing_runs"][0] == status["missing"]
        log = (out / "slurm" / f"run-{job}_0.out").read_text()
        assert "on 1 thread\n" in log
        assert "finished runs are saved" in log

        assert "1 shard of 3 (0)" in jamtime(*submit, "3", env=environment)
        drain()

    jamtime("status", out)
    jamtime("run", spec, "--out", alone)
    assert_same_results(out, alone)
