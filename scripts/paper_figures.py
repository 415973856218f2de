"""Draws the paper's Figures 2 and 3 from the results of experiments/paper.json.

Usage: python scripts/paper_figures.py [results/paper [results]]
"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

GREY, BLUE = "#9a9a9a", "#0072b2"
NAMES = {"stepped": "stepped, the paper's algorithm", "event": "event, exact", "pde": "RSA-PDE"}


def read(folder: Path, table: str) -> pd.DataFrame:
    engines = pd.read_parquet(folder / "points.parquet", columns=["point", "engine"])
    return pd.read_parquet(folder / table).merge(engines, on="point")


def figure_2(folder: Path) -> Figure:
    """The solution above the surface."""
    profiles = read(folder, "profiles")
    profiles["z"] = (profiles["z_low"] + profiles["z_high"]) / 2
    profiles["density"] = profiles["molecules"] / (profiles["z_high"] - profiles["z_low"])
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, time in zip(panels, sorted(set(profiles["t"])), strict=True):
        rows = profiles[profiles["t"] == time]
        one = rows.query("engine == 'stepped' and replicate == 0")
        means = rows.pivot_table(index="z", columns="engine", values="density")
        width = one["z_high"] - one["z_low"]
        axes.bar(one["z"], one["density"], width, color="#d0d0d0", label="stepped, one run")
        axes.plot(means["event"], "o", color=BLUE, markersize=3.5, label="event, mean of ten")
        axes.plot(means["pde"], color="black", label=NAMES["pde"])
        axes.set(title=f"{time / 60:g} min", xlabel="height z (mm)", xlim=(0, rows["z_high"].max()))
    panels[0].set_ylabel("molecules per height (1/mm)")
    panels[1].legend(frameon=False, loc="upper left")
    return figure


def figure_3(folder: Path) -> Figure:
    """The number bound, in physical time. The inset is close enough to tell the runs apart."""
    events = read(folder, "events").query("engine != 'pde' or replicate == 0")
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    inset = axes.inset_axes((0.58, 0.36, 0.39, 0.4), xlim=(18, 22), ylim=(2720, 3000))
    styles = {"stepped": (GREY, "-", 1.6), "event": (BLUE, "-", 0.5), "pde": ("black", "--", 1.6)}
    for engine, (colour, dashes, width) in styles.items():
        for replicate, run in events[events["engine"] == engine].groupby("replicate"):
            label = NAMES[engine] + ("" if engine == "pde" else " (ten runs)")
            for panel in (axes, inset):
                panel.plot(
                    [0, *run["t"] / 60, 80],
                    [0, *run["adsorbed"], run["adsorbed"].max()],
                    dashes,
                    color=colour,
                    linewidth=width,
                    label=label if replicate == 0 else None,
                )
    axes.indicate_inset_zoom(inset, edgecolor="#555555")
    inset.tick_params(labelsize=8)
    axes.set(xlabel="time (min)", ylabel="molecules bound", xlim=(0, 80), ylim=(0, 4000))
    axes.legend(frameon=False, loc="lower right")
    return figure


def main(folder: str = "results/paper", out: str = "results") -> None:
    for name, draw in [("figure2.png", figure_2), ("figure3.png", figure_3)]:
        draw(Path(folder)).savefig(Path(out) / name, dpi=130, metadata={"Software": None})
        print(f"Wrote {Path(out) / name}")


if __name__ == "__main__":
    main(*sys.argv[1:])
