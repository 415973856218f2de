"""Runs the validation tests, and rewrites both tables in docs/validation.md.

Usage: python scripts/validate.py
"""

import os
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
from project import JAMTIME, ROOT, build, fill_in, paper_spec, table, timed


def checks(scratch: Path) -> str:
    rows = scratch / "rows.md"
    command = [
        "cargo",
        "test",
        "--locked",
        "--test",
        "suite",
        "--",
        "validation",
        "--include-ignored",
    ]
    environment = os.environ | {"JAMTIME_VALIDATION_ROWS": str(rows)}
    subprocess.run(command, cwd=ROOT, env=environment, check=True)
    headings = "check | values | the one furthest off | found | expected | verdict"
    return table(headings, []) + "".join(sorted(rows.read_text().splitlines(keepends=True)))


def variants(scratch: Path) -> str:
    """What the time step and the paper's inflow change."""
    runs, times = 10_000, [1, 10, 60]
    cases = {
        "`event`, exact": {},
        "`event`, dt = 0.01 s": {"dt": 0.01},
        "`event`, dt = 1 s": {"dt": 1},
        "`stepped`, dt = 0.01 s": {"engine": "stepped", "dt": 0.01},
        "`stepped`, dt = 0.01 s, paper's inflow": {
            "engine": "stepped",
            "dt": 0.01,
            "inflow": "paper",
        },
    }
    spec = paper_spec(
        scratch / "variants.json",
        {"duration": times[-1]},
        replicates=runs,
        cases=list(cases.values()),
        record={"events": "none", "times": times},
    )
    timed(JAMTIME, "run", spec, "--out", scratch / "variants")
    kinetics = pd.read_parquet(scratch / "variants" / "kinetics.parquet")
    means, sds = (
        kinetics.pivot(index="point", columns="t", values=name).to_numpy()
        for name in ["adsorbed_mean", "adsorbed_sd"]
    )
    rows = []
    for name, mean, sd in zip(cases, means, sds, strict=True):
        cells = zip(mean, mean / means[0] - 1, sd, strict=True)
        rows.append([name, *(f"{m:.1f} ({ahead:+.1%}), sd {s:.1f}" for m, ahead, s in cells)])
    return table(" | ".join([f"{runs:,} runs each", *(f"at {time} s" for time in times)]), rows)


if __name__ == "__main__":
    build()
    with tempfile.TemporaryDirectory() as folder:
        fill_in("validation.md", "checks", checks(Path(folder)))
        fill_in("validation.md", "variants", variants(Path(folder)))
    print("Rewrote docs/validation.md")
