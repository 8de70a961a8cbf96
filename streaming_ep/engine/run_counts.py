"""All the counts of a run: labels or samples go in, and each condition gets its own."""

from dataclasses import replace

import numpy as np

from ..common.errors import InputError
from ..common.limits import MAX_TIME
from ..counting.batches import Labels
from ..counting.inputs.clock import Clock, as_times
from ..counting.inputs.number_codes import Keyed
from ..counting.inputs.settings import Settings
from ..signals.cuts import Cuts
from ..signals.histogram import SampleHistogram
from ..signals.samples import as_samples
from .conditions import Conditions
from .labelling import Labeller, SignalState, learn, stages
from .steps import Advance, Begin, End, Samples, Step, with_step


class RunCounts:
    """A change is made whole, or not at all. The engine holds the lock."""

    def __init__(self, settings: Settings, time_unit: str | None) -> None:
        self.settings = settings
        self.time_unit = time_unit
        self.conditions = Conditions(settings)
        self.signal = SignalState(steps=[] if settings.samples.learns else None)
        self.doubts: dict[str, str] = {}  # about how the input was read; they stay with its counts

    def count(self, batch: Labels) -> None:
        if not self.settings.samples.takes_samples:
            self.conditions.count(batch, None, self.time_unit)
            return
        signal = self.signal
        samples = as_samples(batch.labels, self.settings.samples, self.settings.missing, signal.channels)
        batch = batch._replace(labels=samples)
        if batch.times is not None:
            batch = batch._replace(
                times=as_times(signal.calendar.numbers(batch.times, self.time_unit), len(samples))
            )
        has_values = not np.isnan(samples[:1]).all() or not np.isnan(samples).all()
        given = Cuts.given(self.settings.samples, samples.shape[1]) if has_values else Cuts(((),))
        labeller = signal.labeller or Labeller(given)
        sizes = [] if signal.steps is None else stages(signal.samples, signal.samples + len(samples))
        if signal.steps is not None and sizes:
            steps = [
                *signal.steps,
                Samples.of(batch._replace(labels=samples[: sizes[-1]], times=None, name_at=None)),
            ]
            labeller, is_fixed = learn(self.settings, steps, sizes, samples.shape[1])
            conditions = self.counted_again(signal.steps, labeller)
        else:
            is_fixed = signal.steps is None
            conditions = self.conditions
        self._count_samples(conditions, batch, labeller)

        self.conditions = conditions
        if is_fixed:
            signal.steps = None
        elif len(samples):
            self._note(Samples.of(batch))
            signal.samples += len(samples)
        if has_values:
            signal.labeller = labeller
            signal.histogram = (signal.histogram or SampleHistogram(samples[:0])).plus_samples(samples)

    def apply(self, step: Step) -> None:
        if isinstance(step, Samples):
            self.count(step.as_batch())
            return
        _apply(self.conditions, step)
        self._note(step)

    def end_trajectories(self) -> None:
        counters = [counts.counter for counts in self.conditions.by_name.values()]
        for source in {source: None for counter in counters for source in counter.open_trajectories()}:
            self.apply(End(source))

    def counted_again(self, steps: list[Step], labeller: Labeller) -> Conditions:
        conditions = Conditions(self.settings, labeller.tuning)
        for step in steps:
            if isinstance(step, Samples):
                self._count_samples(conditions, step.as_batch(), labeller)
            else:
                _apply(conditions, step)
        return conditions

    def fix(self, labeller: Labeller) -> None:
        """Take these thresholds for good, in place of any that were being learnt."""
        self.conditions = self.counted_again(self.signal.steps or [], labeller)
        self.signal = replace(self.signal, labeller=labeller, steps=None)

    def _count_samples(self, conditions: Conditions, batch: Labels, labeller: Labeller) -> None:
        labels = Keyed(labeller.cuts.keys(batch.labels), labeller.cuts.label_of)
        conditions.count(batch._replace(labels=labels), batch.labels, self.time_unit)

    def _note(self, step: Step) -> None:
        if self.signal.steps is not None:
            with_step(self.signal.steps, step)


def _apply(conditions: Conditions, step: End | Advance | Begin) -> None:
    if isinstance(step, End):
        conditions.end_trajectory(step.source)
    elif isinstance(step, Begin):
        conditions.begin(step.condition)
    elif not 0 <= step.duration <= MAX_TIME:
        raise InputError(f"a duration is a finite number, 0 or more, not {step.duration}.")
    else:
        counter = conditions.present.counter
        counter.set_clock(counter.clock.joined(Clock.RUNNING))
        counter.advance(step.duration)
