"""Draws a fit's curves and residuals, as in docs/fitting.md.

Usage: python scripts/fit_figure.py results/sensor results/fit.png "A title"
"""

import json
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure


def main(folder: Path, picture: Path, title: str) -> None:
    curves = json.loads((folder / "fit.json").read_text())["curves"]
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=[4, 1])
    for curve, (_, rows) in zip(
        curves, pd.read_parquet(folder / "fit.parquet").groupby("curve"), strict=True
    ):
        minutes = rows["t"] / 60
        above.plot(minutes, rows["measured"], ".", markersize=3, label=curve["value"])
        above.plot(minutes, rows["fitted"], "k", linewidth=0.8)
        below.plot(minutes, rows["residual"], linewidth=0.5)
    above.legend(markerscale=3, loc="lower right")
    above.set(ylabel="signal", title=title)
    below.set(xlabel="time (min)", ylabel="residual")
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3])
