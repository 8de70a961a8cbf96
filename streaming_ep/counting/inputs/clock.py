"""Where time comes from, and the checks on it."""

import math
import numbers
from datetime import UTC, date, timedelta
from enum import StrEnum
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.compiling import at, compiled_when_it_pays
from ...common.errors import InputError, LabelTypeError, TimeGoesBackError
from ...common.limits import MAX_TIME
from ...common.units import SECONDS, in_seconds
from ..kernel.records import END, GAP


class Clock(StrEnum):
    UNSET = "unset"
    UNTIMED = "labels with no time"  # rates are per jump, unless `advance` follows
    FRAMES = "dt"
    TIMESTAMPS = "timestamps"
    RUNNING = "a running clock (advance)"

    def joined(self, new: "Clock") -> "Clock":
        """The clock after input of the kind `new`."""
        if self is Clock.UNSET:
            return new
        if new in (self, Clock.UNSET) or (new is Clock.UNTIMED and self is Clock.FRAMES):
            return self
        if {self, new} == {Clock.UNTIMED, Clock.RUNNING}:
            return Clock.RUNNING
        raise InputError(f"{new} cannot follow {self}: time must come from one source throughout.")


def as_time(value: object) -> float:
    """One time as a float; NaN when there is none."""
    if value is None:
        return math.nan
    if not isinstance(value, numbers.Real) or isinstance(value, np.timedelta64):
        raise LabelTypeError(f"a time is a number, not a {type(value).__name__}.")
    try:
        return float(value)
    except OverflowError:
        return math.inf


class Calendar:
    """Turns dates and timedeltas into the run's unit. Dates count from the first, for precision."""

    def __init__(self) -> None:
        self.origin: int | None = None  # in nanoseconds since 1970

    def numbers(self, values: Any, unit: str | None) -> Any:
        """The values as they are, unless they are dates or timedeltas."""
        array = np.asarray(values)
        if array.dtype.kind == "O":
            first = next((value for value in array.flat if value is not None), None)
            if isinstance(first, date | timedelta):
                kind = "m8[ns]" if isinstance(first, timedelta) else "M8[ns]"
                array = np.array([_as_numpy(value) for value in array.flat], kind).reshape(array.shape)
        if array.dtype.kind not in "mM":
            return values if np.ma.isMaskedArray(values) else array
        if np.ma.is_masked(values):
            array = np.where(np.ma.getmaskarray(values), array.dtype.type("NaT"), array)
        if (unit or "s") not in SECONDS:
            raise InputError(f'dates and timedeltas cannot be converted to the time unit "{unit}".')
        if array.dtype.kind == "M":
            known = array[~np.isnat(array)][:1].astype("M8[ns]").astype(np.int64).tolist()
            self.origin = known[0] if self.origin is None and known else self.origin
            array = array - np.datetime64(self.origin or 0, "ns")
        return in_seconds(array) / SECONDS[unit or "s"]


def _as_numpy(value: Any) -> Any:
    if hasattr(value, "to_numpy"):  # pandas's
        return value.to_numpy()
    return value.astimezone(UTC).replace(tzinfo=None) if getattr(value, "tzinfo", None) else value


def as_times(values: Any, count: int) -> Floats:
    array = np.asarray(values)
    if array.shape not in ((count,), (count, 1)):
        raise InputError(f"there are {count} labels, but the times have the shape {array.shape}.")
    if np.ma.is_masked(values):
        array = np.ma.filled(values.astype(float), np.nan)
    if array.dtype.kind not in "iuf":
        return np.array([as_time(value) for value in array.ravel()], np.float64)
    return np.require(array.ravel(), np.float64, ["C", "A", "W"])  # one type, so that nothing compiles twice


def check_times(times: Floats, codes: Ints, previous: float) -> None:
    """Refuse a label with no finite time, and time that goes back within a trajectory.

    `previous` is the time of the open trajectory's last label, or NaN. A gap needs no time.
    """
    index, before = _first_bad_time(times, codes, previous)
    if index == len(times):
        return
    if not abs(times[index]) <= MAX_TIME:
        value = "missing" if np.isnan(times[index]) else times[index]
        raise InputError(f"the time is {value}; every label needs a finite time.", index)
    raise TimeGoesBackError(f"time goes back, from {before:.15g} to {times[index]:.15g}.", index)


@compiled_when_it_pays(lambda times, *_: 4 * len(times))
def _first_bad_time(times: Floats, codes: Ints, before: float) -> tuple[int, float]:
    out_of_order = 0  # the usual case has none, and this loop with no branch shows it fastest
    for index in range(1, len(times)):
        out_of_order += not times[at(index)] >= times[at(index - 1)]
    if not (out_of_order or times[0] < before) and times[0] >= -MAX_TIME and times[-1] <= MAX_TIME:
        return len(times), before
    for index in range(len(times)):
        time = times[index]
        gap = codes[index] in (GAP, END)
        if time < before or not (abs(time) <= MAX_TIME or (gap and np.isnan(time))):
            return index, before
        before = np.nan if gap else time
    return len(times), before
