"""The section of the benchmark that compares a `precision` with hindsight."""

from pathlib import Path
from statistics import median

import polars as pl
from measuring import ratio, run
from project import paper_spec, table

SIZES = {"lattice_size": [10, 14, 20, 28, 40, 56, 80, 112]}
RECORD = {"events": "none", "times": [], "coverages": [0.2]}
MODEL = {"engine": "thinned", "duration": 2000}
RELATIVE = 0.01


def hindsight(scratch: Path) -> list[float]:
    """The replicates that each point needs, by the density of its times at their median.

    Between the quantiles 0.4 and 0.6 of many other runs, that density is 0.2 over their distance.
    """
    sections = {"sweep": SIZES, "record": RECORD, "replicates": 5000, "seed": 1}
    spec = paper_spec(scratch / "hindsight.json", MODEL, **sections)
    run(spec)
    time = pl.col("t")
    spread = (time.quantile(0.6) - time.quantile(0.4)) / 0.2 / time.median()
    times = pl.read_parquet(spec.with_suffix("") / "milestones").group_by("point")
    return list(times.agg(runs=(1.96 / 2 * spread / RELATIVE) ** 2).sort("point")["runs"])


def precision(scratch: Path) -> str:
    aim = {"of": "t_q50", "coverage": 0.2, "relative": RELATIVE, "max_replicates": 100_000}
    spec = paper_spec(scratch / "precise.json", MODEL, sweep=SIZES, record=RECORD, precision=aim)
    run(spec)
    needed, used = hindsight(scratch), pl.read_parquet(spec.with_suffix("") / "runs").height
    # A precision that is never met goes through every round, to the very runs of a plain study.
    endless = ["--set=precision.relative=1e-6", "--set=precision.max_replicates=4000"]
    plain = ["--set=precision=null", "--set=replicates=4000"]
    turns = [run(spec, *endless).seconds / run(spec, *plain).seconds for _ in range(7)]
    rows = [
        ["replicates that a point needs", f"{min(needed):,.0f} to {max(needed):,.0f}"],
        ["runs with `precision`", f"{used:,}"],
        ["against hindsight", ratio(used / sum(needed))],
        ["time of 15 rounds, against the same runs at once", ratio(median(turns))],
    ]
    return table("eight lattice sizes, with the median time to 1% | measured", rows)
