"""One typed column as distinct values, as numbers, or as a sample of text."""

from __future__ import annotations

from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streaming_ep.common.arrays import Floats

from ..base.coded import Coded

SAMPLE = 2000


_NARROW = 256  # whole numbers in a range this short need no sorting


Column = NDArray[Any] | Coded


def _is_empty(value: Any) -> bool:
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def sample(column: Column, rows: int = SAMPLE) -> list[str]:
    values = column.at(slice(rows)).tolist() if isinstance(column, Coded) else column[:rows]
    return ["" if (cell := _plain(value)) is None else str(cell) for value in values]


def distinct(column: Column) -> Coded:
    """With None for every kind of null, and text in place of bytes."""
    if isinstance(column, Coded):
        return column.mapped(_plain)
    if np.ma.isMaskedArray(column):
        codes, values = distinct(np.ma.getdata(column))
        return Coded(np.where(np.ma.getmaskarray(column), np.int32(len(values)), codes), [*values, None])
    if column.dtype.kind in "OUSVT":
        try:
            return Coded.of(column.tolist()).mapped(_plain)
        except TypeError:  # lists or arrays, which are refused as labels
            return Coded(np.arange(len(column), dtype=np.int32), column.tolist())
    if column.dtype.kind in "iuf" and len(column):
        low = column.min().item()
        high = column.max().item()
        is_narrow = high - low < _NARROW and abs(low) < 2**31
        if is_narrow and (column.dtype.kind != "f" or (column == np.rint(column)).all()):
            return Coded(column.astype(np.int64).astype(np.int32) - int(low), range(int(low), int(high) + 1))
    unique = np.unique(column)
    return Coded(np.searchsorted(unique, column).astype(np.int32), list(map(_plain, unique)))


def holds_dates(column: Column) -> bool:
    """Dates or timedeltas, of NumPy's, pandas's or Python's."""
    if not isinstance(column, Coded) and column.dtype.kind != "O":
        return column.dtype.kind in "mM"
    values = column.values if isinstance(column, Coded) else column
    first = next((value for value in values[:SAMPLE] if not _is_empty(value)), None)
    return isinstance(first, np.datetime64 | np.timedelta64 | date | timedelta)


def by_digits(values: NDArray[Any]) -> Floats:
    """Single precision as the shortest decimal that gives it, so that 0.1 is 0.1."""
    wide = values.astype(np.float64)
    with np.errstate(all="ignore"):
        leading = np.floor(np.log10(np.abs(wide)))
        for digits in (8, 7, 6):
            scale = 10.0 ** (digits - 1 - leading)
            rounded = np.round(values * scale) / scale
            wide = np.where(rounded.astype(values.dtype) == values, rounded, wide)
    return wide


def _plain(value: Any) -> Any:
    if _is_empty(value):
        return None
    return value.decode(errors="replace") if isinstance(value, bytes) else value
