"""How does binding slow down as a square lattice fills? With pandas.

Usage: python scripts/analysis_pandas.py results/sweep
"""

import sys
from pathlib import Path

import pandas as pd


def slowdown(folder: Path) -> pd.DataFrame:
    """Attempts and seconds for each molecule bound, by P and by band of coverage."""
    points = pd.read_parquet(folder / "points.parquet", columns=["point", "P", "lattice_size"])
    events = pd.read_parquet(folder / "events").query("success").merge(points, on="point")
    events["percent"] = 20 * events["adsorbed"] // events["lattice_size"] ** 2 * 5
    bands = events.groupby(["P", "percent", "point", "replicate"])[["adsorbed", "k", "t"]]
    totals = (bands.max() - bands.min()).groupby(["P", "percent"]).sum().query("adsorbed > 0")
    each = totals[["k", "t"]].div(totals["adsorbed"], axis=0)
    return each.rename(columns={"k": "attempts_each", "t": "seconds_each"}).reset_index()


if __name__ == "__main__":
    print(slowdown(Path(sys.argv[1])).to_string(index=False))
