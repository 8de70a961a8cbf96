"""Every count, declared once. Blocks, merging, windows and checkpoints all follow from this list.

A count is a flat array, with `width` slots for each thing of its `key`. An array that was copied earlier
may be shorter than the count is now: its later slots were 0.
"""

import sys
from enum import Enum, IntEnum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import padded
from ..common.limits import MAX_BOUND_EDGES, MAX_FRAME_STATES
from .kernel import sample_steps
from .kernel.records import COLUMNS
from .kernel.stay_lengths import BINS

Counts = dict[str, NDArray[Any]]


class Key(Enum):
    """What a count is kept by. Merging translates each kind of key once."""

    RUN = auto()  # one row in all
    STATE = auto()
    STATE_PAIR = auto()  # see frames.pair_slot
    EDGE = auto()
    TRIPLE = auto()  # an edge, and the column of the next
    PASSAGE = auto()
    CYCLE = auto()
    WORD = auto()  # see kernel/words.py
    SUM = auto()  # a place in the sums of a signal's samples, whose kind lays them out


class Kept(IntEnum):
    """Where a count is copied to. Each includes those before it."""

    TOTAL = auto()
    BLOCKS = auto()  # at the end of each block of the whole run
    EVERYWHERE = auto()  # in the recent window's steps and the groups of molecules too


class Count(NamedTuple):
    key: Key
    kept: Kept
    width: int = 1
    dtype: type = np.int64
    combine: np.ufunc = np.add
    needs_time: bool = False
    most_copied: int = sys.maxsize  # a count with more slots is left out of marks


COUNTS = {
    "starts": Count(Key.STATE, Kept.TOTAL),  # the trajectories that began in a state
    "edges": Count(Key.EDGE, Kept.EVERYWHERE),
    "triples": Count(Key.TRIPLE, Kept.EVERYWHERE, most_copied=2 * MAX_BOUND_EDGES * COLUMNS),
    "passages": Count(Key.PASSAGE, Kept.EVERYWHERE),
    "cycles": Count(Key.CYCLE, Kept.EVERYWHERE),
    # A column for each of `Settings.lags`.
    "lag_pairs": Count(Key.STATE_PAIR, Kept.EVERYWHERE, 4, needs_time=True),
    # Stays of age 1, 2 and more that went on; that ended.
    "frame_ages": Count(Key.STATE, Kept.EVERYWHERE, 6, needs_time=True),
    "hidden_frames": Count(Key.RUN, Kept.EVERYWHERE, needs_time=True),
    "words": Count(Key.WORD, Kept.EVERYWHERE, needs_time=True),
    # Of whole stays: their number, Σt and Σt². Then the stays that a trajectory's start cut short.
    "dwells": Count(
        Key.STATE, Kept.BLOCKS, 4, np.float64, most_copied=4 * 4 * MAX_BOUND_EDGES, needs_time=True
    ),
    # With the stays that are cut short. It is kept for timestamps alone.
    "time_in_state": Count(
        Key.STATE, Kept.EVERYWHERE, 1, np.float64, most_copied=MAX_FRAME_STATES, needs_time=True
    ),
    # 1 over the shortest whole stay.
    "briefest": Count(Key.STATE, Kept.TOTAL, 1, np.float64, np.maximum, needs_time=True),
    "stay_lengths": Count(Key.RUN, Kept.TOTAL, 2 * (BINS + 1), np.float64, needs_time=True),
    "sample_steps": Count(Key.RUN, Kept.TOTAL, sample_steps.WIDTH, np.float64, needs_time=True),
    # Σq, Σq², and the log of the wealth won.
    "regular_bets": Count(Key.STATE, Kept.TOTAL, 3, np.float64, needs_time=True),
    "sample_sums": Count(Key.SUM, Kept.EVERYWHERE, dtype=np.float64),  # see sample_sums.py
}


class Totals(NamedTuple):
    """The running totals at one moment. The difference of two is a block."""

    jumps: int
    elapsed: float
    counts: Counts
    steps: int = 0  # from one label or sample to the next, within trajectories

    def of(self, name: str, length: int = 0) -> NDArray[Any]:
        """A count, with at least `length` slots."""
        count = self.counts.get(name)
        if count is None:
            return np.zeros(length, COUNTS[name].dtype)
        return count if len(count) >= length else padded(count, length)

    def rows(self, name: str, keys: int = 0) -> NDArray[Any]:
        """A count as a table, with a row for each of at least this many keys."""
        return self.of(name, keys * COUNTS[name].width).reshape(-1, COUNTS[name].width)

    def plus(self, other: "Totals", sign: int = 1) -> "Totals":
        counts = dict(self.counts)
        for name, theirs in other.counts.items():
            ours = self.of(name, len(theirs))
            counts[name] = ours + sign * other.of(name, len(ours))
        jumps = self.jumps + sign * other.jumps
        return Totals(jumps, self.elapsed + sign * other.elapsed, counts, self.steps + sign * other.steps)

    def only(self, kept: Kept) -> "Totals":
        return self._replace(counts={name: n for name, n in self.counts.items() if COUNTS[name].kept >= kept})


START = Totals(0, 0.0, {})
