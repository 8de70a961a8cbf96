"""A column as each cell's place among its distinct values."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from streaming_ep.common.arrays import Floats, Ints

TEXT_TOKENS = -1e200  # tokens below this stand for text


class Coded(NamedTuple):
    """A column, as each cell's place among `values`. None is an empty cell."""

    codes: Ints
    values: Sequence[Any]

    @classmethod
    def of(cls, cells: Iterable[Any]) -> Coded:
        places: dict[Any, int] = {}
        codes = [places.setdefault(cell, len(places)) for cell in cells]
        return cls(np.array(codes, np.int32), list(places))

    @classmethod
    def joined(cls, parts: Sequence[Coded]) -> Coded:
        """One after another, with equal values under one code."""
        places: dict[Any, int] = {}
        recoded = {}
        for values in {id(part.values): part.values for part in parts}.values():  # parts may share theirs
            recoded[id(values)] = np.array(
                [places.setdefault(value, len(places)) for value in values], np.int32
            )
        return cls(np.concatenate([recoded[id(part.values)][part.codes] for part in parts]), list(places))

    @classmethod
    def zipped(cls, columns: Sequence[Coded]) -> Coded:
        """Side by side, with a tuple for each row."""
        codes = np.zeros(len(columns[0].codes), np.int64)
        firsts = np.zeros(1, np.int64)
        for column in columns:
            if len(column.values) > 1:
                _, firsts, codes = np.unique(codes * len(column.values) + column.codes, True, True)
        return cls(
            codes.astype(np.int32),
            list(zip(*(column.at(firsts).tolist() for column in columns), strict=True)),
        )

    def at(self, rows: slice | Ints) -> Coded:
        return Coded(self.codes[rows], self.values)

    def mapped(self, change: Callable[[Any], Any]) -> Coded:
        return Coded(self.codes, list(map(change, self.values)))

    def filled(self, before: Any) -> Coded:
        """With `before` as a new first row, and each empty cell the same as the one above."""
        codes, values = Coded.joined([Coded.of([before]), self])
        if None in values:
            codes = codes[
                np.maximum.accumulate(np.where(codes != values.index(None), np.arange(len(codes)), 0))
            ]
        return Coded(codes, values)

    def tolist(self) -> list[Any]:
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def tokens(self) -> Floats:
        """Each cell as a number that can be compared with any other's: itself, or a checksum of its text."""
        return np.array(list(map(_token, self.values)), np.float64)[self.codes]


def _token(value: Any) -> float:
    is_exact = not isinstance(value, int) or abs(value) < 2**53  # else a float would confuse two ids
    if isinstance(value, int | float) and is_exact:
        return float(value) if abs(value) < -TEXT_TOKENS else math.nan
    return math.nan if value is None else TEXT_TOKENS * (2 + zlib.crc32(ascii(value).encode()))
