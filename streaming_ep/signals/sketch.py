"""A sketch of a whole signal in bounded memory: for its pictures, and to check what was learnt from its
start.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats, padded
from ..common.compiling import compiled
from .histogram import SampleHistogram

EXCERPT = 1024  # samples
_MOST_EXCERPTS = 64
_MOST_BUCKETS = 1024
_LATEST = 1500  # samples
SHOWN, CUT, LOWEST, HIGHEST, SUM = range(5)  # what a bucket holds


class Sketch(NamedTuple):
    """Never changed, so a report may read it while counting goes on. Molecules lie end to end in it."""

    histogram: SampleHistogram | None = None
    rows: int = 0  # so far, with the gaps between molecules
    source: str | None = None  # of the latest
    excerpts: tuple[Floats, ...] = ()  # unbroken stretches, evenly spread over the whole
    spacing: int = EXCERPT  # rows from one excerpt's start to the next
    buckets: Floats = np.zeros((0, 5))  # the first column's course
    bucket_length: int = 1
    latest: Floats = np.zeros((0, 2))  # of the first column, and 1 beside each that was cut

    def plus_samples(
        self, counted: Floats, uncut: Floats, source: str | None, period: float | None
    ) -> "Sketch":
        """`uncut` is the same rows before any were made gaps on purpose."""
        if self.histogram and self.histogram.preview.shape[1] != counted.shape[1]:
            return self  # only gaps have another width
        if self.histogram is None and np.isnan(uncut).all():
            return self
        if source != self.source and self.rows:
            counted, uncut = (np.insert(values, 0, np.nan, axis=0) for values in (counted, uncut))
        histogram = self.histogram or SampleHistogram.empty(counted.shape[1], period)
        shown = np.ascontiguousarray(uncut[:, 0])
        is_cut = np.isnan(counted[:, 0])
        latest = np.column_stack((shown[-_LATEST:], is_cut[-_LATEST:]))
        return Sketch(
            histogram.plus_samples(counted % period if period else counted),
            self.rows + len(counted),
            source,
            *self._excerpts_with(counted),
            *self._buckets_with(shown, is_cut),
            np.concatenate((self.latest, latest))[-_LATEST:],
        )

    def plus(self, other: "Sketch") -> "Sketch":
        """As if the other's samples had followed, to within a bucket."""
        if self.histogram is None or other.histogram is None:
            return self if other.histogram is None else other
        length = max(self.bucket_length, other.bucket_length)
        buckets = np.concatenate(
            [_pooled(part.buckets, length // part.bucket_length) for part in (self, other)]
        )
        rows = len(buckets) * length
        while len(buckets) > _MOST_BUCKETS:
            buckets = _pooled(buckets, 2)
            length *= 2
        spacing = max(self.spacing, other.spacing)
        excerpts = tuple(one for part in (self, other) for one in part.excerpts[:: spacing // part.spacing])
        while len(excerpts) > _MOST_EXCERPTS or rows > _MOST_EXCERPTS * spacing:
            excerpts = excerpts[::2]
            spacing *= 2
        histogram = self.histogram.plus(other.histogram)
        return Sketch(histogram, rows, other.source, excerpts, spacing, buckets, length, other.latest)

    def spread_samples(self) -> Floats:
        """Up to 65,536 samples from all over the signal, with a row of NaN wherever some are skipped."""
        if not self.excerpts:
            return np.zeros((0, 1))
        gap = np.full((int(self.spacing > EXCERPT), self.excerpts[0].shape[1]), np.nan)
        return np.concatenate([piece for excerpt in self.excerpts for piece in (excerpt, gap)])

    def _excerpts_with(self, samples: Floats) -> tuple[tuple[Floats, ...], int]:
        excerpts = list(self.excerpts)
        spacing = self.spacing
        stop = self.rows + len(samples)
        while stop > _MOST_EXCERPTS * spacing:
            excerpts = excerpts[::2]
            spacing *= 2
        for start in range(self.rows - self.rows % spacing, stop, spacing):
            piece = samples[max(start - self.rows, 0) : max(start + EXCERPT - self.rows, 0)]
            if start >= self.rows:
                excerpts.append(piece.copy())
            elif len(piece) and excerpts:
                excerpts[-1] = np.concatenate((excerpts[-1], piece))[:EXCERPT]
        return tuple(excerpts), spacing

    def _buckets_with(self, shown: Floats, is_cut: Flags) -> tuple[Floats, int]:
        length = self.bucket_length
        stop = self.rows + len(shown)
        while stop > _MOST_BUCKETS * length:
            length *= 2
        buckets = padded(_pooled(self.buckets, length // self.bucket_length), -(-stop // length))
        _fill_buckets(shown, is_cut, self.rows, length, buckets)
        return buckets, length


def _pooled(buckets: Floats, together: int) -> Floats:
    if together == 1 or not len(buckets):
        return buckets
    firsts = np.arange(0, len(buckets), together)
    pooled = np.add.reduceat(buckets, firsts)
    for column, extreme in ((LOWEST, np.fmin), (HIGHEST, np.fmax)):
        values = np.where(buckets[:, SHOWN] > 0, buckets[:, column], np.nan)
        pooled[:, column] = np.nan_to_num(extreme.reduceat(values, firsts))
    return pooled


@compiled
def _fill_buckets(shown: Floats, is_cut: Flags, first_row: int, length: int, buckets: Floats) -> None:
    start = 0
    while start < len(shown):
        bucket = buckets[(first_row + start) // length]
        stop = min(start + length - (first_row + start) % length, len(shown))
        lowest = bucket[LOWEST] if bucket[SHOWN] else np.inf
        highest = bucket[HIGHEST] if bucket[SHOWN] else -np.inf
        total = bucket[SUM]
        count = cut = 0
        for index in range(start, stop):
            value = shown[index]
            cut += is_cut[index]
            if not np.isnan(value):
                lowest = min(lowest, value)
                highest = max(highest, value)
                total += value
                count += 1
        bucket[SHOWN] += count
        bucket[CUT] += cut
        bucket[SUM] = total
        if count:
            bucket[LOWEST] = lowest
            bucket[HIGHEST] = highest
        start = stop
