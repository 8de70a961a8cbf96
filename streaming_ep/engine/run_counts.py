"""All the counts of a run: labels or samples go in, and each condition gets its own."""

from typing import Any

import numpy as np

from ..common.errors import InputError
from ..common.limits import MAX_SOURCES, MAX_TIME
from ..counting.batches import Labels
from ..counting.inputs.clock import Clock
from ..counting.inputs.settings import Settings
from ..kinds.kind import SignalKind
from ..signals.samples import Samples
from .calls import Advance, Begin, Call, End
from .conditions import Conditions
from .sample_stage import SampleStage, has_values


class RunCounts:
    """A change is made whole, or not at all. The engine holds the lock."""

    def __init__(self, settings: Settings, time_unit: str | None) -> None:
        self.settings = settings
        self.time_unit = time_unit
        self.stage = SampleStage(settings) if settings.samples.takes_samples else None
        self.conditions = Conditions(settings, self.stage.kind.sums if self.stage else None)
        self.doubts: dict[str, str] = {}  # about how the input was read; they stay with its counts
        self.provenance: dict[str, Any] = {}  # what else the adapters keep with them

    def count(self, batch: Labels) -> None:
        if self.stage is None:
            self.conditions.count(batch, self.time_unit)
            return
        samples = self.stage.checked(batch, self.time_unit)
        if self.settings.samples.holds_molecules:
            self._admit(self.stage, samples)
        for ready in self.stage.prepared(samples):
            self.apply(ready)

    def apply(self, call: Call) -> None:
        """Samples must have been prepared."""
        if isinstance(call, Samples):
            self._learn_and_count(call)
            return
        if isinstance(call, Begin):
            self.conditions.check_room([call.condition])
        for source in self._held_sources_ended_by(call):
            for ready in self.stage.released(source) if self.stage else ():
                self._learn_and_count(ready)
        _apply(self.conditions, call)
        if self.stage:
            self.stage.keep(call)

    def end_trajectories(self) -> None:
        held = [part.source for part in self.stage.held()] if self.stage else []
        counters = [counts.counter for counts in self.conditions.by_name.values()]
        opened = [source for counter in counters for source in counter.open_trajectories()]
        for source in dict.fromkeys((*held, *opened)):
            self.apply(End(source))

    def last_time(self, source: str | None) -> float:
        """When the source's open trajectory was last seen, or NaN."""
        held = [part for part in self.stage.held() if part.source == source] if self.stage else []
        if not held:
            return self.conditions.counter_of(source).last_time(source)
        is_open = held[-1].times is not None and not np.isnan(held[-1].values[-1]).any()
        return float(held[-1].times[-1]) if is_open and held[-1].times is not None else np.nan

    def fix(self, kind: SignalKind, channels: int | None) -> None:
        """Take this for good, in place of what was being learnt."""
        assert self.stage is not None
        self.conditions = self._counted_again(kind)
        self.stage.kind = kind
        self.stage.channels = channels
        self.stage.calls = None

    def _admit(self, stage: SampleStage, samples: Samples) -> None:
        """Refuse now whatever would be refused once the molecule has ended."""
        counter = self.conditions.counter_of(samples.source)
        clock = stage.check_times(samples, counter.clock, self.last_time(samples.source))
        self.conditions.check_room([samples.condition] if samples.condition else [])
        if len({samples.source, *(part.source for part in stage.held())}) > MAX_SOURCES:
            raise InputError(f"more than {MAX_SOURCES:,} sources have an open trajectory. End some.")
        counter.set_clock(clock)

    def _held_sources_ended_by(self, call: End | Advance | Begin) -> list[str | None]:
        if self.stage is None or isinstance(call, Advance):
            return []
        if isinstance(call, End):
            return [call.source]
        held = dict.fromkeys(part.source for part in self.stage.held())
        return [source for source in held if self.conditions.is_moved_by(call, source)]

    def _learn_and_count(self, samples: Samples) -> None:
        stage = self.stage
        assert stage is not None
        kind, is_fixed = stage.kind_with(samples)
        conditions = (
            self.conditions if kind is stage.kind or stage.calls is None else self._counted_again(kind)
        )
        self._count_samples(conditions, samples, kind)
        self.conditions = conditions
        stage.kind = kind
        if has_values(samples):
            stage.channels = samples.values.shape[1]
        if is_fixed:
            stage.calls = None
        elif len(samples.values):
            stage.keep(samples)

    def _counted_again(self, kind: SignalKind) -> Conditions:
        conditions = Conditions(self.settings, kind.sums)
        conditions.present.counter.set_clock(self.conditions.present.counter.clock)
        for call in (self.stage and self.stage.calls) or ():
            if isinstance(call, Samples):
                self._count_samples(conditions, call, kind)
            else:
                _apply(conditions, call)
        return conditions

    def _count_samples(self, conditions: Conditions, samples: Samples, kind: SignalKind) -> None:
        samples = kind.prepared(samples)
        channels = len(kind.cuts.thresholds)
        if samples.values.shape[1] != channels:  # gaps that came before any sample showed the width
            samples = samples._replace(values=np.full((len(samples.values), channels), np.nan))
        labels = Labels(
            kind.labels(samples.values),
            samples.times,
            samples.source,
            samples.starts,
            name_at=samples.name_at,
            condition=samples.condition,
            time_rule=samples.time_rule,
        )
        conditions.count(labels, self.time_unit, samples)


def _apply(conditions: Conditions, call: End | Advance | Begin) -> None:
    if isinstance(call, End):
        conditions.end_trajectory(call.source)
    elif isinstance(call, Begin):
        conditions.begin(call)
    elif not 0 <= call.duration <= MAX_TIME:
        raise InputError(f"a duration is a finite number, 0 or more, not {call.duration}.")
    else:
        counter = conditions.counter_of(None)
        counter.set_clock(counter.clock.joined(Clock.RUNNING))
        counter.advance(call.duration, call.calls)
