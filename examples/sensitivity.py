"""Which values decide how long coating takes? Sobol indices of the time scale, with SALib.

Usage: python examples/sensitivity.py results/sensitivity
"""

import sys
from pathlib import Path

import jamtime
import numpy as np
import pandas as pd
from SALib.analyze.sobol import analyze
from SALib.sample.sobol import sample

# Each heading is a model key with its unit, and each range is of the logarithm to base 10.
RANGES = {
    "P": (-2, 1),
    "D [um^2/s]": (1, 2),
    "concentration [uM]": (-0.5, 0.5),
    "decay_rate [1/s]": (-8, -7),
}
COVERAGE = 0.2


def indices(out: Path, base: int = 512) -> pd.DataFrame:
    problem = {"num_vars": len(RANGES), "names": list(RANGES), "bounds": list(RANGES.values())}
    logs = sample(problem, base, calc_second_order=False, seed=1)
    spec = {
        "model": {"engine": "thinned", "lattice_size": 50, "duration": "10 days"},
        "cases": pd.DataFrame(10**logs, columns=list(RANGES)),
        "record": {"events": "none", "times": [], "coverages": [COVERAGE]},
    }
    study = jamtime.run(spec, out)
    # SALib needs one result for each row, in their order, even where two rows share a point.
    rows = study.table("cases").merge(study.table("timescale"), on="point", how="left")
    assert (rows["reached_fraction"] == 1).all(), "lengthen the duration"
    found = analyze(problem, np.log10(rows["t_mean"].to_numpy()), calc_second_order=False, seed=1)
    return pd.DataFrame({name: found[name] for name in ["S1", "ST", "ST_conf"]}, index=list(RANGES))


if __name__ == "__main__":
    print(indices(Path(sys.argv[1])).round(2))
