"""Compares output folders."""

import polars as pl


def assert_same_results(one, other):
    for table in ["runs", "events", "curves", "milestones", "ticks"]:
        first, second = (
            pl.read_parquet(folder / table)
            .drop("seconds", strict=False)
            .sort("point", "replicate", maintain_order=True)
            for folder in (one, other)
        )
        assert first.equals(second), table
    for name in ["summary", "kinetics", "timescale", "t_k"]:
        assert (one / f"{name}.parquet").read_bytes() == (other / f"{name}.parquet").read_bytes()
