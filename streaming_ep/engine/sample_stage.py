"""Where raw samples are checked and prepared, and their kind is learnt.

What is learnt is worked out afresh whenever the samples have doubled, and all so far are counted again. So
the counts depend on the samples alone, and not on their batches or on when anyone looks.
"""

import numpy as np

from ..counting.batches import Labels, check_batch_times, checked_clock
from ..counting.counter import NO_TIMES, Checked
from ..counting.inputs.clock import Calendar, Clock, as_times
from ..counting.inputs.settings import Settings
from ..counting.kernel.records import END, GAP
from ..kinds import kind_for
from ..kinds.kind import SignalKind
from ..signals.conversion import as_table
from ..signals.preparations import PREPARATIONS
from ..signals.samples import Samples
from .calls import Call, first_molecules, with_call

_FEWEST_SAMPLES = 16
_LONGEST_WARM_UP = 2**20  # samples; it bounds the memory that learning takes
_NO_STARTS = np.zeros(0, np.int64)


class SampleStage:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        options = settings.samples
        kind = kind_for(options)
        self.kind = kind.unlearnt(settings, len(options.thresholds) or 1)
        self.channels: int | None = None  # until a sample has shown how many there are
        self.calls: list[Call] | None = [] if kind.learns(options) else None  # None once the kind is fixed
        self.kept_samples = 0  # in those calls
        self.calendar = Calendar()
        self.preparations = [row(options, settings.missing) for row in PREPARATIONS if row.applies(options)]

    def checked(self, batch: Labels, time_unit: str | None) -> Samples:
        values = as_table(batch.labels, self.settings.samples, self.settings.missing, self.channels)
        times = batch.times
        if times is not None:
            times = as_times(self.calendar.numbers(times, time_unit), len(values))
        starts = _NO_STARTS if batch.starts is None else batch.starts
        names = [batch.name_at(index) if batch.name_at else batch.source for index in (0, *starts.tolist())]
        rule = batch.time_rule._replace(are_frames=True)
        return Samples(values, times, batch.source, batch.condition, starts, names, rule, {})

    def check_times(self, samples: Samples, clock: Clock, previous: float) -> Clock:
        """For samples that may be held back, and so must be refused now or never. Returns the new clock."""
        codes = np.where(np.isnan(samples.values).any(axis=1), GAP, 0).astype(np.int32)
        times = NO_TIMES if samples.times is None else samples.times
        clock = checked_clock(clock, codes, times, self.settings)
        check_batch_times(Checked(codes, times).with_breaks(samples.starts, END), samples.starts, previous)
        return clock

    def prepared(self, samples: Samples) -> list[Samples]:
        ready = [samples]
        for preparation in self.preparations:
            ready = [part for given in ready for part in preparation.take(given)]
        return ready

    def released(self, source: str | None) -> list[Samples]:
        """What was held of this source's molecule, which has ended."""
        ready: list[Samples] = []
        for preparation in self.preparations:
            ready = [part for given in ready for part in preparation.take(given)] + preparation.end(source)
        return ready

    def held(self) -> list[Samples]:
        return [part for preparation in self.preparations for part in preparation.state()]

    def kind_with(self, samples: Samples) -> tuple[SignalKind, bool]:
        """The kind once these samples have come too, and whether it is then fixed."""
        kind = self.kind
        channels = samples.values.shape[1]
        if self.channels is None and has_values(samples):
            kind = kind.unlearnt(self.settings, channels)
        if self.calls is None:
            return kind, True
        for size in _sizes_to_learn_from(
            self.kept_samples, self.kept_samples + len(samples.values), kind.warm_up
        ):
            if self.channels or has_values(samples):
                molecules = first_molecules([*self.calls, samples], size, channels)
                kind, is_settled = kind.learnt(self.settings, molecules)
            else:
                is_settled = False
            if size == _LONGEST_WARM_UP or (size >= kind.warm_up and is_settled):
                return kind, True
        return kind, False

    def keep(self, call: Call) -> None:
        if self.calls is None:
            return
        if isinstance(call, Samples):  # the caller may use its arrays again
            call = call._replace(
                values=call.values.copy(), times=None if call.times is None else call.times.copy()
            )
            self.kept_samples += len(call.values)
        with_call(self.calls, call, self.kept_samples)


def has_values(samples: Samples) -> bool:
    return not np.isnan(samples.values[:1]).all() or not np.isnan(samples.values).all()


def _sizes_to_learn_from(before: int, now: int, warm_up: int) -> list[int]:
    """In turn, when the samples have grown from `before` to `now`."""
    sizes = [2**power for power in range(_FEWEST_SAMPLES.bit_length() - 1, _LONGEST_WARM_UP.bit_length())]
    passed = [size for size in sizes if before < size <= now]
    return [size for size in passed if size >= warm_up] or passed[-1:]
