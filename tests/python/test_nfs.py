"""Job arrays against a real NFS server, in a User Mode Linux guest that has no network."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from folders import assert_same_results
from project import JAMTIME, paper_spec

HERE = Path(__file__).parent / "nfs"


def boot(work, version):
    settings = [f"WORK={work}", "NODES=8", f"NFS_VERSION={version}", f"init={work}/guest.sh"]
    kernel = [
        "linux.uml",
        "quiet",
        "mem=2G",
        "rootfstype=hostfs",
        "ro",
        "con=null",
        "con0=null,fd:1",
    ]
    # The guest signals its whole process group when it halts.
    return subprocess.run(
        kernel + settings,
        env=os.environ | {"TMPDIR": str(work)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
        start_new_session=True,
    )


@pytest.mark.parametrize("version", ["3", "4.2"])
def test_no_task_fails_and_no_run_is_lost_or_doubled(jamtime, tmp_path, version):
    model, sweep = {"lattice_size": 20, "duration": 100}, {"P": [0.5, 1, 2]}
    spec = paper_spec(tmp_path / "spec.json", model, sweep=sweep, replicates=96)
    for file in [JAMTIME, HERE / "guest.sh", HERE / "scenario.sh"]:
        shutil.copy(file, tmp_path)
    guest = boot(tmp_path, version)
    assert (tmp_path / "statuses").exists(), guest.stdout + guest.stderr

    log, statuses = ((tmp_path / name).read_text() for name in ["scenario.log", "statuses"])
    assert [line.split()[-1] for line in statuses.splitlines()] == ["0"] * (5 * 32 + 3 * 3), log
    assert "warning" not in log
    jamtime("run", spec, "--out", tmp_path / "alone")
    for folder in tmp_path.glob("round-*"):
        status = json.loads(jamtime("status", folder, "--json"))
        assert (status["done"], status["damaged"]) == (288, [])
        assert_same_results(folder, tmp_path / "alone")
