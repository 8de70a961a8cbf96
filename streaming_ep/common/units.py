"""Time units that have a known length, and amounts as people write them: 2s, 1000jumps, 5%."""

import math
import numbers
import re
from datetime import timedelta
from typing import Any

from .errors import InputError, LabelTypeError
from .limits import MAX_TIME, MIN_TIME

BOLTZMANN = 1.380649e-23  # J/K

_SPELLINGS = {
    1e-15: "fs femtoseconds",
    1e-12: "ps psec picoseconds",
    1e-9: "ns nsec nanosecond nanoseconds",
    1e-6: "us µs μs usec µsec μsec microsecond microseconds",
    1e-3: "ms msec msecs millisec millisecond milliseconds",
    1.0: "s sec secs second seconds",
    60.0: "min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    86400.0: "day days",
    604800.0: "week weeks",
}
SECONDS = {unit: length for length, units in _SPELLINGS.items() for unit in units.split()}


def positive(name: str, value: object) -> float | None:
    """A finite number above zero, or None."""
    if value is None:
        return None
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise LabelTypeError(f"{name} must be a number, not a {type(value).__name__}.")
    if not MIN_TIME <= float(value) <= MAX_TIME:
        raise InputError(f"{name} must be a finite number above 0, not {value}.")
    return float(value)


_QUANTITY = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(\S*)\s*")


def split_quantity(text: str | float) -> tuple[float, str]:
    """A positive number and its unit, which is "jumps", a time unit, or empty."""
    match = _QUANTITY.fullmatch(str(text))
    unit = {"jump": "jumps", "m": "min"}.get(match[2], match[2]) if match else ""
    if not match or not 0 < float(match[1]) < math.inf or unit not in (*SECONDS, "jumps", ""):
        raise InputError(f'"{text}" is not a positive amount such as 2s, 500ms, 10min or 1000jumps.')
    return float(match[1]), unit


def seconds(text: str | float) -> float:
    amount, unit = split_quantity(text)
    if unit == "jumps":
        raise InputError(f'"{text}" must be a time, such as 5s.')
    return amount * SECONDS[unit or "s"]


def fraction(text: str | float) -> float:
    """
    >>> fraction("5%"), fraction(0.05)
    (0.05, 0.05)
    """
    try:
        value = float(str(text).removesuffix("%")) / (100 if str(text).endswith("%") else 1)
    except ValueError:
        value = 0
    if not 1e-9 <= value < 1:
        raise InputError(f'"{text}" is not a precision: give a fraction such as 5% or 0.05.')
    return value


def duration(name: str, value: Any, time_unit: str | None) -> tuple[float | None, str | None]:
    """An amount of time in the run's unit, and that unit.

    An amount that comes with a unit fixes the run's unit, so that a file's own cannot change its meaning.

    >>> duration("dt", "10ms", None), duration("dt", 10, None), duration("dt", timedelta(seconds=2), "ms")
    ((0.01, 's'), (10.0, None), (2000.0, 'ms'))
    """
    unit = ""
    if isinstance(value, str):
        value, unit = split_quantity(value)
    elif isinstance(value, timedelta) or type(value).__name__ == "timedelta64":
        value = in_seconds(value)
        unit = "s"
    if unit == "jumps":
        raise InputError(f"{name} is a time, such as 10ms.")
    if not unit:
        return positive(name, value), time_unit
    time_unit = time_unit or "s"
    if time_unit not in SECONDS:
        raise InputError(f'{name} cannot be converted from {unit} to "{time_unit}". Give it with no unit.')
    return positive(name, value * SECONDS[unit] / SECONDS[time_unit]), time_unit


def in_seconds(span: Any) -> Any:
    """A timedelta of Python's, pandas's or NumPy's, or an array of NumPy's."""
    import numpy as np

    span = span.to_timedelta64() if hasattr(span, "to_timedelta64") else span  # keeps its nanoseconds
    return span.total_seconds() if isinstance(span, timedelta) else span / np.timedelta64(1, "s")


def jumps_or_duration(
    name: str, value: Any, time_unit: str | None
) -> tuple[float | None, float | None, str | None]:
    """A number of jumps or else an amount of time, and the run's unit."""
    if isinstance(value, str) and (amount := split_quantity(value))[1] == "jumps":
        return amount[0], None, time_unit
    return None, *duration(name, value, time_unit)
