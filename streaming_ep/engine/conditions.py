"""The named conditions of a run, each with counts of its own. No trajectory spans a change."""

import math

from ..common.arrays import Floats
from ..common.display import quoted
from ..common.errors import ConditionError
from ..common.labels import FIRST_CONDITION
from ..common.limits import MAX_CONDITIONS
from ..counting.batches import Labels
from ..counting.counter import JumpCounter
from ..counting.inputs.settings import Settings
from ..estimates.spans import per_jump
from ..signals.pairs import SamplePairs, Tuning
from .condition_counts import ConditionCounts


class Conditions:
    def __init__(self, settings: Settings, tuning: Tuning | None = None) -> None:
        self.settings = settings
        self._tuning = tuning
        self.by_name = {FIRST_CONDITION: self._new()}  # in order of first appearance
        self.name = FIRST_CONDITION  # of the present one
        self.are_named = False
        self.changed_at = 0.0  # the whole run's elapsed time when the present one began
        self.named_by: dict[str | None, str] = {}  # the sources that name their own, with the latest

    @property
    def present(self) -> ConditionCounts:
        return self.by_name[self.name]

    @property
    def jumps(self) -> int:
        return sum(counts.counter.jumps for counts in self.by_name.values())

    @property
    def labels(self) -> int:
        return sum(int(counts.counter.workspace.cursor.totals["labels"]) for counts in self.by_name.values())

    @property
    def elapsed(self) -> float:
        return math.fsum(counts.counter.elapsed for counts in self.by_name.values())

    def begin(self, name: str) -> None:
        """For every source."""
        if name != self.name:
            self.check_room([name])
            self.end_trajectories()
            self._make_present(name, self.by_name.get(name) or self._new_beside(self.present))
        self.are_named = True

    def count(self, batch: Labels, samples: Floats | None, time_unit: str | None) -> None:
        """A source that has named its condition stays in it. The others follow the latest name."""
        name = batch.condition or self.named_by.get(batch.source, self.name)
        if name == self.name:
            self.present.count(batch, samples, time_unit)
        else:
            self.check_room([name])
            counts = self.by_name.get(name) or self._new_beside(self.present)
            changed_at = self._clock()
            counts.count(batch, samples, time_unit)
            self._end_followers()
            self._make_present(name, counts)
            self.changed_at = changed_at
        if batch.condition:
            if (before := self.named_by.get(batch.source, name)) != name and before in self.by_name:
                self.by_name[before].end_trajectory(batch.source)
            self.named_by[batch.source] = name
            self.are_named = True

    def end_trajectory(self, source: str | None) -> None:
        for counts in self.by_name.values():
            counts.end_trajectory(source)
        self.named_by.pop(source, None)

    def end_trajectories(self) -> None:
        for counts in self.by_name.values():
            for source in counts.counter.open_trajectories():
                counts.end_trajectory(source)
        self.named_by.clear()

    def opened(self, name: str) -> ConditionCounts:
        """The counts of that name, for a merge. It becomes the present condition."""
        if name != self.name:
            self.begin(name)
        return self.present

    def check_room(self, names: list[str]) -> None:
        kept = {name for name, counts in self.by_name.items() if not counts.is_empty}
        if len(kept.union(names)) > MAX_CONDITIONS:
            raise ConditionError(
                f"the condition {quoted(names[-1])} would pass the limit of {MAX_CONDITIONS}. "
                "What was counted stays, and the earlier names can be used again."
            )

    def _end_followers(self) -> None:
        for source in self.present.counter.open_trajectories():
            if source not in self.named_by:
                self.present.end_trajectory(source)

    def _make_present(self, name: str, counts: ConditionCounts) -> None:
        if self.present.is_empty:  # it was a slip, or the time before the first name
            del self.by_name[self.name]
        self.by_name[name] = counts
        self.name = name
        self.changed_at = self._clock()

    def _clock(self) -> float:
        counter = next(iter(self.by_name.values())).counter
        return float(self.jumps) if per_jump(counter.clock) else self.elapsed

    def _new(self) -> ConditionCounts:
        return ConditionCounts(JumpCounter(self.settings), self._tuning and SamplePairs(self._tuning))

    def _new_beside(self, other: ConditionCounts) -> ConditionCounts:
        """Time must come from one source in all of them."""
        counts = self._new()
        counts.counter.set_clock(other.counter.clock)
        return counts
