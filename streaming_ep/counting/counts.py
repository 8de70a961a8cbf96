"""Every count, declared once. Marks, merging, windows and checkpoints all follow from this list.

A count is a flat array, with `width` slots for each thing of its `key`. An array that was copied earlier
may be shorter than the count is now: its later slots were 0.
"""

from enum import Enum, IntEnum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import padded

Counts = dict[str, NDArray[Any]]


class Key(Enum):
    """What a count is kept by. Merging translates each kind of key once."""

    STATE = auto()
    EDGE = auto()
    TRIPLE = auto()  # an edge, and the column of the next
    PASSAGE = auto()
    CYCLE = auto()


class Kept(IntEnum):
    """Where a count is copied to. Each includes those before it."""

    TOTAL = auto()
    BLOCKS = auto()  # at the end of each block of the whole run
    EVERYWHERE = auto()  # in the window's steps too


class Count(NamedTuple):
    key: Key
    kept: Kept
    width: int = 1
    dtype: type = np.int64


COUNTS = {
    "starts": Count(Key.STATE, Kept.TOTAL),  # the trajectories that began in a state
    "edges": Count(Key.EDGE, Kept.EVERYWHERE),
    "triples": Count(Key.TRIPLE, Kept.TOTAL),
    "passages": Count(Key.PASSAGE, Kept.EVERYWHERE),
    "cycles": Count(Key.CYCLE, Kept.EVERYWHERE),
}


class Mark(NamedTuple):
    """The running totals at one moment. The difference of two marks is a block."""

    jumps: int
    elapsed: float
    counts: Counts

    def of(self, name: str, length: int = 0) -> NDArray[Any]:
        """A count, with at least `length` slots."""
        count = self.counts.get(name)
        if count is None:
            return np.zeros(length, COUNTS[name].dtype)
        return count if len(count) >= length else padded(count, length)

    def plus(self, other: "Mark", sign: int = 1) -> "Mark":
        counts = dict(self.counts)
        for name, theirs in other.counts.items():
            ours = self.of(name, len(theirs))
            counts[name] = ours + sign * other.of(name, len(ours))
        return Mark(self.jumps + sign * other.jumps, self.elapsed + sign * other.elapsed, counts)

    def only(self, kept: Kept) -> "Mark":
        return self._replace(counts={name: n for name, n in self.counts.items() if COUNTS[name].kept >= kept})


START = Mark(0, 0.0, {})
