"""Writes examples/sensor.csv, the synthetic curves of the fitting tutorial.

Usage: python scripts/synthetic_curve.py

They are means of stochastic runs at the constants in TRUTH, with an offset and correlated noise.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from project import JAMTIME, ROOT, build, timed
from scipy.signal import lfilter

TRUTH = {"P": 0.6, "transfer_coefficient": "3 um/s"}
SCALE = 1500
MICROGRAMS_PER_ML = [1, 3, 10]


def main(scratch: Path) -> None:
    example = json.loads((ROOT / "examples" / "sensor.json").read_text())
    spec = {
        "replicates": 400,
        "model": example["model"] | TRUTH | {"engine": "thinned", "duration": 1500},
        "sweep": {"concentration": [f"{level} ug/mL" for level in MICROGRAMS_PER_ML]},
        "record": {"events": "none", "times": {"from": 3, "to": 1500, "points": 500}},
    }
    (scratch / "truth.json").write_text(json.dumps(spec))
    timed(JAMTIME, "run", scratch / "truth.json", "--out", scratch / "truth")
    kinetics, random = pl.read_parquet(scratch / "truth/kinetics.parquet"), np.random.default_rng(1)
    columns = {"Time [min]": np.arange(540) / 20 + 0.05}
    for point, level in enumerate(MICROGRAMS_PER_ML):
        signal = np.r_[np.zeros(40), SCALE * kinetics.filter(point=point)["coverage_mean"]]
        noise = random.normal(0, 3, 540) + lfilter([1], [1, -0.9], random.normal(0, 1, 540))
        columns[f"{level} ug/mL [RU]"] = signal + noise + random.normal(0, 10)
    note = "# Synthetic data from scripts/synthetic_curve.py. Nothing here was measured.\n"
    table = pl.DataFrame(columns).write_csv(float_precision=2)
    (ROOT / "examples" / "sensor.csv").write_text(note + table)


if __name__ == "__main__":
    build()
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
