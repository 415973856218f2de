"""Turns Python's and numpy's values into a spec's."""

from __future__ import annotations

import csv
import datetime
import decimal
import json
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ._errors import SpecError


def plain(value: Any, place: str = "the spec") -> Any:
    """A value that JSON can hold. `place` is for messages."""
    if value is None or isinstance(value, (bool, str)):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, f"`{key}`") for key, item in value.items()}
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    if type(value).__name__ == "timedelta64":
        return f"{value / type(value)(1, 's')} s"
    if isinstance(value, decimal.Decimal):
        return str(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        # A float32 prints as it was typed, which its float64 does not.
        number = float(str(value)) if hasattr(value, "dtype") else float(value)
        return number if math.isfinite(number) else str(number)
    if getattr(value, "shape", None) == () and not hasattr(value, "units"):
        return plain(value.item(), place)
    if isinstance(value, Iterable) and not (is_frame(value) or hasattr(value, "units")):
        return [plain(item, place) for item in value]
    raise SpecError(
        f"error: {place} holds a {type(value).__name__}, which a spec cannot\n"
        '  help: use numbers, text like "50 um^2/s", lists, dicts, paths, or a frame as `cases`'
    )


def is_frame(value: Any) -> bool:
    return type(value).__name__ in ("DataFrame", "LazyFrame")


def save_cases(frame: Any, path: Path) -> None:
    """As the table that the command reads. A missing value becomes an empty cell."""
    if hasattr(frame, "itertuples"):
        columns = (frame.iloc[:, place] for place in range(frame.shape[1]))
        cells = [zip(column.to_numpy(), column.isna()) for column in columns]
        rows: Any = ([None if gone else cell for cell, gone in row] for row in zip(*cells))
    else:
        frame = frame.lazy().collect()
        rows = frame.iter_rows()

    def text(cell: Any) -> str:
        try:
            cell = plain(cell)
        except SpecError:
            # A date may stand under a label. Under a key, the command names its row and column.
            return str(cell)
        return "" if cell in (None, "nan") else cell if isinstance(cell, str) else json.dumps(cell)

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        # The numbers keep a row that sets nothing from being taken for a blank one.
        writer.writerow(["case", *map(str, frame.columns)])
        writer.writerows([number, *map(text, row)] for number, row in enumerate(rows))
