"""One column of any type as labels, as tokens, or as a sample of text."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streaming_ep.common.arrays import Floats
from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import normalise

from ..base.cells import parse_label
from ..base.options import ResolvedOptions
from ..reading.rows import Coded

SAMPLE = 2000
_NARROW = 256  # whole numbers in a range this short need no sorting

Column = NDArray[Any] | Coded


def size_of(column: Column) -> int:
    return len(column.codes if isinstance(column, Coded) else column)


def sample(column: Column, rows: int = SAMPLE) -> list[str]:
    values = column.at(slice(rows)).tolist() if isinstance(column, Coded) else column[:rows]
    return [
        "" if _is_empty(value) else value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        for value in values
    ]


def coded(column: Column, options: ResolvedOptions, place: Callable[[int], str]) -> Coded:
    """Text in a file is read as usual, so "2" is 2. float32 goes by its digits, so 0.7 is 0.7."""
    codes, values = _distinct(column)
    labels = []
    for code, value in enumerate(values):
        try:
            value = value.decode(errors="replace") if isinstance(value, bytes) else value
            by_digits = isinstance(value, np.float32 | np.float16) and np.isfinite(value)
            as_text = by_digits or (isinstance(value, str) and not options.verbatim)
            dated = isinstance(value, np.datetime64) or hasattr(value, "isoformat")
            labels.append(
                None
                if _is_empty(value)
                else str(value)
                if dated
                else parse_label(str(value))
                if as_text
                else normalise(value)
            )
        except InputError as error:
            raise InputError(f"{place(int(np.argmax(codes == code)))}: {error.cause}") from None
    return Coded(codes, labels)


def tokens(column: Column) -> Floats:
    if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
        return np.ma.filled(column.astype(np.float64), np.nan)
    return (
        _distinct(column)
        .mapped(lambda v: None if _is_empty(v) else v.item() if isinstance(v, np.generic) else v)
        .tokens()
    )


def _distinct(column: Column) -> Coded:
    if isinstance(column, Coded):
        return column
    if column.dtype.kind in "OUSVT" or np.ma.isMaskedArray(column):
        try:
            return Coded.of(column.tolist())
        except TypeError:  # lists or arrays, which are refused as labels
            return Coded(np.arange(len(column), dtype=np.int32), column.tolist())
    if column.dtype.kind in "iuf" and len(column):
        low, high = column.min().item(), column.max().item()
        if (
            high - low < _NARROW
            and abs(low) < 2**31
            and (column.dtype.kind != "f" or (column == np.rint(column)).all())
        ):
            return Coded(column.astype(np.int64).astype(np.int32) - int(low), range(int(low), int(high) + 1))
    values = np.unique(column)
    return Coded(np.searchsorted(values, column).astype(np.int32), list(values))


def _is_empty(value: Any) -> bool:
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")
