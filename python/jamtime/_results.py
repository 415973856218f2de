"""The folder that a run leaves."""

from __future__ import annotations

import html
import importlib
import inspect
import warnings
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import JamtimeError, JamtimeWarning, SpecError
from ._process import call
from ._progress import notebook_display

if TYPE_CHECKING:
    import pandas
    import polars

# The tables that only `summarize`, or a run that is no shard, brings up to date.
SUMMARIES = ("summary", "kinetics", "timescale", "t_k")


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
        _needed("pandas", "table")
        parquet = _needed("pyarrow.parquet", "table")
        files, points = self._files(name), self.table("points") if values else None
        own = parquet.read_schema(files[0]).names
        joined = [] if points is None else [one for one in points.columns if one not in own]
        wanted = [*own, *joined] if columns is None else list(columns)
        for unknown in (column for column in wanted if column not in [*own, *joined]):
            remedy = f"use any of: {', '.join([*own, *joined])}"
            raise SpecError(f"error: `{name}` has no column `{unknown}`\n  help: {remedy}")
        read = [column for column in own if column in wanted or (values and column == "point")]
        rows: pandas.DataFrame = parquet.read_table(
            files, columns=read, partitioning=None
        ).to_pandas()
        if points is not None:
            more = [column for column in joined if column in wanted]
            rows = rows.merge(points[["point", *more]], on="point", how="left")
        return rows[wanted]

    def scan(self, name: str, *, values: bool = False) -> polars.LazyFrame:
        """As `table`, but nothing is read until it is needed."""
        scan = _needed("polars", "scan").scan_parquet
        rows: polars.LazyFrame = scan(self._files(name), glob=False, hive_partitioning=False)
        if not values:
            return rows
        points, known = self.scan("points"), rows.collect_schema().names()
        lacking = [column for column in points.collect_schema().names() if column not in known]
        # Versions without this option keep the order anyway.
        has_option = "maintain_order" in inspect.signature(rows.join).parameters
        order: dict[str, Any] = {"maintain_order": "left"} if has_option else {}
        return rows.join(points.select("point", *lacking), on="point", how="left", **order)

    def report(self, show: bool = True) -> Path:
        """Writes report.html, and opens it: within a notebook, or else in the browser."""
        call("report", self.path, [])
        return shown(self.path / "report.html", show)

    def _files(self, name: str) -> list[str]:
        name = name[: -len(".parquet")] if name.endswith(".parquet") else name
        if name not in self.tables:
            remedy = f"use one of: {', '.join(self.tables)}"
            if "summary" not in self.tables:
                remedy += "; `jamtime summarize` writes the summaries"
            raise SpecError(f"error: {self.path} has no table `{name}`\n  help: {remedy}")
        if name in SUMMARIES:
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
        return f"<pre>{html.escape(call('glance', self.path, []) + names)}</pre>"


def _needed(module: str, method: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        packages, other = ("polars", "table") if method == "scan" else ("pandas pyarrow", "scan")
        remedy = f"pip install {packages}, or use `{other}`"
        raise ImportError(f"`{method}` needs {module.split('.')[0]}: {remedy}") from error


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
