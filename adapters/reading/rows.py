"""Some rows of a table, once their cells have been read."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

import numpy as np

from streaming_ep.common.arrays import Flags, Floats, Ints

from ..base.coded import Coded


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

    samples: Floats | None = None  # of a signal, a column a channel; `labels` is then a constant
    columns: list[Coded] = field(default_factory=list)  # the labels of each molecule, in a wide table
    conditions: Coded | None = None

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
            [key.at(rows) for key in self.keys],
            self.names and self.names.at(rows),
            {column: tokens[rows] for column, tokens in self.spare.items()},
            None if self.samples is None else self.samples[rows],
            [column.at(rows) for column in self.columns],
            self.conditions and self.conditions.at(rows),
        )

    def name_at(self, row: int) -> str | None:
        return self.names and self.names.values[self.names.codes[row]]

    @classmethod
    def joined(cls, parts: Sequence[Rows]) -> Rows:
        firsts = list(accumulate(map(len, parts), initial=0))
        places = [part.place for part in parts]

        def place(index: int) -> str:
            part = bisect_right(firsts, index) - 1
            return places[part](index - firsts[part])

        def column(name: str) -> Any:
            pieces = [getattr(part, name) for part in parts]
            join = Coded.joined if isinstance(pieces[0], Coded) else np.concatenate
            return None if pieces[0] is None else join(pieces)

        names = ("labels", "starts", "times", "spans", "targets", "names", "samples", "conditions")
        keys = [Coded.joined(pieces) for pieces in zip(*(part.keys for part in parts), strict=True)]
        spare = {k: np.concatenate([part.spare[k] for part in parts]) for k in parts[-1].spare}
        return cls(place=place, keys=keys, spare=spare, **{name: column(name) for name in names})


def interleaved(rows: Rows, wide: list[int]) -> Rows:
    """A column for each molecule is an interleaved table, written compactly."""
    size = len(rows)
    width = len(wide)
    long = replace(rows, columns=[], samples=None).at(np.arange(size).repeat(width))
    long.starts[np.arange(size * width) % width > 0] = False
    long.place = lambda index: f"{rows.place(index // width)}, column {wide[index % width] + 1}"
    long.keys = [Coded(np.tile(np.arange(width, dtype=np.int32), size), wide)]
    if rows.samples is None:
        codes, labels = Coded.joined(rows.columns)
        long.labels = Coded(codes.reshape(width, size).T.ravel(), labels)
    else:
        long.samples = rows.samples.reshape(-1, 1)
    return long
