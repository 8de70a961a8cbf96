"""The checks on a batch of labels, which all pass before any of it is counted."""

from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..common.errors import InputError
from .counter import NO_TIMES, JumpCounter, NameAt
from .inputs.clock import Clock, as_times, check_times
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


def count_batch(counter: JumpCounter, batch: Labels, time_unit: str | None) -> None:
    starts = np.zeros(0, np.int64) if batch.starts is None else batch.starts

    def given_index(index: int | None) -> int:
        """An index among the labels as given, from one that counts the ends put between them."""
        return (index or 0) - int(np.searchsorted(starts + np.arange(len(starts)), index or 0))

    with counter.codebook.undone_on_error():
        codes = counter.codebook.encode(batch.labels)
        times = NO_TIMES
        clock = counter.clock
        if batch.times is not None:
            times = as_times(counter.calendar.numbers(batch.times, time_unit), len(codes))
        if len(codes) and (codes[-1] != GAP or (codes != GAP).any()):  # gaps alone need no time
            clock = clock.joined(Clock.TIMESTAMPS if len(times) else Clock.UNTIMED)
            if not len(times):
                require_times(counter.settings)
        if len(starts):
            codes = np.insert(codes, starts, END)
            times = np.insert(times, starts, np.nan) if len(times) else times
        previous = counter.last_time(batch.source)
        try:
            if len(times):
                check_times(times, codes, previous)
        except InputError as error:
            raise InputError(error.cause, given_index(error.index)) from None
    counter.set_clock(clock)
    counter.set_unit(time_unit)
    counter.switch(batch.source)
    name_at = batch.name_at
    counter.count(
        codes,
        times if clock is Clock.TIMESTAMPS else NO_TIMES,
        batch.stamped_at_end,
        None if name_at is None else lambda index: name_at(given_index(index)),
    )
