"""The folder that a run leaves."""

from __future__ import annotations

import contextlib
import html
import operator
import warnings
import webbrowser
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import JamtimeError, JamtimeWarning, SpecError
from ._frames import eager_frame, needed, with_values, without_ending
from ._memory import Result
from ._process import call
from ._progress import notebook_display
from ._specs import overrides
from ._worker import ask

if TYPE_CHECKING:
    import pandas
    import polars

# The tables that only `summarize`, or a run that is no shard, brings up to date.
SUMMARIES = ("summary", "kinetics", "timescale", "t_k", "shielding", "correlation", "percolation")


class Study:
    """An output folder. In a notebook it shows its summary."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def __repr__(self) -> str:
        return f"jamtime.open({str(self.path)!r})"

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def tables(self) -> list[str]:
        """The names that `table` and `scan` take."""
        files = {path.stem for path in self.path.glob("*.parquet")}
        return sorted(files | {part.parent.name for part in self.path.glob("*/part-*.parquet")})

    def table(
        self, name: str, *, columns: Sequence[str] | None = None, values: bool = False
    ) -> pandas.DataFrame:
        """A whole table. With `values`, each row gets its point's model values too."""
        needed("pandas", "table")
        parquet = needed("pyarrow.parquet", "table")
        files, points = self._files(name), self.table("points") if values else None

        def read(chosen: list[str]) -> Any:
            return parquet.read_table(files, columns=chosen, partitioning=None).to_pandas()

        return eager_frame(name, parquet.read_schema(files[0]).names, read, columns, points)

    def scan(self, name: str, *, values: bool = False) -> polars.LazyFrame:
        """As `table`, but nothing is read until it is needed."""
        scan = needed("polars", "scan").scan_parquet
        rows: polars.LazyFrame = scan(self._files(name), glob=False, hive_partitioning=False)
        return with_values(rows, self.scan("points")) if values else rows

    def replay(self, point: int, replicate: int, record: Mapping[str, Any] | None = None) -> Result:
        """Computes one stored run again in memory, and checks it against its row of `runs`.

        `record` changes keys of the folder's record. Nothing is written.
        """
        if not isinstance(record, (Mapping, type(None))):
            problem = f"`record` cannot be a {type(record).__name__}"
            raise SpecError(
                f'error: {problem}\n  help: give a dict, as in {{"events": "attempts"}}'
            )
        run = {
            "folder": str(self.path),
            "point": _number("point", point),
            "replicate": _number("replicate", replicate),
        }
        changes = [f"record.{change}" for change in overrides(record)]
        reply = ask({"subject": {"replay": run}, "overrides": changes}, None)
        return Result(reply.streams, reply.end["account"])

    def report(self, show: bool = True) -> Path:
        """Writes report.html, and opens it: within a notebook, or else in the browser."""
        call("report", self.path, [])
        return shown(self.path / "report.html", show)

    def _files(self, name: str) -> list[str]:
        name = without_ending(name)
        if name not in self.tables:
            remedy = f"use one of: {', '.join(self.tables)}"
            if "summary" not in self.tables:
                remedy += "; `jamtime summarize` writes the summaries"
            raise SpecError(f"error: {self.path} has no table `{name}`\n  help: {remedy}")
        if name in SUMMARIES and not is_replay(self.path):
            self._warn_of_lag()
        single = self.path / f"{name}.parquet"
        parts = [single] if single.is_file() else sorted((self.path / name).glob("part-*.parquet"))
        return [str(part) for part in parts]

    def _warn_of_lag(self) -> None:
        try:
            lag = call("lag", self.path, []).strip()
        except (JamtimeError, OSError) as error:
            lag = f"it is not known whether the summaries are up to date:\n{error}"
        if lag:
            warnings.warn(lag, JamtimeWarning, stacklevel=4)

    def _repr_html_(self) -> str:
        names = f"The tables are in {self.path}: {', '.join(self.tables)}"
        summary = "" if is_replay(self.path) else call("glance", self.path, [])
        return f"<pre>{html.escape(summary + names)}</pre>"


def is_replay(folder: Path) -> bool:
    """Whether `jamtime replay` wrote it."""
    return (folder / "replay.json").is_file() and not (folder / "manifest.json").exists()


def _number(name: str, value: Any) -> int:
    """A row of a pandas frame gives its whole numbers as floats, so those count too."""
    with contextlib.suppress(TypeError):
        is_whole_float = isinstance(value, float) and value.is_integer()
        number = int(value) if is_whole_float else operator.index(value)
        if 0 <= number < 2**32 and not isinstance(value, bool):
            return number
    remedy = "give a whole number from 0, as the table `runs` has it"
    raise SpecError(f"error: `{name}` is {value!r}\n  help: {remedy}")


def shown(page: Path, show: bool) -> Path:
    display = notebook_display()
    if show and display:
        # The notebook's server may be far from its reader, so the page itself is sent.
        content = html.escape(page.read_text(encoding="utf-8"))
        frame = f'<iframe sandbox="allow-scripts" width="100%" height="800" srcdoc="{content}">'
        display.display({"text/html": frame + "</iframe>"}, raw=True)
    elif show:
        webbrowser.open(page.as_uri())
    return page
