"""When a live run reports, and when it stops."""

import math
from dataclasses import dataclass

from streaming_ep.common.units import fraction, seconds, split_quantity
from streaming_ep.report import Report
from streaming_ep.report.view import View

FIRST_LOOK = 50  # jumps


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
    """The verdict "driven", or a precision of the answer or of one estimate."""

    field: str  # of the forecast
    precision: float | None

    @classmethod
    def parse(cls, text: str | float) -> "Goal":
        if text == "driven":
            return cls("answer", None)
        name, _, amount = str(text).partition(":")
        return (
            cls(f"by_{name}", fraction(amount))
            if name in ("cycles", "edges")
            else cls("answer", fraction(text))
        )

    def reached(self, report: Report) -> bool:
        if self.precision is None:
            return View(report).answer.verdict == "driven"
        return bool(getattr(report.forecast, self.field).more_jumps == 0)


def next_look(jumps: int) -> int:
    """The reports of a history are evenly spaced on a logarithmic axis."""
    return int(jumps * 1.15) + 1
