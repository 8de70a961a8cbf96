"""Conditions that begin at stated times."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.common.advice import Option
from streaming_ep.common.arrays import Floats, Ints
from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import FIRST_CONDITION

from ..base.events import Batch
from ..base.options import start_of_condition

_ROUNDING = 1e-12  # of a time that is a sum


class ConditionSchedule:
    """A time is that of the time column. Dates count from the first, and frames from each start."""

    def __init__(self, names_by_start: Mapping[Any, str], estimator: EntropyProduction) -> None:
        self._given = names_by_start
        self._estimator = estimator
        self._frames: dict[str | None, int] = {}  # of each source's molecule so far
        self._origins: dict[str | None, float] = {}
        self._stay_ends: dict[str | None, float] = {}  # of each source's latest stay

    def state(self) -> list[Any]:
        return [list(by_source.items()) for by_source in (self._frames, self._origins, self._stay_ends)]

    def restore(self, state: list[Any]) -> None:
        self._frames, self._origins, self._stay_ends = map(dict, [*state, []][:3])

    def cut(self, batch: Batch) -> Iterator[Batch]:
        """The batch's labels, a condition at a time. Its times must be in the run's unit."""
        unit = self._estimator.time_unit
        starts, names = zip(
            *sorted((start_of_condition(start, unit), name) for start, name in self._given.items()),
            strict=True,
        )
        times = self._times(batch)
        if np.isnan(times).all():
            self._stay_ends.pop(batch.source, None)
            yield batch
            return
        if batch.stamped_at_end:
            yield from self._cut_stays(batch, times, np.array(starts), (FIRST_CONDITION, *names))
            return
        times = times[_nearest_known(times)]
        places = np.searchsorted(starts, times + _ROUNDING * np.abs(times), "right")
        for first, stop in pairwise([*np.flatnonzero(np.diff(places, prepend=-1)).tolist(), len(places)]):
            yield replace(batch[first:stop], condition=(FIRST_CONDITION, *names)[places[first]])

    def _cut_stays(self, batch: Batch, ends: Floats, starts: Floats, names: Sequence[str]) -> Iterator[Batch]:
        """A stay that a change falls in is shared between the two conditions, so no time is lost."""
        begins = np.append(self._stay_ends.get(batch.source, np.nan), ends[:-1])
        begins[[] if batch.starts is None else batch.starts] = np.nan
        self._stay_ends[batch.source] = float(ends[-1])
        slack = _ROUNDING * np.abs(np.nan_to_num(ends))
        opens = np.isnan(begins)  # such a stamp is the start of a trajectory's first stay
        last = np.searchsorted(starts, np.where(opens, ends + slack, ends - slack))
        last = last[_nearest_known(ends)]
        before = np.append(np.searchsorted(starts, begins[0] - slack[0]), last[:-1])
        changes = np.flatnonzero((last != before) | (np.arange(len(ends)) == 0))
        for first, stop in pairwise([*changes.tolist(), len(ends)]):
            stay = batch[first : first + 1]
            for place in () if opens[first] else range(before[first], last[first]):
                at_change = replace(stay, times=stay.times - ends[first] + max(starts[place], begins[first]))
                if starts[place] > begins[first] + slack[first]:
                    yield replace(at_change, condition=names[place])
                yield replace(at_change, condition=names[place + 1])
            yield replace(batch[first:stop], condition=names[last[first]])

    def end(self, source: str | None) -> None:
        self._stay_ends.pop(source, None)
        self._frames.pop(source, None)
        self._origins.pop(source, None)

    def _times(self, batch: Batch) -> Floats:
        if batch.times is not None:
            times = np.array(batch.times, np.float64)
            if batch.dated and not np.isnan(times).all():
                times -= self._origins.setdefault(batch.source, float(times[~np.isnan(times)][0]))
            return times
        if (dt := self._estimator.engine.settings.dt) is None:
            if isinstance(batch.labels, list) and not any(label is not None for label in batch.labels):
                return np.full(len(batch.labels), np.nan)
            raise InputError(
                f"{Option('condition')} needs times. Give {Option('time_column')} or {Option('dt')}, "
                f"or use {Option('condition_column')}."
            )
        rows = np.arange(len(batch.labels))
        firsts = np.append(-self._frames.get(batch.source, 0), [] if batch.starts is None else batch.starts)
        frames = rows - firsts[np.searchsorted(firsts, rows, "right") - 1]
        self._frames[batch.source] = int(frames[-1]) + 1
        return np.asarray(frames * dt, np.float64)


def _nearest_known(times: Floats) -> Ints:
    """For each label, the index of a time that is known. A gap with none goes with the label before it."""
    known = np.flatnonzero(~np.isnan(times))
    return known[np.maximum(np.searchsorted(known, np.arange(len(times)), "right") - 1, 0)]
