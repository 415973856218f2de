"""The tables that `simulate` and `replay` give."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ._errors import SpecError
from ._frames import eager_frame, needed, with_values, without_ending
from ._small_frames import to_pandas

if TYPE_CHECKING:
    import pandas
    import polars


class Result:
    """Tables in memory. It needs no other process, and can be pickled.

    After a replay, `replay` is the dict that `jamtime replay --json` prints; otherwise it is None.
    """

    def __init__(self, streams: dict[str, bytes], replay: dict[str, Any] | None = None) -> None:
        self._streams = streams
        self.replay = replay

    def __repr__(self) -> str:
        return f"<jamtime.Result with the tables {', '.join(self.tables)}>"

    @property
    def tables(self) -> list[str]:
        """The names that `table` and `scan` take."""
        return sorted(self._streams)

    def table(
        self, name: str, *, columns: Sequence[str] | None = None, values: bool = False
    ) -> pandas.DataFrame:
        """A whole table. With `values`, each row gets its point's model values too."""
        needed("pandas", "table")
        rows = needed("pyarrow.ipc", "table").open_stream(self._stream(name)).read_all()
        own = rows.schema.names

        def read(chosen: list[str]) -> Any:
            return to_pandas(rows if chosen == own else rows.select(chosen))

        return eager_frame(name, own, read, columns, self.table("points") if values else None)

    def scan(self, name: str, *, values: bool = False) -> polars.LazyFrame:
        """As `table`, as a lazy frame of polars."""
        read = needed("polars", "scan").read_ipc_stream
        rows: polars.LazyFrame = read(io.BytesIO(self._stream(name))).lazy()
        return with_values(rows, self.scan("points")) if values else rows

    def _stream(self, name: str) -> bytes:
        name = without_ending(name)
        if name not in self._streams:
            remedy = f"use one of: {', '.join(self.tables)}"
            raise SpecError(f"error: the result has no table `{name}`\n  help: {remedy}")
        return self._streams[name]
