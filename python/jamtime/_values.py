"""Takes values out of the containers of numpy, pandas, polars, pyarrow, xarray and astropy.

None of these is imported before the user has, so all stay optional.
"""

from __future__ import annotations

import datetime
import functools
import math
import numbers
import os
import struct
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from ._units import Conversion, conversion, library_of

TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class Unusable(NamedTuple):
    """Stands for a value that no spec can hold. `text` is its cell in a table of cases."""

    what: str
    text: str
    remedy: str = 'use numbers, text like "50 um^2/s", lists, dicts, paths, or a frame as `cases`'


MISSING = Unusable("a missing or masked value", "", "leave it out, or use None to unset a key")


def unwrapped(value: Any) -> Any:
    """The value in dicts, lists, text, Python's own numbers, None and `Unusable`."""
    if value is None or isinstance(value, str) or type(value) in (bool, int, float):
        return value
    # Most of a spec is dicts and lists, which need none of the slower questions below.
    if type(value) is dict:
        return {str(key): unwrapped(item) for key, item in value.items()}
    if type(value) is list:
        return [unwrapped(item) for item in value]
    # These are numpy's numbers. A float32 prints as it was typed, which its float64 does not.
    if is_a(value, "floating"):
        return float(str(value))
    if is_a(value, "integer") and not is_a(value, "timedelta64"):
        return int(value)
    if isinstance(value, os.PathLike):
        return expanded(value)
    if isinstance(value, Decimal):
        return MISSING if value.is_nan() else str(value)
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if is_a(value, "NAType", "NaTType"):
        return MISSING
    if is_frame(value) or isinstance(value, datetime.date):
        return _unusable(value)
    for unwrap in (_of_pandas, _of_polars, _of_pyarrow, _of_time, _of_quantity, _of_array):
        found = unwrap(value)
        if found is not NotImplemented:
            return found
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, Mapping):
        return {str(key): unwrapped(item) for key, item in value.items()}
    if _has_items(value):
        items = [unwrapped(item) for item in value]
        # A set of texts has another order in each process, which would renumber the points.
        has_text = isinstance(value, (set, frozenset)) and any(isinstance(x, str) for x in items)
        return sorted(items, key=str) if has_text else items
    return _unusable(value)


def expanded(path: str | os.PathLike[str]) -> str:
    """Unlike pathlib's method, this leaves a name like `~$book.xlsx` alone."""
    return os.path.expanduser(path)  # noqa: PTH111


def is_frame(value: Any) -> bool:
    return is_a(value, "DataFrame", "LazyFrame", "Table", "RecordBatch")


def is_a(value: Any, *names: str) -> bool:
    return not _class_names(type(value).__mro__).isdisjoint(names)


@functools.lru_cache(maxsize=256)
def _class_names(classes: tuple[type, ...]) -> frozenset[str]:
    return frozenset(kind.__name__ for kind in classes)


def _has_items(value: Any) -> bool:
    """Some scalars, such as astropy's Time, claim to be iterable and then refuse."""
    try:
        return isinstance(value, Iterable) and iter(value) is not None
    except TypeError:
        return False


def _unusable(value: Any) -> Unusable:
    # A date may stand under a label. Under a key, the command names its row and column.
    return Unusable(f"a {type(value).__name__}", str(value))


def _of_pandas(value: Any) -> Any:
    if is_a(value, "Timedelta"):
        return unwrapped(value.to_timedelta64())
    pandas = sys.modules.get("pandas")
    if pandas is None or is_a(value, "MultiIndex"):
        return NotImplemented
    # A series hands out Python's floats, but its array hands out each element in its own type.
    if isinstance(value, (pandas.Series, pandas.Index)):
        return _with_unit(unwrapped(value.array), getattr(value, "attrs", {}).get("units"))
    if isinstance(value, pandas.Categorical):
        categories = unwrapped(value.categories)
        return [MISSING if code < 0 else categories[code] for code in value.codes]
    if is_a(value, "ArrowExtensionArray"):
        return unwrapped(value.__arrow_array__())
    if is_a(value, "PintArray"):
        return _with_unit(unwrapped(value.data), value.units)
    if is_a(value, "NumpyExtensionArray", "PandasArray"):
        return unwrapped(value.to_numpy())
    if isinstance(value, pandas.api.extensions.ExtensionArray):
        return [unwrapped(value[place]) for place in range(len(value))]
    return NotImplemented


def _of_polars(value: Any) -> Any:
    if library_of(value) != "polars" or not is_a(value, "Series"):
        return NotImplemented
    kind = str(value.dtype)
    if kind in ("Float32", "Float16"):
        return [None if x is None else _as_typed(x, "f" if "32" in kind else "e") for x in value]
    if kind.startswith("Duration"):
        ticks, unit = value.to_physical(), value.dtype.time_unit
        return [None if count is None else _seconds(count, unit) for count in ticks]
    if kind.startswith("Struct"):
        fields = {name: unwrapped(value.struct.field(name)) for name in value.struct.fields}
        return [dict(zip(fields, row)) for row in zip(*fields.values())]
    return [unwrapped(item) for item in value]


def _of_pyarrow(value: Any) -> Any:
    if library_of(value) != "pyarrow":
        return NotImplemented
    if not is_a(value, "Scalar"):
        return [unwrapped(x) for x in value] if isinstance(value, Iterable) else _unusable(value)
    if not value.is_valid:
        return MISSING
    if is_a(value, "FloatScalar", "HalfFloatScalar"):
        return _as_typed(float(value.as_py()), "f" if is_a(value, "FloatScalar") else "e")
    if is_a(value, "DurationScalar"):
        return _seconds(value.value, value.type.unit)
    if is_a(value, "DictionaryScalar"):
        return unwrapped(value.value)
    if is_a(value, "StructScalar"):
        return {name: unwrapped(item) for name, item in value.items()}
    return unwrapped(value.values if is_a(value, "ListScalar") else value.as_py())


def _of_time(value: Any) -> Any:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    if is_a(value, "TimeDelta"):
        return unwrapped(value.to("s"))
    if not is_a(value, "timedelta64", "datetime64"):
        return NotImplemented
    if str(value) == "NaT":
        return MISSING
    # Months and years have no fixed length.
    if is_a(value, "datetime64") or str(value.dtype).endswith(("M]", "Y]")):
        return Unusable(f"the {value.dtype} {value}", f"({value})")
    return f"{value / type(value)(1, 's')} s"


def _of_quantity(value: Any) -> Any:
    if is_a(value, "DataArray", "Variable") and hasattr(value, "attrs"):
        return _with_unit(unwrapped(value.data), value.attrs.get("units"))
    if library_of(value) == "astropy" and is_a(value, "Row"):
        return {name: unwrapped(value.table[name][value.index :][:1])[0] for name in value.colnames}
    unit = getattr(value, "units", getattr(value, "unit", None))
    if unit is None or isinstance(value, Mapping):
        return NotImplemented
    for name in ("magnitude", "value"):
        if library_of(unit) in ("astropy", "pint", "unyt") and hasattr(value, name):
            return _with_unit(unwrapped(getattr(value, name)), unit)
    return _foreign(value, unit)


def _of_array(value: Any) -> Any:
    numpy = sys.modules.get("numpy")
    if numpy is None or not hasattr(value, "__array__") or isinstance(value, Mapping):
        return NotImplemented
    names = getattr(getattr(value, "dtype", None), "names", None)
    if getattr(value, "shape", None) == ():
        if names:
            return {name: unwrapped(value[name]) for name in names}
        if getattr(value, "mask", False):
            return MISSING
        if isinstance(value, numpy.generic):
            return bool(value) if isinstance(value, numpy.bool_) else NotImplemented
        return unwrapped(numpy.asarray(value)[()])
    if type(value) is numpy.ndarray and (value.dtype == float or value.dtype.kind in "iu"):
        return value.tolist()
    if not isinstance(value, numpy.ndarray) or isinstance(value, numpy.matrix):
        return unwrapped(numpy.asarray(value)) if isinstance(value, Iterable) else _unusable(value)
    return [unwrapped(item) for item in value]


def _with_unit(magnitudes: Any, unit: Any) -> Any:
    if unit is None:
        return magnitudes

    def converted(number: Any, rule: Conversion | None) -> Any:
        if isinstance(number, list):
            return [converted(item, rule) for item in number]
        if number is None or isinstance(number, Unusable):
            return number
        if rule is None or type(number) not in (int, float):
            return _foreign(number, unit)
        return rule.of(number) if math.isfinite(number) else number

    return converted(magnitudes, conversion(unit))


def _foreign(value: Any, unit: Any) -> Unusable:
    # The brackets keep the command from taking the cell for a number in some unit of its own.
    remedy = 'give a number in a unit of length, time, mass and amount, or text like "50 um^2/s"'
    return Unusable(f"{value} in the unit `{unit}`", f"({value} {unit})", remedy)


def _seconds(ticks: int, unit: str) -> str:
    return f"{ticks / TICKS_PER_SECOND[unit]} s"


def _as_typed(number: float, form: str) -> float:
    """The shortest decimal that rounds to this narrow float. `form` is its letter in `struct`."""
    for digits in range(1, 10):
        short = float(f"{number:.{digits}g}")
        try:
            if struct.pack(form, short) == struct.pack(form, number):
                return short
        except OverflowError:
            continue
    return number
