"""The section of the benchmark that times a small call of the Python package."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from measuring import duration, ratio
from project import JAMTIME, PAPER, ROOT, table

SMALL = {"replicates": 5, "model": PAPER | {"engine": "thinned", "lattice_size": 20}}
TURNS = 30
CALLS_IN_A_TURN = 10


def python(scratch: Path) -> str:
    """The calls take turns, so that a busy moment of the machine slows them all."""
    sys.path.insert(0, str(ROOT / "python"))
    os.environ["JAMTIME_PROGRAM"] = str(JAMTIME)
    import jamtime
    from jamtime._worker import WORKERS

    def seconds(call: Callable[[], object]) -> float:
        started = time.perf_counter()
        call()
        return time.perf_counter() - started

    def simulate(tables: list[str] | None = None) -> jamtime.Result:
        return jamtime.simulate(SMALL, threads=1, tables=tables)

    def round_trip() -> None:
        """The worker refuses an empty request at once, so this is only the way there and back."""
        worker = WORKERS.take(1)
        worker.exchange(b"\n")
        WORKERS.give_back(worker)

    folders = (scratch / f"python-{number}" for number in range(TURNS))
    calls: dict[str, Callable[[], object]] = {
        "`simulate`, and `summary` in pandas": lambda: simulate().table("summary"),
        "`simulate`, and `summary` in polars": lambda: simulate().scan("summary").collect(),
        "`simulate` of `summary` alone, and one column in pandas": lambda: simulate(
            ["summary"]
        ).table("summary", columns=["coverage_mean"]),
        "`simulate`, with no frame": simulate,
        "`simulate`, with no table sent": lambda: simulate([]),
        "the worker's round trip": round_trip,
    }
    times: dict[str, list[float]] = {name: [] for name in calls}
    on_disk, own = [], []
    for _ in range(TURNS):
        on_disk.append(
            seconds(lambda: jamtime.run(SMALL, next(folders), threads=1).table("summary"))
        )
        own.append(float(simulate().table("runs")["seconds"].sum()))
        for name, call in calls.items():
            times[name] += [seconds(call) for _ in range(CALLS_IN_A_TURN)]
    times = {"`run`, and `summary` in pandas": on_disk, **times, "the runs themselves": own}
    rows = [
        [name, duration(median(all_times)), ratio(median(on_disk) / median(all_times))]
        for name, all_times in times.items()
    ]
    return table("five small runs from Python | time | speed against `run`", rows)
