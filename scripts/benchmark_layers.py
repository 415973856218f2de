"""The sections of the benchmark on real layers and their structure."""

from pathlib import Path
from statistics import median
from typing import Any

import polars as pl
from benchmark_laboratory import Model, saturating
from measuring import ONE_CORE, duration, ratio, run
from project import paper_spec, table


def each_molecule(scratch: Path, model: Model, replicates: int, **record: Any) -> float:
    """The seconds of computing for each molecule that is bound at the end."""
    record = {"events": "none"} | record
    spec = paper_spec(scratch / "layer.json", model, replicates=replicates, record=record)
    run(spec, prefix=ONE_CORE)
    runs = pl.read_parquet(spec.with_suffix("") / "runs")
    return float(runs["seconds"].sum()) / float(runs["adsorbed"].sum())


def structure(scratch: Path) -> str:
    asked = {"probes": ["0.25 nm"], "pairs": {"to": "5 nm", "bins": 50}, "link": "0.3 nm"}
    sizes = {10**4: 40, 10**5: 4, 10**6: 1}

    def measure(discs: int) -> tuple[float, float]:
        plain = each_molecule(scratch, saturating(discs), sizes[discs])
        whole = each_molecule(scratch, saturating(discs), sizes[discs], structure=asked)
        return plain, whole - plain

    turns = [{discs: measure(discs) for discs in sizes} for _ in range(5)]
    rows = [
        [
            f"{discs:,}",
            duration(median(turn[discs][1] for turn in turns)),
            ratio(median(turn[discs][1] / turn[discs][0] for turn in turns)),
            ratio(median(turn[discs][1] / turn[10**4][1] for turn in turns)),
        ]
        for discs in sizes
    ]
    return table("discs | structure, for each | against the run | against 10,000", rows)
