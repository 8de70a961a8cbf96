"""The checks on a batch of labels, which all pass before any of it is counted."""

from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.errors import InputError
from ..common.time_rule import NOTHING_KNOWN, TimeRule
from .counter import NO_TIMES, Checked, JumpCounter, NameAt, without_breaks
from .inputs.clock import Clock, as_times, check_times
from .inputs.settings import Settings
from .inputs.trimming import require_times
from .kernel.records import END, GAP


class Labels(NamedTuple):
    labels: Any
    times: Any = None
    source: str | None = None
    starts: Ints | None = None  # the indices at which a new molecule begins, in order
    stamped_at_end: bool = False  # each time is when its label was left, not entered
    name_at: NameAt | None = None
    condition: str | None = None  # that its source names
    time_rule: TimeRule = NOTHING_KNOWN


def count_batch(
    counter: JumpCounter, batch: Labels, time_unit: str | None, samples: Floats | None = None
) -> None:
    """`samples` are those that the labels were cut from."""
    starts = np.zeros(0, np.int64) if batch.starts is None else batch.starts
    with counter.codebook.undone_on_error():
        codes = counter.codebook.encode(batch.labels)
        times = NO_TIMES
        if batch.times is not None:
            times = as_times(counter.calendar.numbers(batch.times, time_unit), len(codes))
        clock = checked_clock(counter.clock, codes, times, counter.settings)
        checked = Checked(codes, times, batch.stamped_at_end, batch.name_at, samples).with_breaks(starts, END)
        check_batch_times(checked, starts, counter.last_time(batch.source))
    counter.set_clock(clock)
    counter.set_unit(time_unit)
    counter.switch(batch.source)
    counter.count(checked if clock is Clock.TIMESTAMPS else checked._replace(times=NO_TIMES), batch.time_rule)


def checked_clock(clock: Clock, codes: Ints, times: Floats, settings: Settings) -> Clock:
    """The clock after this batch."""
    if not len(codes) or (codes[-1] == GAP and (codes == GAP).all()):  # gaps alone need no time
        return clock
    clock = clock.joined(Clock.TIMESTAMPS if len(times) else Clock.UNTIMED)
    if not len(times):
        require_times(settings)
    return clock


def check_batch_times(batch: Checked, starts: Ints, previous: float) -> None:
    """The batch has a planned end before each of `starts`, which an error's index does not count."""
    try:
        if len(batch.times):
            check_times(batch.times, batch.codes, previous)
    except InputError as error:
        raise type(error)(error.cause, without_breaks(error.index or 0, starts)) from None
