"""Reads every table of some folders with the readers of this interpreter, old or new.

Prints, for each table, its columns and a digest of its values. The three readers must agree.
"""

import hashlib
import json
import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl


def digest(frame):
    hasher = hashlib.sha256()
    for name in frame.columns:
        known = frame[name][frame[name].notna()]
        hasher.update(frame[name].isna().to_numpy().tobytes())
        if len(known) and isinstance(known.iloc[0], str):
            hasher.update("\n".join(known).encode())
        else:
            hasher.update(known.to_numpy(dtype=np.float64).tobytes())
    return [list(frame.columns), len(frame), hasher.hexdigest()]


def check_filters(path, pattern, whole):
    """A reader may skip row groups by their statistics, and must lose no row by that."""
    floats = [name for name in whole if whole[name].dtype == float and whole[name].notna().any()]
    for name in floats[:2] + floats[-2:]:
        limit = float(whole[name].quantile(0.6, interpolation="lower"))
        for sign, holds in [(">=", lambda x, y: x >= y), ("<", lambda x, y: x < y)]:
            query = f'select count(*) from read_parquet(?) where "{name}" {sign} ?::double'
            counts = [
                len(pd.read_parquet(path, columns=[name], filters=[(name, sign, limit)])),
                pl.scan_parquet(path).filter(holds(pl.col(name), limit)).collect().height,
                duckdb.execute(query, [pattern, limit]).fetchall()[0][0],
            ]
            assert counts == [holds(whole[name], limit).sum()] * 3, (path, name, sign)


def read(path):
    pattern = str(path / "*.parquet" if path.is_dir() else path)
    pandas = pd.read_parquet(path)
    others = [pl.read_parquet(path).to_pandas(), duckdb.read_parquet(pattern).df()]
    assert [digest(frame) for frame in others] == [digest(pandas)] * 2, path
    check_filters(path, pattern, pandas)
    return digest(pandas)


if __name__ == "__main__":
    folders = [Path(name) for name in sys.argv[1:]]
    tables = {path for folder in folders for path in folder.glob("*.parquet")}
    tables |= {part.parent for folder in folders for part in folder.glob("*/*.parquet")}
    print(json.dumps({str(table): read(table) for table in sorted(tables)}))
