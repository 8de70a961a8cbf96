"""Where time comes from, and the checks on it."""

import math
import numbers
from enum import StrEnum
from typing import Any

import numpy as np

from ..arrays import Flags, Floats
from ..errors import InputError, LabelTypeError
from ..limits import MAX_TIME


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


def as_times(values: Any, count: int) -> Floats:
    if not hasattr(values, "__len__"):
        values = list(values)
    array = np.asarray(values)
    if array.shape not in ((count,), (count, 1)):
        raise InputError(f"there are {count} labels, but the times have the shape {array.shape}.")
    if np.ma.is_masked(values):
        array = np.ma.filled(values.astype(float), np.nan)
    if array.dtype.kind not in "iuf":
        return np.array([as_time(value) for value in array.ravel()], np.float64)
    return np.array(array.ravel(), np.float64)


def check_times(times: Floats, gaps: Flags, previous: float) -> None:
    """Refuse a label with no finite time, and time that goes back within a trajectory.

    `previous` is the time of the open trajectory's last label, or NaN. A gap needs no time.
    """
    before = np.concatenate(([previous], np.where(gaps, np.nan, times)[:-1]))
    unusable = ~(np.abs(times) <= MAX_TIME) & ~(gaps & np.isnan(times))
    for index in np.flatnonzero(unusable | (times < before))[:1].tolist():
        if unusable[index]:
            value = "missing" if np.isnan(times[index]) else times[index]
            raise InputError(f"the time is {value}; every label needs a finite time.", index)
        raise InputError(f"time goes back, from {before[index]:.15g} to {times[index]:.15g}.", index)
