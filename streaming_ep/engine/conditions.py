"""The named conditions of a run, each with counts of its own. No trajectory spans a change.

A condition belongs to a source. A source that never named one follows the run's, so nothing that one sender
does can move another's labels.
"""

import math

import numpy as np

from ..common.display import quoted
from ..common.errors import ConditionError
from ..common.labels import FIRST_CONDITION
from ..common.limits import MAX_CONDITIONS, MAX_SOURCES
from ..counting.batches import Labels
from ..counting.counter import JumpCounter
from ..counting.inputs.settings import Settings
from ..counting.sample_sums import SampleSums
from ..estimates.spans import per_jump
from ..signals.samples import Samples
from ..signals.sketch import Sketch
from .calls import Begin
from .condition_counts import ConditionCounts

_MOST_NAMING_SOURCES = 8 * MAX_SOURCES  # past this, the one that named its condition longest ago is forgotten


class Conditions:
    def __init__(self, settings: Settings, sums: SampleSums | None = None) -> None:
        self.settings = settings
        self._sums = sums
        self.by_name = {
            FIRST_CONDITION: ConditionCounts(JumpCounter(settings, sums))
        }  # in order of appearance
        self.name = FIRST_CONDITION  # of the present one, which reports lead with: the latest to be named
        self.followed = FIRST_CONDITION  # the run's
        self.named_by: dict[str | None, str] = {}  # the sources that name their own, with the latest
        self.are_named = False
        self.changed_at = 0.0  # the whole run's elapsed time when the present one began
        self.sketch = Sketch()  # of a signal, over all of them

    @property
    def present(self) -> ConditionCounts:
        return self.by_name[self.name]

    @property
    def jumps(self) -> int:
        return sum(counts.counter.jumps for counts in self.by_name.values())

    @property
    def progress(self) -> int:
        """The jumps, or the steps of a coordinate that makes none."""
        if self.settings.samples.has_jumps:
            return self.jumps
        return sum(counts.counter.steps for counts in self.by_name.values())

    @property
    def labels(self) -> int:
        return sum(int(counts.counter.workspace.cursor.totals["labels"]) for counts in self.by_name.values())

    @property
    def elapsed(self) -> float:
        return math.fsum(counts.counter.elapsed for counts in self.by_name.values())

    def name_of(self, source: str | None) -> str:
        return self.named_by.get(source, self.followed)

    def counter_of(self, source: str | None) -> JumpCounter:
        return self.opened(self.name_of(source)).counter

    def is_moved_by(self, call: Begin, source: str | None) -> bool:
        is_meant = source == call.source or (call.source is None and source not in self.named_by)
        return is_meant and self.name_of(source) != call.condition

    def begin(self, call: Begin) -> None:
        """With no source it names the run's."""
        self.check_room([call.condition])
        self._name(call, self._clock())

    def count(self, batch: Labels, time_unit: str | None, samples: Samples | None = None) -> None:
        """`samples` are those that the labels were cut from."""
        name = batch.condition or self.name_of(batch.source)
        if name not in self.by_name:
            self.check_room([name])
        counts = self.by_name.get(name) or self._new()
        has_named = self.are_named and (batch.source is None or batch.source in self.named_by)
        is_news = batch.condition and not (has_named and name == self.name == self.name_of(batch.source))
        now = self._clock() if is_news else 0.0
        counts.count(batch, samples, time_unit)
        self.by_name[name] = counts
        if is_news:
            self._name(Begin(name, batch.source), now)
        if samples is not None:
            counted = samples.parted(samples.values)
            uncut = counted if samples.uncut is None else samples.parted(samples.uncut)
            self.sketch = self.sketch.plus_samples(
                counted, uncut, samples.source, self.settings.samples.period
            )

    def end_trajectory(self, source: str | None) -> None:
        counts = self.by_name.get(self.name_of(source))
        if counts:
            counts.counter.end_trajectory(source)
        if (
            self.sketch.histogram
            and source == self.sketch.source
            and not np.isnan(self.sketch.latest[-1:, 0]).all()
        ):
            gap = np.full((1, self.sketch.histogram.preview.shape[1]), np.nan)
            self.sketch = self.sketch.plus_samples(gap, gap, source, None)

    def opened(self, name: str) -> ConditionCounts:
        if name not in self.by_name:
            self.check_room([name])
            self.by_name[name] = self._new()
        return self.by_name[name]

    def check_room(self, names: list[str]) -> None:
        kept = {name for name, counts in self.by_name.items() if not counts.is_empty}
        if len(kept.union(names)) > MAX_CONDITIONS:
            raise ConditionError(
                f"the condition {quoted(names[-1])} would pass the limit of {MAX_CONDITIONS}. "
                "What was counted stays, and the earlier names can be used again."
            )

    def make_present(self, name: str, now: float | None = None) -> None:
        if name != self.name:
            self.opened(name)
            self.name = name
            self.changed_at = self._clock() if now is None else now
        # An empty one was a slip, or the time before the first name. It is opened again if labels come.
        self.by_name = {
            other: counts for other, counts in self.by_name.items() if other == name or not counts.is_empty
        }

    def _name(self, call: Begin, now: float) -> None:
        name, source = call
        if left := self.by_name.get(self.name_of(source)):
            for other in [
                other for other in left.counter.open_trajectories() if self.is_moved_by(call, other)
            ]:
                left.counter.end_trajectory(other)
        if source is None:
            self.followed = name
        else:
            self.named_by.pop(source, None)
            self.named_by[source] = name
            if len(self.named_by) > _MOST_NAMING_SOURCES:
                self.end_trajectory(oldest := next(iter(self.named_by)))
                del self.named_by[oldest]
        self.are_named = True
        self.make_present(name, now)

    def _clock(self) -> float:
        return float(self.progress) if per_jump(self.present.counter.clock) else self.elapsed

    def _new(self) -> ConditionCounts:
        """Time must come from one source in all of them."""
        counter = JumpCounter(self.settings, self._sums)
        counter.set_clock(self.present.counter.clock)
        return ConditionCounts(counter)
