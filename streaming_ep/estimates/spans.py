"""A stretch of the run, cut into blocks for the jackknife."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..counting.clock import Clock
from ..counting.counts import COUNTS, START, Mark
from ..counting.schedule import MAX_BLOCKS
from ..counting.snapshot import Snapshot

_JUMPS_PER_ADVANCE = 20  # a running clock that ticks this often times the blocks well enough
_FEWEST_MOLECULES = 10
_LARGEST_MOLECULE = 0.25  # of the jumps


class Span:
    """From the first of `marks` until now."""

    def __init__(self, counts: Snapshot, marks: Sequence[Mark], of_molecules: bool = False) -> None:
        self.counts, self.of_molecules = counts, of_molecules
        self.marks = [*marks, counts.now]
        if len(marks) > 1 and 2 * (counts.now.jumps - marks[-1].jumps) <= marks[-1].jumps - marks[-2].jumps:
            del self.marks[-2]  # a stub of a last block joins the one before
        self.block_jumps: Ints = np.diff([mark.jumps for mark in self.marks])
        self.jumps = counts.now.jumps - marks[0].jumps
        self.start = clock_time(counts, marks[0])
        self.elapsed = clock_time(counts, counts.now) - self.start
        self.block_times: Floats = np.diff([clock_time(counts, mark) for mark in self.marks])
        self.blocks_timed = counts.clock is not Clock.RUNNING or bool(
            counts.advances * _JUMPS_PER_ADVANCE >= counts.now.jumps and self.block_times.all()
        )
        if not self.blocks_timed:
            self.block_times = self.block_jumps.astype(np.float64) * (self.elapsed / max(self.jumps, 1))

    @classmethod
    def whole(cls, counts: Snapshot) -> "Span":
        return cls(counts, (START, *counts.marks))

    @classmethod
    def by_molecule(cls, counts: Snapshot) -> "Span | None":
        """The whole run in blocks of whole molecules, if there are enough, and none is most of the data."""
        totals = [group.totals for group in counts.molecules.groups]
        sizes = [total.jumps for total in totals]
        if np.count_nonzero(sizes) < _FEWEST_MOLECULES or max(sizes) > _LARGEST_MOLECULE * counts.now.jumps:
            return None
        step = math.ceil(len(totals) / MAX_BLOCKS)
        return cls(counts, (START, *list(accumulate(totals, Mark.plus))[step - 1 : -1 : step]), True)

    @classmethod
    def window(cls, counts: Snapshot) -> "Span | None":
        """From the latest mark that is a full window old, if a window was asked for."""
        settings, now = counts.settings, counts.now
        if settings.window_jumps:
            old = sum(now.jumps - mark.jumps >= settings.window_jumps for mark in counts.recent)
        elif settings.window:
            ages = [clock_time(counts, now) - clock_time(counts, mark) for mark in counts.recent]
            old = sum(age >= settings.window for age in ages)
        else:
            return None
        return cls(counts, counts.recent[max(old - 1, 0) :])

    @property
    def blocks(self) -> int:
        return len(self.block_jumps)

    def by_mark(self, name: str, slots: Ints) -> NDArray[Any]:
        """The running totals of these slots, one row a mark."""
        needed = int(slots.max(initial=-1)) + 1
        totals: NDArray[Any] = np.empty((len(self.marks), len(slots)), COUNTS[name].dtype)
        for row, mark in zip(totals, self.marks, strict=True):
            row[:] = mark.of(name, needed)[slots]
        return totals

    def by_block(self, name: str, slots: Ints) -> Ints:
        """The counts of these slots, one row a block."""
        return np.diff(self.by_mark(name, slots), axis=0)


def clock_time(counts: Snapshot, mark: Mark) -> float:
    """Elapsed time at a mark; in jumps when there is no clock."""
    return float(mark.jumps) if per_jump(counts.clock) else mark.elapsed


def per_jump(clock: Clock) -> bool:
    return clock in (Clock.UNSET, Clock.UNTIMED)


def left_out(by_block: NDArray[Any]) -> NDArray[Any]:
    rest: NDArray[Any] = by_block.sum(axis=0) - by_block
    return rest
