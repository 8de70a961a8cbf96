"""The histogram of a signal, so that a user can see what the levels or thresholds assume."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints

BINS = 80
_PREVIEW = 16_384  # the first samples, which set the range
_MARGIN = 0.2  # of their range, on each side


@dataclass(frozen=True)
class SampleHistogram:
    """It keeps the first samples, and then their range and counts. Samples beyond that range are left out."""

    preview: Floats  # a column a channel
    ranges: Floats | None = None  # a row a channel
    counts: Ints | None = None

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
    rows = []
    for column, (low, high) in zip(samples.T, ranges, strict=True):
        places = (column - low) * (BINS / (high - low))
        rows.append(np.bincount(places[(places >= 0) & (places < BINS)].astype(np.intp), minlength=BINS))
    return np.array(rows)
