"""One function for each thing that a user starts."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Union

from ._errors import SpecError
from ._fit import Fit
from ._process import call
from ._results import Study
from ._specs import plain
from ._values import expanded

Place = Union[str, "os.PathLike[str]"]
Spec = Union[Mapping, Place]  # type: ignore[type-arg]


def run(
    spec: Spec,
    out: Place | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    threads: int | None = None,
    progress: bool = True,
) -> Study:
    """Computes the runs that the folder `out` lacks.

    `spec` is a dict or the path of a file, and `set` changes its keys as `--set` does. The
    default folder is the command's for a file, and results/spec for a dict. An interrupt saves
    the finished runs, and the same call then goes on from there.
    """
    if out is None and isinstance(spec, (str, os.PathLike)):
        here = Path.cwd()
        outcome = json.loads(call("run", spec, ["--json", *_flags(set, threads)], progress))
        return Study(here / outcome["folder"])
    folder = _folder(spec, out)
    call("run", spec, [f"--out={folder}", *_flags(set, threads)], progress)
    return Study(folder)


def plan(spec: Spec, *, set: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Checks a spec, and gives what `jamtime plan --json` prints."""
    planned: dict[str, Any] = json.loads(call("plan", spec, ["--json", *_flags(set)]))
    return planned


def fit(
    spec: Spec,
    out: Place | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    threads: int | None = None,
    progress: bool = True,
) -> Fit:
    """Fits a spec that has a section `fit`. The arguments are those of `run`.

    The default folder for a dict is results/fit.
    """
    folder = _folder(spec, out, "fit")
    flags = ["--json", f"--out={folder}", *_flags(set, threads)]
    return Fit(json.loads(call("fit", spec, flags, progress)), folder)


def open(folder: Place) -> Study:
    """An output folder that `run`, `submit` or `merge` has made."""
    folder = expanded(folder)
    if not (Path(folder) / "manifest.json").is_file():
        remedy = "name a folder that `jamtime run` has made"
        raise SpecError(f"error: the folder {folder} holds no results\n  help: {remedy}")
    return Study(Path(folder).absolute())


def _folder(spec: Spec, out: Place | None, name: str = "spec") -> Path:
    if out is None:
        out = Path("results", Path(spec).stem if isinstance(spec, (str, os.PathLike)) else name)
    return Path(expanded(out)).absolute()


def _flags(changes: Mapping[str, Any] | None, threads: int | None = None) -> list[str]:
    flags = [f"--set={key}={json.dumps(value)}" for key, value in plain(changes or {}).items()]
    return flags + ([] if threads is None else [f"--threads={threads}"])
