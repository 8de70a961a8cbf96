"""Everything that is counted for one condition."""

from operator import length_hint

from ..common.errors import GraphTooLargeError
from ..common.limits import MAX_EDGES
from ..counting.batches import Labels, count_batch
from ..counting.counter import JumpCounter
from ..counting.merging import merge
from ..counting.snapshot import Snapshot
from ..estimates.running import RunningRate
from ..saving.counts import Saved
from ..signals.samples import Samples

_TOO_MANY_EDGES = (
    f"this would pass the limit of {MAX_EDGES:,} edges, so none of it is counted. Use fewer states."
)


class ConditionCounts:
    """A change is made whole, or not at all."""

    def __init__(self, counter: JumpCounter) -> None:
        self.counter = counter
        self.running = RunningRate()

    @property
    def is_empty(self) -> bool:
        counter = self.counter
        return not (counter.workspace.cursor.totals["labels"] or counter.advances or counter.left_out)

    def count(self, batch: Labels, samples: Samples | None, time_unit: str | None) -> None:
        if self.counter.overflowed:
            raise GraphTooLargeError(_TOO_MANY_EDGES)
        fallback = self._fallback(length_hint(batch.labels, MAX_EDGES + 1), time_unit)
        count_batch(self.counter, batch, time_unit, None if samples is None else samples.values)
        self._check_edges(fallback)
        if samples is not None:
            self.counter.left_out.update(samples.left_out)

    def add(self, counts: Snapshot) -> None:
        fallback = self._fallback(max(len(counts.tails), len(counts.entries)) // 2, counts.time_unit)
        merge(self.counter, counts)
        self.running = RunningRate()
        self._check_edges(fallback)

    def _fallback(self, new_edges: int, time_unit: str | None) -> Saved | None:
        """The state to go back to, if this many more edges would pass the limit."""
        return Saved.of(self.counter, time_unit) if new_edges > self.counter.workspace.spare_edges else None

    def _check_edges(self, fallback: Saved | None) -> None:
        if fallback and self.counter.workspace.overflowed:
            self.counter = fallback.counter(self.counter.sums)
            self.running = RunningRate()
            raise GraphTooLargeError(_TOO_MANY_EDGES)
