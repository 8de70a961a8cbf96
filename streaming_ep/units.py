"""Time units that have a known length, and the check on an amount."""

import numbers

from .errors import InputError, LabelTypeError
from .limits import MAX_TIME, MIN_TIME

BOLTZMANN = 1.380649e-23  # J/K

SECONDS = {
    "fs": 1e-15,
    "ps": 1e-12,
    "ns": 1e-9,
    "us": 1e-6,
    "µs": 1e-6,
    "μs": 1e-6,
    "ms": 1e-3,
    "msec": 1e-3,
    "s": 1.0,
    "sec": 1.0,
    "second": 1.0,
    "seconds": 1.0,
    "min": 60.0,
    "minutes": 60.0,
    "h": 3600.0,
    "hours": 3600.0,
    "day": 86400.0,
    "days": 86400.0,
}


def positive(name: str, value: object) -> float | None:
    """A finite number above zero, or None."""
    if value is None:
        return None
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise LabelTypeError(f"{name} must be a number, not a {type(value).__name__}.")
    if not MIN_TIME <= float(value) <= MAX_TIME:
        raise InputError(f"{name} must be a finite number above 0, not {value}.")
    return float(value)
