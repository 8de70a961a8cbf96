"""Samples to labels by plain thresholds.

A label is a function of one sample, so it commutes with time reversal and equilibrium stays equilibrium.
Hysteresis would not, which is why there is none.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.errors import InputError
from ..common.labels import Label, joint_label
from .options import Lists, SignalOptions

_GAP = 0  # the key of a gap; a state's is 1 more than its number
_FEW = 8  # thresholds; so few are compared sooner than searched


@dataclass(frozen=True)
class Cuts:
    """The bins are numbered from 0, and a sample on a threshold lies in the upper one."""

    thresholds: Lists  # for each channel
    period: float | None = None  # the last bin of an angle goes round to the first threshold

    def __post_init__(self) -> None:
        if math.prod(self.sizes) >= 2**62:
            raise InputError("so many bins in so many columns make too many states. Use fewer.")

    @classmethod
    def given(cls, options: SignalOptions, channels: int) -> "Cuts":
        """With no thresholds, if they are still to be learnt."""
        thresholds = options.thresholds or ((),)
        if options.period and options.bins:
            thresholds = (tuple(options.period * k / options.bins for k in range(options.bins)),)
        return cls(thresholds * (channels // len(thresholds)), options.period)

    @classmethod
    def of_equal_population(cls, samples: Floats, bins: int) -> "Cuts":
        """Each lies midway between two samples, so ties stay together, and may leave fewer bins."""
        thresholds = []
        for column in samples.T:
            values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
            below = np.cumsum(counts)[:-1]
            targets = counts.sum() * np.arange(1, bins) / bins
            nearest = np.unique(np.searchsorted((below[:-1] + below[1:]) / 2, targets))[: len(below)]
            thresholds.append(tuple(((values[nearest] + values[nearest + 1]) / 2).tolist()))
        return cls(tuple(thresholds))

    @property
    def sizes(self) -> list[int]:
        return [len(cuts) + (self.period is None) for cuts in self.thresholds]

    def keys(self, samples: Floats) -> Ints:
        keys: Any = np.zeros(len(samples), np.int64 if math.prod(self.sizes) > 2**30 else np.int32)
        for column, cuts, size in zip(samples.T, self.thresholds, self.sizes, strict=False):
            keys *= size
            if self.period:
                column = cuts[0] + (column - cuts[0]) % self.period
                cuts = cuts[1:]
            if len(cuts) > _FEW:
                keys += np.searchsorted(cuts, column, "right")
                continue
            for threshold in cuts:
                keys += column >= threshold
        keys += 1
        keys[np.isnan(samples[:, 0])] = _GAP
        return np.asarray(keys)

    def label_of(self, key: int) -> Label | None:
        if key == _GAP:
            return None
        bins = [int(number) for number in np.unravel_index(key - 1, self.sizes)]
        return bins[0] if len(bins) == 1 else joint_label(bins)


UNCUT = Cuts(((),))  # one column, all of it in one bin
