"""Timing the command, and wording what was measured."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import polars as pl
from project import JAMTIME, Usage, timed

ONE_CORE = ["taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))]


def ratio(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g} ×"


def duration(seconds: float) -> str:
    units = [(1.0, "s"), (1e3, "ms"), (1e6, "µs")]
    scale, unit = next((unit for unit in units if seconds * unit[0] >= 1), (1e9, "ns"))
    return f"{seconds * scale:.3g} {unit}"


def run(spec: Path, *flags: str, prefix: list[str] | None = None) -> Usage:
    """Into a new folder beside the spec."""
    shutil.rmtree(spec.with_suffix(""), ignore_errors=True)
    return timed(*prefix or [], JAMTIME, "run", spec, "--out", spec.with_suffix(""), *flags)


def with_peak(spec: Path, *flags: str) -> tuple[float, float]:
    """Seconds, and peak memory in MB. A child of this script would inherit the script's own."""
    usage = run(spec, *flags, prefix=["time", "--format=%M"])
    return usage.seconds, int(usage.log.split()[-1]) * 1024 / 1e6


def attempts_and_seconds(spec: Path) -> tuple[int, float]:
    runs = pl.read_parquet(spec.with_suffix("") / "runs")
    return int(runs["attempts"].sum()), float(runs["seconds"].sum())


def planned_seconds(spec: Path) -> float:
    plan = subprocess.check_output([JAMTIME, "plan", spec, "--json"], stderr=subprocess.DEVNULL)
    return float(json.loads(plan)["estimate"]["cpu_seconds"])
