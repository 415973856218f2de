"""The sections of the benchmark that go beyond the paper's setting."""

import json
import subprocess
from pathlib import Path
from statistics import median
from typing import Any

import polars as pl
from measuring import ONE_CORE, duration, ratio, run, with_peak
from project import JAMTIME, paper_spec, table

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


def planned_seconds(spec: Path) -> float:
    plan = subprocess.check_output([JAMTIME, "plan", spec, "--json"], stderr=subprocess.DEVNULL)
    return float(json.loads(plan)["estimate"]["cpu_seconds"])


def saturation(scratch: Path) -> str:
    rows = []
    for power, replicates in [(4, 200), (5, 20), (6, 2), (7, 1)]:
        spec = paper_spec(scratch / "discs.json", saturating(10**power), replicates=replicates)
        seconds, megabytes = with_peak(spec, "--threads=1")
        discs = int(pl.read_parquet(spec.with_suffix("") / "runs")["adsorbed"].sum())
        planned = ratio(planned_seconds(spec) / seconds)
        rows.append([f"{10**power:,}", duration(seconds / discs), f"{megabytes:.0f} MB", planned])
    return table("discs | time for each | peak memory | time that `plan` predicts", rows)
