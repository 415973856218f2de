"""`jamtime replay` and `Study.replay`."""

import json
import shutil

import jamtime as package
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from project import PAPER, ROOT

pytestmark = pytest.mark.usefixtures("jamtime")
MODEL = PAPER | {"lattice_size": 6, "duration": 60}
DATA = ROOT / "tests" / "data"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def rows_of(study, name, point, replicate):
    rows = study.table(name).query(f"point == {point} and replicate == {replicate}")
    return rows.drop(columns="seconds", errors="ignore").reset_index(drop=True)


@pytest.mark.parametrize("is_common", [False, True])
def test_a_replay_has_the_rows_of_a_study_with_that_record(jamtime, tmp_path, is_common):
    spec = {"seed": 5, "replicates": 3, "common_streams": is_common, "model": MODEL}
    sweep, record = {"sweep": {"D": [1e-5, 2e-5]}}, {"events": "attempts", "positions": True}
    whole = package.simulate(spec | sweep | {"record": record})
    brief = {"record": {"events": "none"}}
    package.run(spec | sweep | brief, tmp_path / "study")
    # The point that is replayed has left the latest spec.
    study = package.run(spec | brief, tmp_path / "study")
    before, out = contents(study.path), tmp_path / "one"
    flags = ["--set=record.events=attempts", "--set=record.positions=true"]
    said = jamtime("replay", study, "--point=1", "--replicate=2", "--out", out, *flags)
    assert "agrees with the stored row" in said and "another release" not in said
    in_memory = study.replay(point=np.int32(1), replicate=2.0, record=record)
    assert in_memory.replay == json.loads((out / "replay.json").read_text())
    for replay in (in_memory, package.open(out)):
        assert replay.tables == whole.tables
        for name in ["runs", "events", "curves", "milestones", "ticks"]:
            rows = replay.table(name).drop(columns="seconds", errors="ignore")
            pd.testing.assert_frame_equal(rows, rows_of(whole, name, 1, 2), check_exact=True)
        assert replay.table("summary")[["point", "D", "runs"]].values.tolist() == [[1, 2e-5, 1]]
    assert contents(study.path) == before
    with pytest.raises(package.SpecError, match="one replayed run, and is no study"):
        package.run(spec, out)


@pytest.mark.filterwarnings("ignore:.*differs from the row", "ignore:.*has no positions")
@pytest.mark.parametrize("name", ["format-1", "format-2", "format-2-endless"])
def test_every_point_of_an_earlier_release_is_replayed(name):
    study = package.open(DATA / name)
    for run in study.table("runs", values=True).drop_duplicates("point").itertuples():
        account = study.replay(run.point, run.replicate).replay
        assert account["stored_version"] == run.version
        if run.engine in ("event", "stepped"):
            assert {one["column"] for one in account["mismatches"]} <= {"jammed", "t_jam"}


def alter_stored_runs(folder):
    for part in (folder / "runs").iterdir():
        rows = pq.read_table(part)
        place = rows.schema.get_field_index("adsorbed")
        rows = rows.set_column(place, "adsorbed", pa.array([999] * len(rows)))
        pq.write_table(rows, part, compression="zstd")


def test_a_mismatch_is_an_error_unless_the_bits_were_no_promise(jamtime, tmp_path):
    study = package.run({"model": MODEL | {"engine": "thinned"}}, tmp_path / "new")
    alter_stored_runs(study.path)
    jamtime("replay", study, "--point=0", "--replicate=0", "--out", tmp_path / "one", status=1)
    old = package.open(shutil.copytree(DATA / "format-1", tmp_path / "old"))
    alter_stored_runs(old.path)
    with pytest.raises(package.JamtimeError, match="jamtime 0.1.0 stored.*was 999"):
        old.replay(0, 0)
    with pytest.warns(package.JamtimeWarning, match="jamtime 0.1.0 stored.*was 999"):
        assert not old.replay(1, 0).replay["agrees"]


def test_what_cannot_be_replayed_is_refused(jamtime, tmp_path):
    study = package.run({"replicates": 3, "model": MODEL | {"engine": "thinned"}}, tmp_path / "a")
    for arguments, message in [
        ((1, 0), "no point 1\n.*has: 0;"),
        ((0, 3), "no replicate 3 of point 0\n.*has: 0 to 2"),
        ((0, -1), "`replicate` is -1"),
        ((0, 0, {"events": "attempts"}), "engine `thinned` cannot"),
        ((0, 0, {"event": "none"}), "unknown key `event`"),
    ]:
        with pytest.raises(package.SpecError, match=message):
            study.replay(*arguments)
    start, new = ["replay", study, "--point=0", "--replicate=0", "--out"], tmp_path / "b"
    for rest in [[new, "--set=P=2"], [new, "--set=seed=2"], [study.path / "b"], [tmp_path]]:
        jamtime(*start, *rest, status=2)
    assert not new.exists() and not (study.path / "b").exists()
