"""Counts of pairs of samples r, 2r and 4r apart, in fixed bins. They add, so they stream and merge.

Samples are rounded to a small fraction of a bin, so that every sum is exact whatever the batches.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints, padded
from ..common.compiling import at, compiled_with_arrays

BINS = 16
MOST_BLOCKS = 48
NEAR, FAR, FARTHEST, MIDDLE = range(4)  # the last sums the sample midway between a far pair
_STEPS = 256  # in a bin
_GAP = -(2**30)
_FIRST_LENGTH = 64  # samples in a block


class Tuning(NamedTuple):
    """What is learnt from the start of a signal, and then fixed."""

    low: float  # the lower edge of the first bin
    width: float
    window: int  # samples in a sliding mean
    response: int  # samples in which the detector forgets
    level_count: int  # 0 if no distinct levels were found
    response_in_doubt: bool = False

    @property
    def lag(self) -> int:
        return self.window + self.response - 1


class SamplePairs:
    """The counts, in blocks that double in length."""

    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self.blocks: Ints = np.zeros((MOST_BLOCKS, 4, BINS, BINS), np.int64)
        self.samples = 0
        self.length = _FIRST_LENGTH
        self.tails: dict[str | None, Ints] = {}  # the latest samples of each open trajectory

    def count(self, samples: Floats, source: str | None = None) -> None:
        tuning = self.tuning
        tail = self.tails.pop(source, np.zeros(0, np.int32))
        while len(samples):
            self._make_room(1)
            room = self.length - self.samples % self.length
            steps = np.concatenate((tail, self._rounded(samples[:room])))
            _count_pairs(steps, tuning.window, tuning.lag, self.blocks[self.samples // self.length])
            self.samples += len(steps) - len(tail)
            tail = steps[-(4 * tuning.lag + tuning.window - 1) :].copy()
            samples = samples[room:]
        self.tails[source] = tail

    def add(self, other: "SamplePairs") -> None:
        self._make_room(other.samples)
        for first, block in zip(range(0, other.samples, other.length), other.blocks, strict=False):
            self.blocks[(self.samples + first) // self.length] += block
        self.samples += other.samples

    def copy(self) -> "SamplePairs":
        twin = SamplePairs(self.tuning)
        vars(twin).update(vars(self), blocks=self.blocks.copy(), tails=dict(self.tails))
        return twin

    def filled(self) -> Floats:
        """The blocks that hold pairs, with the middle samples in units of a bin."""
        blocks = self.blocks[self.blocks[:, NEAR].any(axis=(1, 2))].astype(np.float64)
        blocks[:, MIDDLE] /= _STEPS * self.tuning.window
        return blocks

    def _make_room(self, samples: int) -> None:
        while self.samples + samples > MOST_BLOCKS * self.length:
            self.blocks = padded(self.blocks[::2] + self.blocks[1::2], MOST_BLOCKS)
            self.length *= 2

    def _rounded(self, samples: Floats) -> Ints:
        """A ratio of intensities has wild outliers, which are clipped."""
        in_bins = np.clip((samples - self.tuning.low) / self.tuning.width, -BINS, 2 * BINS)
        steps: Ints = np.where(np.isnan(samples), _GAP, np.floor(in_bins * _STEPS)).astype(np.int32)
        return steps


@compiled_with_arrays
def _count_pairs(steps: Ints, window: int, lag: int, counts: Ints) -> None:
    """Count from each sample whose next 4 lags and a window have no gap."""
    sums = np.empty(len(steps), np.int64)
    bins = np.empty(len(steps), np.uint8)
    unbroken = total = 0
    for now in range(len(steps)):
        if steps[now] == _GAP:
            unbroken = total = 0
            continue
        unbroken += 1
        total += steps[now]
        if unbroken > window:
            total -= steps[at(now - window)]
        sums[now] = total
        bins[now] = int(min(max(total / (_STEPS * window), 0), BINS - 1))
        if unbroken >= 4 * lag + window:
            first = bins[at(now - 4 * lag)]
            far = bins[at(now - 2 * lag)]
            counts[NEAR, first, bins[at(now - 3 * lag)]] += 1
            counts[FAR, first, far] += 1
            counts[FARTHEST, first, bins[now]] += 1
            counts[MIDDLE, first, far] += sums[at(now - 3 * lag)]
