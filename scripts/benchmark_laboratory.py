"""The sections of the benchmark that go beyond the paper's setting."""

import json
import sys
from pathlib import Path
from statistics import fmean, median
from typing import Any

import polars as pl
from measuring import (
    ONE_CORE,
    attempts_and_seconds,
    duration,
    planned_seconds,
    ratio,
    run,
    with_peak,
)
from project import ROOT, paper_spec, table, timed

Model = dict[str, Any]

ALBUMIN: Model = {
    "D": "60 um^2/s",
    "lambda": 0,
    "concentration": "1 mg/mL",
    "molar_mass": "66 kDa",
    "duration": "1 h",
    "surface": "plane",
    "side": "1 um",
    "diameter": "7 nm",
}
VIRUS: Model = {
    "concentration": "20 mg/mL",
    "molar_mass": "50 kDa",
    "surface": "sphere",
    "sphere_diameter": "100 nm",
    "diameter": "5 nm",
}
STICKY: Model = {
    "P": 1e4,
    "lambda": 0,
    "concentration": "0.1 mg/mL",
    "molar_mass": "50 kDa",
    "surface": "plane",
    "side": "200 nm",
    "diameter": "2 nm",
}
THINNED: Model = {"engine": "thinned"}


def saturating(discs: float) -> Model:
    side = (discs / 0.547 * 3.1416 / 4) ** 0.5
    plane = {"surface": "plane", "side": f"{side} nm", "diameter": "1 nm"}
    return THINNED | plane | {"lambda": 0, "duration": "inf"}


def one_run(scratch: Path, model: Model, replicates: int) -> float:
    """Seconds of the whole command on one core, with the default tables, for each run."""
    spec = paper_spec(scratch / "case.json", model, replicates=replicates)
    return run(spec, prefix=ONE_CORE).seconds / replicates


def in_turns(scratch: Path, cases: dict[str, tuple[Model, int]]) -> dict[str, float]:
    """The median of five turns, so that a drift of the machine touches all cases alike."""
    turns = [{name: one_run(scratch, *case) for name, case in cases.items()} for _ in range(5)]
    return {name: median(turn[name] for turn in turns) for name in cases}


def thinned(scratch: Path) -> str:
    times = in_turns(
        scratch,
        {
            "event": ({}, 1000),
            "paper": (THINNED, 3000),
            "albumin": (ALBUMIN | THINNED, 100),
            "virus": (VIRUS | THINNED, 200),
            "sticky": (STICKY | THINNED, 200),
            "sink": (STICKY | THINNED | {"P": 1e9}, 200),
            "discs": (saturating(1e4), 150),
        },
    )
    unit = times["event"]
    event = {
        "paper": unit,
        "albumin": one_run(scratch, ALBUMIN, 1),
        "virus": one_run(scratch, VIRUS, 1),
    }
    names = {
        "paper": "the paper's case",
        "albumin": "albumin: 1 mg/mL on 1 µm², for 1 h",
        "virus": "a 100 nm virus in 20 mg/mL, for 80 min",
        "sticky": "P = 10⁴ on a plane of 200 nm, for 80 min",
        "sink": "the same at P = 10⁹",
        "discs": "10⁴ discs, until saturation",
    }
    rows = [
        [text, duration(times[name]), ratio(times[name] / unit)]
        + ([duration(event[name]), ratio(event[name] / times[name])] if name in event else ["", ""])
        for name, text in names.items()
    ]
    discs = 1e4 * unit / times["discs"]
    headings = "one run | `thinned` | against `event` on the paper's case | `event` | gain"
    return table(headings, rows) + (
        f"\nIn the time of one `event` run of the paper's case, {discs:,.0f} discs are saturated.\n"
    )


def saturation(scratch: Path) -> str:
    rows = []
    for power, replicates in [(4, 200), (5, 20), (6, 2), (7, 1)]:
        spec = paper_spec(scratch / "discs.json", saturating(10**power), replicates=replicates)
        seconds, megabytes = with_peak(spec, "--threads=1")
        discs = int(pl.read_parquet(spec.with_suffix("") / "runs")["adsorbed"].sum())
        planned = ratio(planned_seconds(spec) / seconds)
        rows.append([f"{10**power:,}", duration(seconds / discs), f"{megabytes:.0f} MB", planned])
    return table("discs | time for each | peak memory | time that `plan` predicts", rows)


def shapes(scratch: Path) -> str:
    rows = []
    for shape, length in [("rod", 2), ("ellipse", 2), ("rectangle", 2), ("rod", 20)]:
        body = {"shape": shape, "length": f"{length} nm"}
        unit, each = one_run(scratch, {}, 500), []
        for count, replicates in [(1e3, 60 // length), (1e5, 1)]:
            model = saturating(count * (length + 0.3)) | body
            spec = paper_spec(scratch / "shapes.json", model, replicates=replicates)
            seconds, megabytes = with_peak(spec, "--threads=1")
            bound = int(pl.read_parquet(spec.with_suffix("") / "runs")["adsorbed"].sum())
            each.append(seconds / bound)
        memory, planned = f"{1e3 * megabytes / bound:.1f} kB", planned_seconds(spec) / seconds
        figures = [*map(duration, each), memory, ratio(planned), f"{unit / each[0]:.0f}"]
        rows.append([f"{shape}, ratio {length}", *figures])
    headings = "each of about 10³ | each of about 10⁵ | memory for each | `plan` predicts"
    return table(f"shape | {headings} | in one `event` run", rows)


def tally(scratch: Path, model: Model, replicates: int) -> tuple[float, float, float]:
    """The seconds in the engine and the surface, the attempts and the releases, of all runs."""
    spec = paper_spec(scratch / "tally.json", model, replicates=replicates)
    run(spec, prefix=ONE_CORE)
    attempts, seconds = attempts_and_seconds(spec)
    releases = spec.with_suffix("") / "releases"
    count = pl.scan_parquet(releases).select(pl.len()).collect().item() if releases.exists() else 0
    return seconds, attempts, count


def cells(scratch: Path) -> str:
    closed: Model = {"cell": "closed", "depth": "1 mm"}
    flow: Model = {"cell": "flow", "transfer_coefficient": "5 um/s"}
    dosed = flow | {"schedule": [[1, 1]]}
    plane: Model = {"surface": "plane", "side": "100 nm", "diameter": "2 nm", "duration": 1200}
    rows = []
    for name, surface in [("lattice", {}), ("plane", plane)]:
        models = [
            surface | more for more in [{}, closed, flow, dosed, dosed | {"desorption_rate": 0.1}]
        ]
        turns = []
        for _ in range(5):
            *others, (seconds, attempts, releases) = (tally(scratch, m, 20) for m in models)
            each = [seconds / attempts for seconds, attempts, _ in others]
            turns.append([*each, (seconds - attempts * each[3]) / releases])
        ratios = [median(turn[place] / turn[0] for turn in turns) for place in (1, 2, 3, 4)]
        opened = duration(median(turn[0] for turn in turns))
        rows.append([f"`event`, an attempt on the paper's {name}", opened, *map(ratio, ratios)])
    tube: Model = {"cell": "closed", "particle_concentration": "1e12 /mL"}
    for name, model, kinds in [("albumin", ALBUMIN, [closed, flow]), ("virus", VIRUS, [tube])]:
        cases = {str(n): (model | THINNED | more, 60) for n, more in enumerate([{}, *kinds])}
        first, *rest = in_turns(scratch, cases).values()
        ratios_text = [ratio(time / first) for time in rest] + [""] * (4 - len(rest))
        rows.append([f"`thinned`, a run of the {name}", duration(first), *ratios_text])
    return table("time for | open | closed | flow | flow, with a schedule | a desorption", rows)


def rinse(scratch: Path) -> str:
    """The case of smoldyn_rinse.py. The number bound is Poisson, which gives the errors."""
    runs, peer_runs, times = 200, 6, [10, 40, 100, 120, 200]
    result = scratch / "rinse-smoldyn.json"
    timed(*ONE_CORE, sys.executable, ROOT / "scripts" / "smoldyn_rinse.py", str(peer_runs), result)
    peer = json.loads(result.read_text())
    surface = {"surface": "plane", "side": "1 um", "diameter": "0 nm", "desorption_rate": 0.2}
    solution = {"P": None, "rate_constant": "0.01 mm/s", "concentration": "2e11 /mm^3", "lambda": 0}
    cell = {"cell": "flow", "transfer_coefficient": "2 um/s", "rinse_time": 100, "duration": 200}
    record = {"events": "none", "times": times}
    spec = paper_spec(
        scratch / "rinse.json", surface | solution | cell, replicates=runs, record=record
    )
    ours = run(spec, prefix=ONE_CORE).seconds / runs
    theirs = fmean(one["seconds"] for one in peer)
    means = list(pl.read_parquet(spec.with_suffix("") / "kinetics.parquet")["adsorbed_mean"])
    peer_means = [fmean(one["bound"][time] for one in peer) for time in times]
    rows = [
        [name, duration(seconds), *(f"{n:.0f} ± {(n / count) ** 0.5:.0f}" for n in bound)]
        for name, seconds, bound, count in [
            ("`event`", ours, means, runs),
            ("Smoldyn 2.74, dt = 0.01 s", theirs, peer_means, peer_runs),
        ]
    ]
    headings = " | ".join(["one run", "time", *(f"bound at {time} s" for time in times)])
    return table(headings, rows) + f"\nSmoldyn takes {ratio(theirs / ours)} as long.\n"
