"""Recovers the reactivity P from a noisy curve, with SciPy's optimiser around `jamtime.simulate`.

Usage: python examples/recover_constant.py
"""

from typing import Any

import jamtime
import numpy as np
from scipy.optimize import minimize_scalar

TRUE_P = 0.03
MODEL = {"D": "50 um^2/s", "concentration": "20 uM", "lattice_size": 20, "duration": "5 min"}
RECORD = {"events": "none", "times": [10, 20, 50, 100, 200, 300]}


def coverages(reactivity: float, seed: int, replicates: int) -> Any:
    """The mean coverage at each recorded time."""
    # With common streams every P meets the same noise, so the misfit is nearly smooth in P.
    spec = {"seed": seed, "replicates": replicates, "common_streams": True, "record": RECORD}
    result = jamtime.simulate({**spec, "model": {**MODEL, "P": reactivity}}, tables=["kinetics"])
    return result.table("kinetics", columns=["coverage_mean"]).to_numpy()


def recover(measured: Any, seed: int = 2, replicates: int = 40) -> float:
    def misfit(log_p: float) -> float:
        return float(np.sum((coverages(10**log_p, seed, replicates) - measured) ** 2))

    best = minimize_scalar(misfit, bounds=(-3, 0), method="bounded", options={"xatol": 2e-3})
    return float(10**best.x)


if __name__ == "__main__":
    # The stand-in for a measurement has another seed, so its noise is not the model's.
    found = recover(coverages(TRUE_P, seed=1, replicates=40))
    print(f"P = {found:.4f} s^-1/2, and the truth is {TRUE_P}")
