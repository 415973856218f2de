"""Turns an Arrow table into a frame of pandas, quickly where it is small and wide.

For a summary, pyarrow's own conversion takes longer than a small simulation. Most of that goes on
each column's name and type, and on words such as the engine's, which repeat from call to call.
"""

from __future__ import annotations

import functools
import importlib
from typing import Any

# This limits what the cache of words holds. With more rows, the runs cost far more than the frame.
MOST_ROWS = 1000


def to_pandas(table: Any) -> Any:
    """The same frame as `table.to_pandas()` gives."""
    text_type = _text_type() if table.num_columns and 0 < table.num_rows <= MOST_ROWS else None
    if text_type is None:
        return table.to_pandas(use_threads=False)
    import numpy
    import pandas

    batch = table.combine_chunks().to_batches()[0]
    blocks = []
    for kind, places in _places(tuple(kind.id for kind in batch.schema.types)).items():
        if kind == "real":
            reals = batch.select(places).to_tensor(null_to_nan=True, row_major=False)
            blocks.append((reals.to_numpy().T.copy(), numpy.array(places)))
        elif kind == "text":
            for place in places:
                words = _words(tuple(batch.column(place).to_pylist()), text_type)
                blocks.append((words.copy(), numpy.array([place])))
        else:
            for place in places:
                values = batch.column(place).to_numpy(zero_copy_only=False, writable=True)
                blocks.append((values[None], numpy.array([place])))
    names = _names(tuple(batch.schema.names), text_type).copy()
    return _from_blocks()(blocks, pandas.RangeIndex(batch.num_rows), names)


def _text_type() -> Any:
    """The type that pandas gives to text; None if this way to build a frame is not open."""
    if _from_blocks() is None:
        return None
    import pandas

    return _text_type_under(pandas.api.types.pandas_dtype("str"))


@functools.lru_cache(maxsize=None)
def _from_blocks() -> Any:
    """pandas offers this constructor from version 3 on, and pyarrow `to_tensor` from 16 on."""
    try:
        if hasattr(importlib.import_module("pyarrow").RecordBatch, "to_tensor"):
            return importlib.import_module("pandas.api.internals").create_dataframe_from_blocks
    except (ImportError, AttributeError):
        pass
    return None


@functools.lru_cache(maxsize=None)
def _text_type_under(inferred: Any) -> Any:
    """`inferred` follows pandas' options for text, and only tells the cache when to ask again."""
    kind = importlib.import_module("pyarrow").table({"text": [""]}).to_pandas().dtypes.iloc[0]
    return kind if hasattr(kind, "__from_arrow__") else None


@functools.lru_cache(maxsize=64)
def _places(type_ids: tuple[int, ...]) -> dict[str, list[int]]:
    """The places of the columns of each kind: `real`, `text` and `other`."""
    pyarrow = importlib.import_module("pyarrow")
    kinds = {pyarrow.float64().id: "real", pyarrow.string().id: "text"}
    places: dict[str, list[int]] = {}
    for place, type_id in enumerate(type_ids):
        places.setdefault(kinds.get(type_id, "other"), []).append(place)
    return places


@functools.lru_cache(maxsize=64)
def _words(words: tuple[str | None, ...], text_type: Any) -> Any:
    return importlib.import_module("pandas").array(list(words), dtype=text_type)


@functools.lru_cache(maxsize=64)
def _names(names: tuple[str, ...], text_type: Any) -> Any:
    return importlib.import_module("pandas").Index(names, dtype=text_type)
