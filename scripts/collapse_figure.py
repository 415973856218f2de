"""Draws the curves of experiments/collapse.json, against time and against time over D/κ².

Usage: python scripts/collapse_figure.py results/collapse results/collapse.png
"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

MM_PER_NM = 1e-6


def main(folder: Path, picture: Path) -> None:
    kinetics = pd.read_parquet(folder / "kinetics.parquet")
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    plain, scaled = figure.subplots(1, 2, sharey=True)
    for point in sorted(set(kinetics["point"])):
        rows = kinetics[kinetics["point"] == point]
        values, place = rows.iloc[0], point % 3
        depth = values["D"] / values["rate_constant"]
        label = (
            f"P = {values['P']:g}, D = {values['D'] * 1e6:g} µm²/s, λ = {values['decay_rate']:g} /s"
        )
        colour, width = f"C{place}", [6, 3, 1.2][place]
        plain.plot(rows["t"], rows["coverage_mean"], colour, label=label if point < 3 else None)
        time = rows["t"] * values["rate_constant"] / depth
        scaled.plot(time, rows["coverage_mean"], colour, linewidth=width)
        if place == 0:
            supply = values["concentration"] * (values["spacing"] * MM_PER_NM) ** 2 * depth
            end = (time.iloc[-1], rows["coverage_mean"].iloc[-1] + 0.012)
            scaled.annotate(f"ca²D/κ = {supply:.2g}", end, ha="right")
    plain.set(xscale="log", xlabel="time t (s)", ylabel="coverage", ylim=(0, 0.41))
    scaled.set(xscale="log", xlabel="t / (D/κ²)")
    figure.legend(frameon=False, loc="outside upper center", ncols=3, fontsize="small")
    figure.savefig(picture, dpi=120, metadata={"Software": None})


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
