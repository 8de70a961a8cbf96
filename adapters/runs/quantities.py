"""Cadences, durations and goals as people write them: 2s, 1000jumps, 5%."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from streaming_ep.errors import InputError
from streaming_ep.report import Report
from streaming_ep.units import SECONDS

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
        raise InputError(f'"{text}" is not a precision such as 5% or 0.05.')
    return value


@dataclass(frozen=True)
class Cadence:
    seconds: float | None
    jumps: int | None

    @classmethod
    def parse(cls, text: str | float) -> "Cadence":
        amount, unit = split_quantity(text)
        return cls(None, math.ceil(amount)) if unit == "jumps" else cls(seconds(text), None)


@dataclass(frozen=True)
class Goal:
    """When to stop: at the verdict "driven", or at a precision of one estimate."""

    estimate: Literal["cycles", "edges"]
    precision: float | None

    @classmethod
    def parse(cls, text: str | float) -> "Goal":
        if text == "driven":
            return cls("cycles", None)
        by_edges = str(text).startswith("edges:")
        return cls("edges" if by_edges else "cycles", fraction(str(text).removeprefix("edges:")))

    def reached(self, report: Report) -> bool:
        if self.precision is None:
            return report.equilibrium.verdict == "driven"
        forecast = report.forecast
        return (forecast.by_edges if self.estimate == "edges" else forecast.by_cycles).more_jumps == 0
