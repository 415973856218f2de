"""Frames of pandas and polars, from tables that are on disk or in memory."""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ._errors import SpecError

if TYPE_CHECKING:
    import pandas
    import polars


def needed(module: str, method: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        packages, other = ("polars", "table") if method == "scan" else ("pandas pyarrow", "scan")
        remedy = f"pip install {packages}, or use `{other}`"
        raise ImportError(f"`{method}` needs {module.split('.')[0]}: {remedy}") from error


def without_ending(name: str) -> str:
    return name[: -len(".parquet")] if name.endswith(".parquet") else name


def eager_frame(
    name: str,
    own: list[str],
    read: Any,
    columns: Sequence[str] | None,
    points: pandas.DataFrame | None,
) -> pandas.DataFrame:
    """The table `name` has the columns `own`, and `read` gives a list of them as a frame.

    The values in `points` are joined on.
    """
    joined = [] if points is None else [one for one in points.columns if one not in own]
    known = [*own, *joined]
    wanted = known if columns is None else list(columns)
    for unknown in (column for column in columns or [] if column not in known):
        remedy = f"use any of: {', '.join(known)}"
        raise SpecError(f"error: `{name}` has no column `{unknown}`\n  help: {remedy}")
    necessary = {*wanted, *([] if points is None else ["point"])}
    order = [column for column in own if column in necessary]
    rows: pandas.DataFrame = read(order)
    if points is not None:
        more = [column for column in joined if column in necessary]
        rows, order = rows.merge(points[["point", *more]], on="point", how="left"), order + more
    return rows if order == wanted else rows[wanted]


def with_values(rows: polars.LazyFrame, points: polars.LazyFrame) -> polars.LazyFrame:
    known = rows.collect_schema().names()
    lacking = [column for column in points.collect_schema().names() if column not in known]
    # Versions without this option keep the order anyway.
    has_option = "maintain_order" in inspect.signature(rows.join).parameters
    order: dict[str, Any] = {"maintain_order": "left"} if has_option else {}
    return rows.join(points.select("point", *lacking), on="point", how="left", **order)
