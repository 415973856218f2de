"""Draws the README's first picture, from the results of experiments/albumin.json.

Usage: python scripts/albumin_figure.py results/albumin results/albumin.png
"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

AVOGADRO = 6.02214076e23
MM3_PER_LITRE = 1e6


def main(folder: Path, picture: Path) -> None:
    kinetics = pd.read_parquet(folder / "kinetics.parquet")
    strength = kinetics["concentration"] * MM3_PER_LITRE * kinetics["molar_mass"] / AVOGADRO
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for grams_per_litre in sorted(set(strength), reverse=True):
        rows = kinetics[strength == grams_per_litre]
        axes.plot(rows["t"], rows["mass_mean"], label=f"{grams_per_litre:.3g} mg/mL")
    axes.set(xscale="log", xlabel="time (s)", ylabel="albumin bound (ng/cm²)", ylim=(0, None))
    axes.margins(x=0)
    figure.legend(frameon=False, loc="outside right center")
    figure.savefig(picture, dpi=120, metadata={"Software": None})


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
