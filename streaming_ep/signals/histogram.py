"""The histogram of a signal, so that a user can see what the levels or thresholds assume."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.compiling import compiled

BINS = 80
_PREVIEW = 16_384  # the first samples, which set the range
_MARGIN = 0.2  # of their range, on each side


@dataclass(frozen=True)
class SampleHistogram:
    """It keeps the first samples, and then their range and counts. Samples beyond that range are left out."""

    preview: Floats  # a column a channel
    ranges: Floats | None = None  # a row a channel
    counts: Ints | None = None

    @classmethod
    def empty(cls, channels: int, period: float | None) -> "SampleHistogram":
        """An angle's range is one turn."""
        preview = np.zeros((0, channels))
        if period is None:
            return cls(preview)
        return cls(preview, np.tile([0.0, period], (channels, 1)), np.zeros((channels, BINS), np.int64))

    def plus_samples(self, samples: Floats) -> "SampleHistogram":
        if self.ranges is not None and self.counts is not None:
            return SampleHistogram(self.preview, self.ranges, self.counts + _counted(samples, self.ranges))
        samples = np.concatenate((self.preview, samples[~np.isnan(samples[:, 0])]))
        if len(samples) < _PREVIEW:
            return SampleHistogram(samples)
        ranges = _ranges(samples[:_PREVIEW])
        return SampleHistogram(samples[:0].copy(), ranges, _counted(samples, ranges))

    def plus(self, other: "SampleHistogram") -> "SampleHistogram":
        if other.ranges is None or other.counts is None:
            return self.plus_samples(other.preview)
        if self.ranges is None or self.counts is None:
            return other.plus_samples(self.preview)
        moved = [
            np.diff(
                np.interp(
                    np.linspace(ours[0], ours[1], BINS + 1),
                    np.linspace(theirs[0], theirs[1], BINS + 1),
                    np.append(0, counts.cumsum()),
                )
            )
            for ours, theirs, counts in zip(self.ranges, other.ranges, other.counts, strict=True)
        ]
        return SampleHistogram(self.preview, self.ranges, self.counts + np.rint(moved).astype(np.int64))

    def binned(self) -> list[tuple[float, float, list[int]]]:
        """Each channel's range and counts."""
        if self.ranges is None and not len(self.preview):
            return []
        ranges = _ranges(self.preview) if self.ranges is None else self.ranges
        counts = _counted(self.preview, ranges) if self.counts is None else self.counts
        return [(low, high, row) for (low, high), row in zip(ranges.tolist(), counts.tolist(), strict=True)]


def _ranges(samples: Floats) -> Floats:
    low, high = np.quantile(samples, [0.002, 0.998], axis=0)
    margin = np.maximum(_MARGIN * (high - low), 1e-6 * np.abs(high) + 1e-30)
    return np.column_stack((low - margin, high + margin))


def _counted(samples: Floats, ranges: Floats) -> Ints:
    counts = np.zeros((len(ranges), BINS), np.int64)
    for column, (low, high), row in zip(samples.T, ranges.tolist(), counts, strict=True):
        _count_column(np.array(column), low, BINS / (high - low), row)
    return counts


@compiled
def _count_column(samples: Floats, low: float, bins_a_unit: float, counts: Ints) -> None:
    for sample in samples:
        place = (sample - low) * bins_a_unit
        if 0 <= place < BINS:
            counts[int(place)] += 1
