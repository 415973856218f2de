"""Random sequential adsorption in physical time.

This package starts the `jamtime` command that is installed with it, and reads its tables.

    study = jamtime.run({"model": {...}, "sweep": {"P": np.logspace(-1, 1, 5)}}, out="results/p")
    study.table("summary")
"""

from ._commands import fit, open, plan, run
from ._errors import JamtimeError, JamtimeWarning, SpecError
from ._fit import Fit
from ._results import Study

__version__ = "0.2.1"

__all__ = [
    "Fit",
    "JamtimeError",
    "JamtimeWarning",
    "SpecError",
    "Study",
    "fit",
    "open",
    "plan",
    "run",
]
