"""Recomputes a folder's four summaries from its per-run tables, and compares them.

Usage: python scripts/check_summaries.py results/sweep
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

# Stands for a time that a run never reached. Any quantile that depends on it is enormous too.
NEVER = 1e300
QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


def statistics(rows: pd.DataFrame, keys: list[str], name: str, ranks_last: bool) -> pd.DataFrame:
    """`rows` has a row for every run in every group, with null where the run did not arrive."""
    values = rows.groupby(keys)[name]
    complete = values.count() == values.size()
    moments = {"mean": values.mean(), "sd": values.std(), "sem": values.sem()}
    found = {ending: column.where(complete) for ending, column in moments.items()}
    ranked = rows.fillna({name: NEVER}).groupby(keys)[name]
    for ending, share in QUANTILES.items():
        quantile = ranked.quantile(share)
        found[ending] = quantile.where(quantile < NEVER / 1e3 if ranks_last else complete)
    if name in ("t", "t_jam"):
        for ending, end in median_interval(rows.fillna({name: NEVER}), keys, name).items():
            found[ending] = end.where(end < NEVER if ranks_last else complete)
    return pd.DataFrame(found).add_prefix(f"{name}_")


def median_interval(rows: pd.DataFrame, keys: list[str], name: str) -> dict[str, pd.Series]:
    """The two order statistics that hold the median with a chance of at least 95%."""
    rows = rows.sort_values(name)
    groups = rows.groupby(keys)[name]
    rank, runs = groups.cumcount(), groups.transform("size")
    outside = runs.map({n: stats.binom.ppf(0.025, n, 0.5) - 1 for n in runs.unique()})
    ends = {"q50_low": rank == outside, "q50_high": rank == runs - 1 - outside}
    return {
        ending: rows[is_end].set_index(keys)[name].reindex(groups.size().index)
        for ending, is_end in ends.items()
    }


def fraction(name: str, count: pd.Series, runs: pd.Series) -> dict[str, pd.Series]:
    """A fraction, with Wilson's interval."""
    p, spread = count / runs, stats.norm.ppf(0.975) ** 2 / runs
    reach = np.sqrt(spread * p * (1 - p) + spread**2 / 4)
    low, high = ((p + spread / 2 + sign * reach) / (1 + spread) for sign in (-1, 1))
    return {name: p, f"{name}_low": low, f"{name}_high": high}


def labelled(rows: pd.DataFrame) -> pd.DataFrame:
    """Fills the nulls that are keys, since a group cannot have one, and makes `spans` a number."""
    rows = rows.fillna({"probe": np.inf, "species": ""})
    return rows.astype({"spans": float}) if "spans" in rows else rows


def recompute(folder: Path) -> dict[str, pd.DataFrame]:
    """Each summary by its file's name, indexed by its keys."""
    runs, curves = pd.read_parquet(folder / "runs"), pd.read_parquet(folder / "curves")

    def table(rows: pd.DataFrame, keys: list[str], names: list[str], late: str) -> pd.DataFrame:
        parts = [statistics(rows, keys, name, ranks_last=name == late) for name in names]
        return pd.concat(parts, axis=1).assign(runs=rows.groupby(keys).size())

    def passages(
        rows: pd.DataFrame, cells: pd.DataFrame, names: list[str], late: str
    ) -> pd.DataFrame:
        keys = list(cells.columns)
        rows = cells.merge(runs[["point", "replicate"]]).merge(rows, how="left")
        groups = rows.groupby(keys)["t"]
        return table(rows, keys, names, late).assign(
            **fraction("reached_fraction", groups.count(), groups.size())
        )

    counts = [name for name in runs.columns if name.startswith("adsorbed")]
    summary = table(runs, ["point"], [*counts, "attempts", "coverage", "t_jam"], late="t_jam")
    unlisted = [f"t_jam_{ending}" for ending in ["mean", "sd", "sem"]]
    summary = summary.drop(columns=unlisted)
    jammed = runs.groupby("point")["jammed"]
    summary = summary.assign(**fraction("jammed_fraction", jammed.sum(), jammed.size()))
    if "t_span" in runs:
        quantiles = statistics(runs, ["point"], "t_span", ranks_last=True).filter(like="_q")
        summary = summary.join(quantiles)
    milestones, ticks = pd.read_parquet(folder / "milestones"), pd.read_parquet(folder / "ticks")
    listed = pd.read_parquet(folder / "timescale.parquet", columns=["point", "coverage"])
    levels = pd.concat([listed, milestones[["point", "coverage"]]]).drop_duplicates()
    # A run that has stopped at `until_coverage` has no row, and counts as null.
    kept = pd.read_parquet(folder / "kinetics.parquet")
    stopping = kept[kept.get("until_coverage", pd.Series(np.nan, kept.index)).notna()]
    every_time = stopping[["point", "t"]].merge(runs[["point", "replicate"]])
    measures, curves = list(curves.columns[3:]), curves.merge(every_time, how="outer")
    kinetics = table(curves, ["point", "t"], measures, late="")
    if len(stopping):
        bound = curves.groupby(["point", "t"])["adsorbed"]
        kinetics = kinetics.assign(**fraction("running_fraction", bound.count(), bound.size()))
    of_structure = {
        "shielding": ("openings", ["t", "probe", "species"], ["open_share"]),
        "correlation": ("pairs", ["t", "r_low"], ["g"]),
        "percolation": ("clusters", ["t"], ["clusters", "largest", "spans"]),
    }
    return {
        **{
            name: table(labelled(pd.read_parquet(folder / source)), ["point", *keys], names, "")
            for name, (source, keys, names) in of_structure.items()
            if (folder / source).exists() and not len(stopping)
        },
        "summary": summary,
        "kinetics": kinetics,
        "timescale": passages(milestones, levels, ["t", "k"], late="t"),
        "t_k": passages(ticks, ticks[["point", "k"]].drop_duplicates(), ["t"], late=""),
    }


def check(folder: Path) -> int:
    """Returns how many numbers were compared, and raises if any differ."""
    compared = 0
    for name, expected in recompute(folder).items():
        stored = pd.read_parquet(folder / f"{name}.parquet").query("runs > 0")
        stored = labelled(stored).set_index(list(expected.index.names))
        np.testing.assert_array_equal(stored.index, expected.index, err_msg=name)
        for column in expected.columns:
            np.testing.assert_allclose(
                stored[column], expected[column], rtol=1e-9, atol=1e-14, err_msg=f"{name} {column}"
            )
        compared += expected.size
    return compared


if __name__ == "__main__":
    print(f"All {check(Path(sys.argv[1]))} numbers in the summaries agree.")
