"""The paper's case in Smoldyn, as near as it goes: no exclusion, and a wall that stands still.

Usage: python scripts/smoldyn_peer.py SECONDS RESULT.json

The column has its height at 80 minutes however long the run. Smoldyn prints a great deal, so the
result goes to a file.
"""

import json
import math
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean

from smoldyn._smoldyn import Simulation

D, DT, LOSS, PER_MM = 5e-5, 0.01, 1.3e-4, 1.2e4
HEIGHT = 2 * 1.821386 * math.sqrt(D * 4800)
KAPPA = 2 * math.sqrt(D / math.pi)
# Both settings favour Smoldyn: few molecules share a box with a wall, and bound ones are kept in
# a list that no step visits.
BOXES, LISTS = 64, ("moving", "resting")


def wall(name: str, panel: str, *rules: str) -> list[str]:
    reflecting = ["action all both reflect", *rules, f"panel rect {panel}"]
    return [f"start_surface {name}", *reflecting, "end_surface"]


def configuration(seconds: float) -> str:
    column = ["dim 1", f"boundaries 0 0 {HEIGHT}", f"boxsize {HEIGHT / (BOXES - 1e-6)}"]
    species = ["species free bound", f"difc free {D}", f"molecule_lists {' '.join(LISTS)}"]
    species += [f"mol_list free(all) {LISTS[0]}", f"mol_list bound(all) {LISTS[1]}"]
    clock = ["time_start 0", f"time_stop {seconds - DT / 2}", f"time_step {DT}"]
    walls = wall("surface", "+0 0", f"rate free fsoln front {KAPPA} bound")
    walls += wall("top", f"-0 {HEIGHT}")
    solution = [f"reaction hydrolysis free -> 0 {LOSS}", f"mol {round(PER_MM * HEIGHT)} free u"]
    census = ["output_data census", "cmd N 100 molcount census"]
    lines = ["graphics none", "random_seed 2007", *column, *species, *clock, *walls]
    return "\n".join([*lines, *solution, *census, "end_file", ""])


def simulate(text: str) -> tuple[float, list[list[float]]]:
    """CPU seconds, and the rows of the output named `census`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "paper.txt"
        path.write_text(text)
        simulation = Simulation(str(path), "stw")
        started = time.process_time()
        simulation.runSim()
        return time.process_time() - started, simulation.getOutputData("census", False)


def measure(seconds: float) -> dict[str, float]:
    cpu_seconds, census = simulate(configuration(seconds))
    molecule_steps = fmean(free for _, free, _ in census) * seconds / DT
    return {"seconds": cpu_seconds, "molecule_steps": molecule_steps, "bound": census[-1][2]}


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(measure(float(sys.argv[1]))))
