"""Counts of pairs of samples r, 2r and 4r apart, in fixed bins. They add, so they stream and merge.

Samples are rounded to a small fraction of a bin, so that every sum is exact whatever the batches.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.compiling import at, compiled_with_arrays

BINS = 16
MOST_BLOCKS = 48
NEAR, FAR, FARTHEST, MIDDLE = range(4)  # the last sums the sample midway between a far pair
STEPS_A_BIN = 256
FIRST_BLOCK = 64  # samples


class Tuning(NamedTuple):
    """What is learnt from the start of a signal, and then fixed."""

    low: float  # the lower edge of the first bin
    width: float
    window: int  # samples in a sliding mean
    response: int  # samples in which the detector forgets
    level_count: int  # 0 if no distinct levels were found
    response_in_doubt: bool = False
    wanders: bool = False  # within its levels, whose number its peaks have settled

    @property
    def lag(self) -> int:
        return self.window + self.response - 1

    @property
    def reach(self) -> int:
        """The earlier samples that a sample's pairs can need."""
        return 4 * self.lag + self.window - 1


class PairSums(NamedTuple):
    """The `SampleSums` of a few levels under noise."""

    tuning: Tuning
    size: int = 4 * BINS * BINS
    first_block: int = FIRST_BLOCK

    def add(self, values: Floats, tail: Floats, sums: Floats) -> Floats:
        tuning = self.tuning
        column = np.concatenate((tail[:, 0], values[:, 0]))
        _count_pairs(column, tuning.low, tuning.width, tuning.window, tuning.lag, sums.reshape(4, BINS, BINS))
        return column[-tuning.reach :, None].copy()

    def bet(self, sums: list[Floats], wealth: Floats) -> None:
        """Levels are tested afresh at each look, so nothing is staked."""


class SamplePairs(NamedTuple):
    """The counts of some span of a signal."""

    blocks: Floats  # those that hold pairs, with the middle samples in units of a bin
    tuning: Tuning
    samples: int

    @classmethod
    def from_sums(cls, sums: Floats, tuning: Tuning, samples: int) -> "SamplePairs":
        """`sums` has a row for each block."""
        blocks = sums.reshape(-1, 4, BINS, BINS)
        blocks = blocks[blocks[:, NEAR].any(axis=(1, 2))]
        blocks[:, MIDDLE] /= STEPS_A_BIN * tuning.window
        return cls(blocks, tuning, samples)

    @classmethod
    def of(cls, samples: Floats, tuning: Tuning) -> "SamplePairs":
        """Of samples that are all at hand. NaN parts trajectories."""
        length = FIRST_BLOCK
        while len(samples) > MOST_BLOCKS * length:
            length *= 2
        counting = PairSums(tuning)
        sums = np.zeros((MOST_BLOCKS, counting.size))
        tail = np.zeros((0, 1))
        for block, first in zip(sums, range(0, len(samples), length), strict=False):
            tail = counting.add(samples[first : first + length, None], tail, block)
        return cls.from_sums(sums, tuning, len(samples))


@compiled_with_arrays
def _count_pairs(samples: Floats, low: float, width: float, window: int, lag: int, counts: Floats) -> None:
    """Count from each run of 4 lags and a window that has no gap.

    Half the weight goes to the pairs at the run's start, and half to those at its end. Either alone would
    treat the two sides of a gap differently, which gives short molecules a faint false drive.
    """
    steps = np.empty(len(samples), np.int64)
    sums = np.empty(len(samples), np.int64)
    bins = np.empty(len(samples), np.uint8)
    unbroken = total = 0
    for now in range(len(samples)):
        if np.isnan(samples[now]):
            unbroken = total = 0
            continue
        # A ratio of intensities has wild outliers, which are clipped.
        steps[now] = np.floor(min(max((samples[now] - low) / width, -BINS), 2 * BINS) * STEPS_A_BIN)
        unbroken += 1
        total += steps[now]
        if unbroken > window:
            total -= steps[at(now - window)]
        sums[now] = total
        bins[now] = int(min(max(total / (STEPS_A_BIN * window), 0), BINS - 1))
        if unbroken >= 4 * lag + window:
            first = bins[at(now - 4 * lag)]
            middle = bins[at(now - 2 * lag)]
            last = bins[now]
            counts[NEAR, first, bins[at(now - 3 * lag)]] += 0.5
            counts[NEAR, bins[at(now - lag)], last] += 0.5
            counts[FAR, first, middle] += 0.5
            counts[FAR, middle, last] += 0.5
            counts[FARTHEST, first, last] += 1
            counts[MIDDLE, first, middle] += 0.5 * sums[at(now - 3 * lag)]
            counts[MIDDLE, middle, last] += 0.5 * sums[at(now - lag)]
