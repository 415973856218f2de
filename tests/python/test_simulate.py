"""`jamtime.simulate`, which computes in a worker that stays alive."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jamtime as package
import pandas as pd
import pytest
import recover_constant
from jamtime._worker import WORKERS
from polars.testing import assert_frame_equal
from project import PAPER, ROOT, TARGET

pytestmark = pytest.mark.usefixtures("jamtime", "in_scratch")
MODEL = PAPER | {"lattice_size": 8}
LONG = {"replicates": 10**5, "model": PAPER, "record": {"events": "none", "times": []}}


@pytest.fixture
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))


def last_time(reactivity):
    result = package.simulate({"model": MODEL}, set={"P": reactivity}, threads=1)
    return result.table("events")["t"].iloc[-1]


def idle_worker():
    last_time(1)
    return WORKERS._idle[-1].process.pid


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.mark.parametrize("engine", ["event", "thinned"])
def test_the_tables_are_those_of_run_and_no_file_is_written(engine, tmp_path, monkeypatch):
    species = {"a": {}, "b": {"desorption_rate": 0.01} if engine == "event" else {}}
    spec = {
        "replicates": 2,
        "model": MODEL | {"engine": engine, "species": species, "duration": 60},
        "cases": pd.DataFrame({"P": [1, 2], "D [um^2/s]": [50, 20]}),
        "record": {"positions": True, "times": [1, 60]},
    }
    with monkeypatch.context() as patch:
        patch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
        result = pickle.loads(pickle.dumps(package.simulate(spec)))
    assert not list(tmp_path.iterdir())
    study = package.run(spec, "out")
    assert result.tables == study.tables
    for name in result.tables:
        eager = [one.table(name, values=True) for one in (result, study)]
        keys = [key for key in ("point", "replicate") if key in eager[0]]
        eager = [
            rows.drop(columns="seconds", errors="ignore")
            .sort_values(keys, kind="stable")
            .reset_index(drop=True)
            for rows in eager
        ]
        pd.testing.assert_frame_equal(*eager, check_exact=True)
        lazy = [one.scan(name).drop("seconds", strict=False) for one in (result, study)]
        assert_frame_equal(*(x.sort(keys, maintain_order=True) for x in lazy), check_exact=True)


@pytest.mark.filterwarnings("error")
def test_a_frame_can_be_changed_without_changing_the_next():
    result = package.simulate({"model": MODEL})
    changed, kept = result.table("summary"), result.table("summary").to_csv()
    changed.loc[0, ["engine", "P", "runs"]] = ["other", 7.0, 7]
    changed.columns.name = "other"
    assert result.table("summary").to_csv() == kept and not result.table("summary").columns.name


def test_tables_can_be_chosen():
    result = package.simulate({"model": MODEL}, tables=["runs"])
    assert result.tables == ["points", "runs"]
    assert list(result.table("runs", columns=["P", "jammed"], values=True)) == ["P", "jammed"]
    with pytest.raises(package.SpecError, match="no table `events`"):
        result.table("events")
    with pytest.raises(package.SpecError, match="`sumary`(.|\n)*summary"):
        package.simulate({"model": MODEL}, tables=["sumary"])


@pytest.mark.parametrize(
    "absent, reading", [("polars", "table('runs')"), ("pandas pyarrow", "scan('runs').collect()")]
)
def test_one_reader_is_enough(absent, reading):
    script = f"""
import sys
sys.modules.update(dict.fromkeys({absent.split()}))
import jamtime
print(len(jamtime.simulate({{"replicates": 3, "model": {MODEL}}}).{reading}))
"""
    assert int(subprocess.check_output([sys.executable, "-c", script])) == 3


def test_the_oldest_readers_read_a_result_and_a_replay(jamtime, read_at_both_ends, tmp_path):
    spec = {"model": MODEL | {"engine": "thinned"}}
    study = package.run(spec, "study")
    jamtime("replay", study, "--point=0", "--replicate=0", "--out=one")
    assert "events" in read_at_both_ends(tmp_path / "one")
    script = f"""
import jamtime
result, study = jamtime.simulate({spec}), jamtime.open("study")
for name in set(study.tables) - {{"runs"}}:
    assert result.table(name).equals(study.table(name)), name
    assert result.scan(name).collect().equals(study.scan(name).collect()), name
"""
    subprocess.run([TARGET / "oldest-readers" / "bin" / "python", "-c", script], check=True)


def test_errors_and_warnings_come_with_their_call_and_the_worker_goes_on():
    worker = idle_worker()
    with pytest.raises(package.SpecError, match="--> cases:3"):
        package.simulate({"model": MODEL, "cases": pd.DataFrame({"P": [1, -1]})}, threads=1)
    with pytest.warns(package.JamtimeWarning, match="appears twice") as caught:
        package.simulate({"model": MODEL, "sweep": {"D": [1e-5, 1e-5]}}, threads=1)
    assert caught[0].filename == __file__
    huge = {"replicates": 10**6, "model": PAPER | {"lattice_size": 3000}}
    with warnings.catch_warnings(), pytest.raises(package.SpecError, match="of memory"):
        warnings.simplefilter("ignore")
        package.simulate(huge, threads=1)
    assert idle_worker() == worker
    with pytest.raises(package.SpecError, match="--threads"):
        package.simulate({"model": MODEL}, threads=0)


def test_paths_follow_the_working_directory(tmp_path, monkeypatch):
    for reactivity in (2, 3):
        (tmp_path / str(reactivity)).mkdir()
        monkeypatch.chdir(tmp_path / str(reactivity))
        Path("rows.csv").write_text(f"P\n{reactivity}\n")
        model = {key: value for key, value in MODEL.items() if key != "P"}
        result = package.simulate({"model": model, "cases": "rows.csv"})
        assert result.table("points")["P"].tolist() == [reactivity]


def test_threads_and_forked_children_have_workers_of_their_own():
    values, worker = [0.5, 1, 2, 4] * 2, idle_worker()
    expected = [last_time(value) for value in values]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.apply(idle_worker) != worker
        assert pool.map(last_time, values) == expected
    assert idle_worker() == worker
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(last_time, values)) == expected


def test_spawned_children_simulate():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        result = pool.apply(package.simulate, [{"model": MODEL}])
    assert result.table("events")["t"].iloc[-1] == last_time(1)


@pytest.fixture
def interruptible():
    """A shell starts background jobs with SIGINT ignored, and Python then sets no handler."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_an_interrupt_ends_the_worker_and_the_next_call_has_a_new_one(interruptible):
    worker = idle_worker()
    interrupt = (threading.main_thread().ident, signal.SIGINT)
    threading.Timer(0.2, signal.pthread_kill, interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        package.simulate(LONG, threads=1)
    assert not is_running(worker) and idle_worker() != worker


def test_a_killed_worker_is_an_error_and_is_replaced():
    worker = idle_worker()
    threading.Timer(0.2, os.kill, (worker, signal.SIGKILL)).start()
    with pytest.raises(package.JamtimeError, match="before it had finished"):
        package.simulate(LONG, threads=1)
    assert idle_worker() != worker


@pytest.mark.parametrize("end", ["", f"Timer(0.1, os._exit, [0]).start(); simulate({LONG})"])
def test_no_worker_outlives_python(end):
    script = f"""
import os
from threading import Timer
from jamtime import _worker, simulate
simulate({{"model": {MODEL}}})
print(_worker.WORKERS._idle[0].process.pid, flush=True)
{end}
"""
    worker = int(subprocess.check_output([sys.executable, "-c", script]))
    deadline = time.monotonic() + 20
    while is_running(worker):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_run_warns_when_its_default_folder_holds_earlier_points():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        package.run({"model": MODEL})
        package.run({"model": MODEL})
    with pytest.warns(package.JamtimeWarning, match="1 of them(.|\n)*simulate.*`out`") as caught:
        study = package.run({"model": MODEL | {"P": 2}})
    assert study.path == Path.cwd() / "results" / "spec" and caught[0].filename == __file__


def test_the_optimiser_recovers_the_constant():
    measured = recover_constant.coverages(recover_constant.TRUE_P, seed=1, replicates=40)
    # This is the standard deviation of the answer over twelve other pairs of seeds.
    standard_error = 0.0011
    assert abs(recover_constant.recover(measured) - recover_constant.TRUE_P) < 4 * standard_error
