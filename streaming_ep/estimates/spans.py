"""A stretch of the run, cut into blocks for the jackknife."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints
from ..counting.blocks import MAX_BLOCKS
from ..counting.counts import COUNTS, START, Totals
from ..counting.inputs.clock import Clock
from ..counting.snapshot import Snapshot

_JUMPS_PER_ADVANCE = 20  # a running clock that ticks this often times the blocks well enough
MIN_BLOCKS = 8
_LONG_BLOCK = 100  # jumps
_FEWEST_MOLECULES = 10
_LARGEST_MOLECULE = 0.25  # of the jumps


class Span:
    """From the first of `boundaries` until now."""

    def __init__(self, counts: Snapshot, boundaries: Sequence[Totals], of_molecules: bool = False) -> None:
        self.counts = counts
        self.of_molecules = of_molecules
        self.boundaries = [*boundaries, counts.now]
        progress = list(map(counts.progress, self.boundaries[-3:]))
        if len(boundaries) > 1 and 2 * (progress[2] - progress[1]) <= progress[1] - progress[0]:
            del self.boundaries[-2]  # a stub of a last block joins the one before
        self.block_steps: Ints = np.diff([totals.steps for totals in self.boundaries])
        self.steps = counts.now.steps - boundaries[0].steps
        self.block_jumps: Ints = np.diff([totals.jumps for totals in self.boundaries])
        self.jumps = counts.now.jumps - boundaries[0].jumps
        self.start = clock_time(counts, boundaries[0])
        self.elapsed = clock_time(counts, counts.now) - self.start
        self.block_times: Floats = np.diff([clock_time(counts, totals) for totals in self.boundaries])
        self.blocks_timed = counts.clock is not Clock.RUNNING or bool(
            counts.advances * _JUMPS_PER_ADVANCE >= counts.now.jumps and self.block_times.all()
        )
        if not self.blocks_timed:
            self.block_times = self.block_jumps.astype(np.float64) * (self.elapsed / max(self.jumps, 1))

    @classmethod
    def whole(cls, counts: Snapshot) -> "Span":
        return cls(counts, (START, *counts.block_ends))

    @classmethod
    def by_molecule(cls, counts: Snapshot) -> "Span | None":
        """The whole run in blocks of whole molecules, if there are enough, and none is most of the data."""
        totals = [group.totals for group in counts.molecules.groups]
        sizes = list(map(counts.progress, totals))
        largest = _LARGEST_MOLECULE * counts.progress(counts.now)
        if np.count_nonzero(sizes) < _FEWEST_MOLECULES or max(sizes) > largest:
            return None
        step = math.ceil(len(totals) / MAX_BLOCKS)
        return cls(counts, (START, *list(accumulate(totals, Totals.plus))[step - 1 : -1 : step]), True)

    @classmethod
    def window(cls, counts: Snapshot) -> "Span | None":
        """From the latest totals that is a full window old, if a window was asked for."""
        settings = counts.settings
        now = counts.now
        if settings.window_jumps:
            old = sum(now.jumps - totals.jumps >= settings.window_jumps for totals in counts.recent)
        elif settings.window:
            ages = [clock_time(counts, now) - clock_time(counts, totals) for totals in counts.recent]
            old = sum(age >= settings.window for age in ages)
        else:
            return None
        return cls(counts, counts.recent[max(old - 1, 0) :])

    @property
    def fewest_blocks(self) -> int:
        """For an interval. Long blocks are near enough to normal for Student's t to allow for fewer."""
        return 4 if self.jumps >= _LONG_BLOCK * self.blocks else MIN_BLOCKS

    @property
    def blocks(self) -> int:
        return len(self.block_jumps)

    def sample_sums(self, size: int) -> Floats:
        """Of a signal, one row a block."""
        return np.diff([totals.of("sample_sums", size) for totals in self.boundaries], axis=0)

    @property
    def steps_a_unit(self) -> float:
        """Samples in a unit of time."""
        frame_time = self.counts.frame_time
        return 1 / frame_time if frame_time else self.steps / self.elapsed

    def running_totals(self, name: str, slots: Ints) -> NDArray[Any]:
        """The counts of these slots so far, one row a boundary."""
        needed = int(slots.max(initial=-1)) + 1
        table: NDArray[Any] = np.empty((len(self.boundaries), len(slots)), COUNTS[name].dtype)
        for row, totals in zip(table, self.boundaries, strict=True):
            row[:] = totals.of(name, needed)[slots]
        return table

    def by_block(self, name: str, slots: Ints) -> Ints:
        """The counts of these slots, one row a block."""
        return np.diff(self.running_totals(name, slots), axis=0)


def clock_time(counts: Snapshot, totals: Totals) -> float:
    """Elapsed time at a totals; in jumps when there is no clock."""
    return float(counts.progress(totals)) if per_jump(counts.clock) else totals.elapsed


def per_jump(clock: Clock) -> bool:
    return clock in (Clock.UNSET, Clock.UNTIMED)


def left_out(by_block: NDArray[Any]) -> NDArray[Any]:
    rest: NDArray[Any] = by_block.sum(axis=0) - by_block
    return rest
