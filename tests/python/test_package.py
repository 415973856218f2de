"""The Python package, from the checkout. test_install.py has it from a wheel."""

import os
import pty
import shutil
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import jamtime as package
import nbformat
import numpy as np
import pandas as pd
import polars as pl
import pytest
import sensitivity
from nbclient import NotebookClient
from project import PAPER, ROOT, TARGET

pytestmark = pytest.mark.usefixtures("jamtime", "in_scratch")
MODEL = PAPER | {"lattice_size": 20}
LONG = {"replicates": 10**6, "model": PAPER, "record": {"events": "none"}}


@pytest.fixture
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))


@pytest.mark.parametrize("folder", ["run [2]", "P=1/a*b?", "-ü {x} 100%"])
def test_numpy_values_run_and_both_readers_join_the_values_on(folder):
    model = MODEL | {"lattice_size": np.int64(20), "lambda": np.float32(1.3e-4)}
    spec = {"replicates": np.uint8(3), "model": model, "sweep": {"P": np.logspace(-1, 1, 3)}}
    package.run(spec, out=Path(folder))
    study = package.open(folder)
    assert study.table("summary")["decay_rate"].tolist() == [1.3e-4] * 3
    eager, lazy = study.table("events", values=True), study.scan("events", values=True).collect()
    assert list(eager.columns) == lazy.columns
    assert eager[["t", "P"]].equals(lazy.select("t", "P").to_pandas())
    assert eager[["P", "t"]].equals(study.table("events", columns=["P", "t"], values=True))
    assert eager.groupby("point")["P"].first().tolist() == [0.1, 1, 10]
    assert "t_jam (s)" in study._repr_html_()
    assert "9 runs at 3 points" in study.report(show=False).read_text()


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pl.LazyFrame])
def test_a_frame_gives_the_cases_and_each_row_finds_its_point(frame):
    rows = {
        "P": [2.0, None, 2.0, 3.0],
        "D [um^2/s]": [10, None, 10, 20],
        "note": [*"a", None, *"cd"],
    }
    with pytest.warns(package.JamtimeWarning, match="1 of the 4 combinations repeat") as caught:
        study = package.run({"model": MODEL, "cases": frame(rows)})
    assert caught[0].filename == __file__
    cases = study.table("cases", values=True)
    assert cases[["case", "point", "P", "D"]].to_numpy().T.tolist() == [
        [0, 1, 2, 3],
        [0, 1, 0, 2],
        [2, 1, 2, 3],
        [1e-5, 5e-5, 1e-5, 2e-5],
    ]


def test_a_frame_s_cells_mean_what_they_are():
    rows = {
        "note": pd.to_datetime(["2026-01-01"] * 2),
        "label": ["first, failed\nredo; D; P", ""],
        "decay_rate": ["1/s", "2/s"],
        "concentration": ["0,5 uM", "1 uM"],
        "P": [1.125, 2],
        "duration": pd.to_timedelta([1, 2], unit="min").astype("timedelta64[ns]"),
    }
    values = package.plan({"model": MODEL, "cases": pd.DataFrame(rows)})["values"]
    found = [values[key]["values"] for key in ["decay_rate", "P", "duration"]]
    assert found == [[1, 2], [1.125, 2], [60, 120]]


def test_bad_input_raises_the_command_s_message():
    with pytest.raises(ValueError, match="did you mean `lattice_size`"):
        package.plan({"model": MODEL | {"latice_size": 3}})
    with pytest.raises(package.SpecError, match=r"\(case 1\), column `P`: .*cannot be negative"):
        package.run({"model": MODEL, "cases": pd.DataFrame({"P": [1, -1]})})
    with pytest.raises(package.SpecError, match="`D` holds a complex"):
        package.plan({"model": MODEL | {"D": 1j}})
    with pytest.raises(package.SpecError, match="holds no results"):
        package.open("absent")
    with pytest.raises(package.SpecError, match="no table `event`.*\n.*events, kinetics"):
        package.run({"model": MODEL}).table("event")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        planned = package.plan({"model": MODEL}, set={"duration": np.inf, "engine": "thinned"})
    assert planned["values"]["duration"]["values"] == [1e30]


def test_a_missing_reader_is_named(monkeypatch):
    study = package.run({"model": MODEL})
    for module, read in [("polars", study.scan), ("pandas", study.table)]:
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(ImportError, match=f"pip install {module}"):
            read("runs")
    assert "coverage" in study._repr_html_()


def test_the_oldest_readers_work_too(read_at_both_ends):
    package.run({"model": MODEL, "sweep": {"P": [1, 2]}}, "run [2]")
    sums = "s.scan('runs', values=True).collect()['P'].sum(), s.table('runs', values=True).P.sum()"
    script = f"s = jamtime.open('run [2]'); print({sums})"
    python = TARGET / "oldest-readers" / "bin" / "python"
    assert subprocess.check_output([python, "-c", "import jamtime; " + script]) == b"3.0 3.0\n"


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_terminal_shows_progress_and_an_end_saves_the_runs_and_leaves_no_process(sent):
    screen, terminal = pty.openpty()
    script = f"import jamtime; jamtime.run({LONG}, 'out')"
    python = subprocess.Popen([sys.executable, "-c", script], stderr=terminal, process_group=0)
    shown = b""
    while shown.count(b"left") < 3:
        shown += os.read(screen, 999)
    (child,) = Path(f"/proc/{python.pid}/task/{python.pid}/children").read_text().split()
    os.killpg(python.pid, sent)
    assert python.wait(timeout=60) == -sent

    def is_running():
        status = Path(f"/proc/{child}/status")
        return status.exists() and "zombie" not in status.read_text()

    deadline = time.monotonic() + (60 if sent == signal.SIGKILL else 0)
    while is_running() and time.monotonic() < deadline:
        time.sleep(0.2)
    assert not is_running()
    assert 0 < len(package.open("out").table("runs")) < 10**6


def test_the_notebook_runs_and_shows_progress_summaries_and_the_report():
    for name in ["sensor.json", "sensor.csv"]:
        shutil.copy(ROOT / "examples" / name, name)
    notebook, seen = nbformat.read(ROOT / "examples" / "notebook.ipynb", 4), []

    class Watching(NotebookClient):
        def process_message(self, message, *more):
            seen.append(str(message["content"]))
            return super().process_message(message, *more)

    Watching(notebook, timeout=120).execute()
    for words in ["<progress", "t_jam (s)", "95% from", "<iframe", "image/png"]:
        assert any(words in message for message in seen), words


def test_salib_finds_what_decides_the_time_scale():
    found = sensitivity.indices(Path("out"))
    assert found["ST"].idxmin() == "decay_rate [1/s]"
    assert found["ST"].min() < 0.01 < found["ST"]["D [um^2/s]"] < found["ST"]["concentration [uM]"]
    assert 1 - found["ST_conf"].sum() < found["ST"].sum() < 1.2 + found["ST_conf"].sum()


def test_the_release_build_unwinds_from_a_panic_and_saves_the_other_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("JAMTIME_INJECT_PANIC", "0,2")
    model = {"P": 1, "D": 5e-5, "concentration": "2 uM", "duration": 10}
    with (
        pytest.warns(package.JamtimeWarning, match="panicked"),
        pytest.raises(package.JamtimeError, match="point 0, replicate 2 panicked"),
    ):
        package.run({"replicates": 5, "model": model}, tmp_path)
    assert sorted(package.open(tmp_path).table("runs").replicate) == [0, 1, 3, 4]
