"""Everything that is counted for one condition."""

from operator import length_hint

import numpy as np

from ..common.arrays import Floats
from ..common.errors import GraphTooLargeError
from ..common.limits import MAX_EDGES
from ..counting.batches import Labels, count_batch
from ..counting.counter import NO_TIMES, JumpCounter
from ..counting.kernel.records import END
from ..counting.merging import merge
from ..counting.snapshot import Snapshot
from ..estimates.running import RunningRate
from ..saving.counts import Saved
from ..signals.pairs import SamplePairs

_TOO_MANY_EDGES = (
    f"this would pass the limit of {MAX_EDGES:,} edges, so none of it is counted. Use fewer states."
)


class ConditionCounts:
    """A change is made whole, or not at all."""

    def __init__(self, counter: JumpCounter, pairs: SamplePairs | None) -> None:
        self.counter = counter
        self.pairs = pairs  # of a signal's samples
        self.running = RunningRate()

    @property
    def is_empty(self) -> bool:
        return not (self.counter.workspace.cursor.totals["labels"] or self.counter.advances)

    def count(self, batch: Labels, samples: Floats | None, time_unit: str | None) -> None:
        if self.counter.overflowed:
            raise GraphTooLargeError(_TOO_MANY_EDGES)
        fallback = self._fallback(length_hint(batch.labels, MAX_EDGES + 1), time_unit)
        count_batch(self.counter, batch, time_unit)
        self._check_edges(fallback)
        if self.pairs and samples is not None:
            parted = samples[:, 0] if batch.starts is None else np.insert(samples[:, 0], batch.starts, np.nan)
            self.pairs.count(parted, batch.source)

    def end_trajectory(self, source: str | None) -> None:
        counter = self.counter
        if source == counter.source or source in counter.parked:
            counter.switch(source)
            counter.count(np.array([END], np.int32), NO_TIMES)
        if self.pairs:
            self.pairs.tails.pop(source, None)

    def add(self, counts: Snapshot, pairs: SamplePairs | None) -> None:
        fallback = self._fallback(max(len(counts.tails), len(counts.entries)) // 2, counts.time_unit)
        merge(self.counter, counts)
        self.running = RunningRate()
        self._check_edges(fallback)
        if self.pairs and pairs:
            self.pairs.add(pairs)

    def _fallback(self, new_edges: int, time_unit: str | None) -> Saved | None:
        """The state to go back to, if this many more edges would pass the limit."""
        return Saved.of(self.counter, time_unit) if new_edges > self.counter.workspace.spare_edges else None

    def _check_edges(self, fallback: Saved | None) -> None:
        if fallback and self.counter.workspace.overflowed:
            self.counter = fallback.counter()
            self.running = RunningRate()
            raise GraphTooLargeError(_TOO_MANY_EDGES)
