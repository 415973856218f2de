"""An injection and a rinse in Smoldyn, with its reversible adsorption and no exclusion.

Usage: python scripts/smoldyn_rinse.py RUNS RESULT.json

The stream is a source under a wall that absorbs with the rate constant K. Seen from below, the two
hold the concentration S·(gap/D + 1/K) at a height D/K above the wall; that is the layer's top.
"""

import json
import sys
from pathlib import Path

from smoldyn_peer import BOXES, LISTS, D, simulate, wall

KAPPA, RELEASE, LAYER, PER_MM = 0.01, 0.2, 0.025, 2e5
DT, RINSE, END = 0.01, 100, 200
# K in mm/s, and the gap in mm, which is wider than a step.
ABSORPTION, GAP = 0.02, 0.0025


def configuration(seed: int) -> str:
    top = LAYER - D / ABSORPTION
    column = ["dim 1", f"boundaries 0 0 {top}", f"boxsize {top / (BOXES - 1e-6)}"]
    species = ["species free", f"difc free {D}", f"molecule_lists {' '.join(LISTS)}"]
    species += [f"mol_list free(solution) {LISTS[0]}", f"mol_list free(front) {LISTS[1]}"]
    clock = ["time_start 0", f"time_stop {END}", f"time_step {DT}"]
    rates = [f"rate free fsoln front {KAPPA}", f"rate free front fsoln {RELEASE}"]
    walls = wall("surface", "+0 0", *rates)
    walls += wall("top", f"-0 {top}", f"rate free fsoln front {ABSORPTION} empty")
    in_a_step = round(PER_MM * DT / (GAP / D + 1 / ABSORPTION))
    stream = [f"cmd i 0 {RINSE - DT / 2} {DT} pointsource free {in_a_step} {top - GAP}"]
    census = ["output_data census", "cmd N 100 molcountspecies free(front) census"]
    lines = ["graphics none", f"random_seed {seed}", *column, *species, *clock, *walls]
    return "\n".join([*lines, *stream, *census, "end_file", ""])


if __name__ == "__main__":
    runs = [simulate(configuration(2007 + seed)) for seed in range(int(sys.argv[1]))]
    result = [{"seconds": seconds, "bound": [row[1] for row in rows]} for seconds, rows in runs]
    Path(sys.argv[2]).write_text(json.dumps(result))
