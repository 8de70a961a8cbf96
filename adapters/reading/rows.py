"""A piece of a table, as every format hands it over."""

from __future__ import annotations

import math
import zlib
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from streaming_ep.common.arrays import Flags, Floats, Ints

from .doubts.column_patterns import TEXT_TOKENS
from .roles import Roles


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
        codes = [
            np.array([places.setdefault(value, len(places)) for value in part.values], np.int32)[part.codes]
            for part in parts
        ]
        return cls(np.concatenate(codes), list(places))

    def at(self, rows: slice | Ints) -> Coded:
        return Coded(self.codes[rows], self.values)

    def mapped(self, change: Callable[[Any], Any]) -> Coded:
        return Coded(self.codes, list(map(change, self.values)))

    def tolist(self) -> list[Any]:
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def tokens(self) -> Floats:
        """Each cell as a number that can be compared with any other's: itself, or a checksum of its text."""
        return np.array(list(map(_token, self.values)), np.float64)[self.codes]


def _token(value: Any) -> float:
    if isinstance(value, int | float):
        return float(value) if abs(value) < -TEXT_TOKENS else math.nan
    return math.nan if value is None else TEXT_TOKENS * (2 + zlib.crc32(ascii(value).encode()))


@dataclass
class Rows:
    labels: Coded
    place: Callable[[int], str]
    starts: Flags  # another molecule begins at this row
    times: Floats | None = None
    spans: Floats | None = None  # dwell times, or the ends of bouts
    targets: Coded | None = None  # the state jumped to
    keys: list[Coded] = field(default_factory=list)
    names: Coded | None = None  # of each row's molecule
    spare: dict[int, Floats] = field(default_factory=dict)  # the tokens of columns that have no role

    def __len__(self) -> int:
        return len(self.starts)

    def at(self, rows: Ints) -> Rows:
        place = self.place
        return Rows(
            self.labels.at(rows),
            lambda index: place(int(rows[index])),
            self.starts[rows],
            None if self.times is None else self.times[rows],
            None if self.spans is None else self.spans[rows],
            self.targets and self.targets.at(rows),
            names=self.names and self.names.at(rows),
        )

    def name_at(self, row: int) -> str | None:
        return self.names and self.names.values[self.names.codes[row]]

    @classmethod
    def joined(cls, parts: Sequence[Rows]) -> Rows:
        firsts, places = list(accumulate(map(len, parts), initial=0)), [part.place for part in parts]

        def place(index: int) -> str:
            part = bisect_right(firsts, index) - 1
            return places[part](index - firsts[part])

        def column(name: str) -> Any:
            pieces = [getattr(part, name) for part in parts]
            join = Coded.joined if isinstance(pieces[0], Coded) else np.concatenate
            return None if pieces[0] is None else join(pieces)

        names = ("labels", "starts", "times", "spans", "targets", "names")
        keys = [Coded.joined(pieces) for pieces in zip(*(part.keys for part in parts), strict=True)]
        spare = {k: np.concatenate([part.spare[k] for part in parts]) for k in parts[-1].spare}
        return cls(place=place, keys=keys, spare=spare, **{name: column(name) for name in names})


def rows_of(
    roles: Roles,
    coded: Mapping[int | None, Coded],
    numbers: Mapping[int, Floats],
    spare: dict[int, Floats],
    place: Callable[[int], str],
    starts: Flags | None = None,
) -> Rows:
    """From the columns that the roles name. One-hot labels are under None."""
    labels = coded[roles.wide[0] if roles.wide else roles.label]
    size, span = len(labels.codes), roles.dwell if roles.end is None else roles.end
    rows = Rows(
        labels,
        place,
        np.zeros(size, bool) if starts is None else starts,
        None if roles.time is None else numbers[roles.time],
        None if span is None else numbers[span],
        None if roles.to is None else coded[roles.to],
        [coded[key] for key in roles.keys],
        spare=spare,
    )
    if not roles.wide:
        return rows
    # A column for each molecule is an interleaved table, written compactly.
    width, every = len(roles.wide), Coded.joined([coded[column] for column in roles.wide])
    starts = np.zeros(size * width, bool)
    starts[::width] = rows.starts
    return replace(
        rows,
        labels=Coded(every.codes.reshape(width, size).T.ravel(), every.values),
        place=lambda index: f"{place(index // width)}, column {roles.wide[index % width] + 1}",
        starts=starts,
        times=None if rows.times is None else rows.times.repeat(width),
        keys=[Coded(np.tile(np.arange(width, dtype=np.int32), size), roles.wide)],
    )
