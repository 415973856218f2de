"""How does binding slow down as a square lattice fills? With polars, on events of any size.

Usage: python scripts/analysis_polars.py results/sweep
"""

import sys
from pathlib import Path

import polars as pl


def slowdown(folder: Path) -> pl.DataFrame:
    """Attempts and seconds for each molecule bound, by P and by band of coverage."""
    points = pl.scan_parquet(folder / "points.parquet").select("point", "P", "lattice_size")
    counts = pl.col("adsorbed", "k", "t")
    return (
        pl.scan_parquet(folder / "events")
        .filter("success")
        .join(points, on="point")
        .with_columns(percent=20 * pl.col("adsorbed") // pl.col("lattice_size") ** 2 * 5)
        .group_by("P", "percent", "point", "replicate")
        .agg(counts.max() - counts.min())
        .group_by("P", "percent")
        .agg(counts.sum())
        .filter(pl.col("adsorbed") > 0)
        .select(
            "P",
            "percent",
            attempts_each=pl.col("k") / pl.col("adsorbed"),
            seconds_each=pl.col("t") / pl.col("adsorbed"),
        )
        .sort("P", "percent")
        .collect(engine="streaming")
    )


if __name__ == "__main__":
    with pl.Config(tbl_rows=-1):
        print(slowdown(Path(sys.argv[1])))
