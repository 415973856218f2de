"""Measures how much variance `common_streams` removes from a difference, for docs/spec.md.

Usage: python scripts/common_streams.py
"""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from project import JAMTIME, build, fill_in, paper_spec, table, timed

REPLICATES = 400
# A lattice's size, a time in seconds, and a coverage that comes at about that time.
STAGES = [(30, 10, 0.05), (100, 150, 0.2)]
ENGINES: dict[str, dict[str, Any]] = {
    "event": {},
    "thinned": {},
    "stepped": {"dt": 0.05},
    "pde": {},
}


def removed(rows: pd.DataFrame, column: str) -> str:
    """Independent points would give the sum of their variances."""
    pairs = rows.pivot(index="replicate", columns="point", values=column)
    if len(pairs.dropna()) < REPLICATES:
        raise SystemExit(f"some runs have no {column}")
    left = (pairs[1] - pairs[0]).var() / (pairs[0].var() + pairs[1].var())
    return f"{1 - left:.1%}" if left < 0.02 else f"{1 - left:.0%}"


def measure(scratch: Path, engine: str, size: int, time: float, level: float) -> list[str]:
    model = {
        "engine": engine,
        "lattice_size": size,
        "duration": 2 * time + 20,
        "concentration": "4 uM",
    }
    spec = paper_spec(
        scratch / "spec.json",
        model | ENGINES[engine],
        replicates=REPLICATES,
        common_streams=True,
        sweep={"P": [1, 1.05]},
        record={"events": "none", "times": [time], "coverages": [level]},
    )
    out = scratch / f"{engine}-{size}"
    timed(JAMTIME, "run", spec, "--out", out)
    curves, milestones = (pd.read_parquet(out / name) for name in ["curves", "milestones"])
    return [removed(curves, "coverage"), removed(milestones, "t")]


def main() -> None:
    build()
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            [
                f"`{engine}`",
                *(c for stage in STAGES for c in measure(Path(scratch), engine, *stage)),
            ]
            for engine in ENGINES
        ]
    headings = [
        f"{size}² sites: {what}"
        for size, time, level in STAGES
        for what in [f"coverage at {time} s", f"time to {level}"]
    ]
    text = table(" | ".join(["engine", *headings]), rows)
    fill_in("spec.md", "common streams", text)
    print(text)


if __name__ == "__main__":
    main()
