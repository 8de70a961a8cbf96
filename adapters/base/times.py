"""One cell of text as a time: a number, a clock time, or a date."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache

from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError

from .cells import parse_number

_DAY = 86_400
_CLOCK = re.compile(
    r"(?:^|[ T_])(\d{1,5}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)? ?([AP]M)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})")
_DAYS = re.compile(r"(-?\d+) days?")
_MONTH = re.compile(r"[^\W\d]{3}")
_WORDED_DATES = (
    "%d %b %Y",
    "%d %B %Y",
    "%b %d %Y",
    "%B %d %Y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%a %d %b %Y",
    "%Y%m%d",
)
ORDERS = ["dmy", "mdy"]


def is_clock_or_date(cell: str) -> bool:
    return len(cell) < 60 and bool(_CLOCK.search(cell) or (not cell.isdigit() and _readings(cell)))


def possible_orders(cells: list[str]) -> list[str]:
    """The orders of day and month in which all of these dates exist."""
    readings = [found for cell in cells if (found := _readings(_CLOCK.sub("", cell).strip(" ,")))]
    return [order for order in ORDERS if all(order in found for found in readings)] or ORDERS


@dataclass
class TimeCells:
    """Reads a column of times in order. Dates count in seconds from the first one's midnight."""

    decimal: str
    orders: list[str]
    dated: bool  # the column holds clock times or dates, not numbers
    pair_seconds: int | None  # what the second number of "10:05" counts, when the user has said
    wraps: bool  # clock times pass midnight; durations do not
    origin: str | None = None
    last_clock: float = 0.0
    days: int = 0

    def __call__(self, cell: str) -> float:
        """NaN for an empty cell."""
        if not cell:
            return math.nan
        if not self.dated:
            return parse_number(cell, self.decimal)
        match = _CLOCK.search(cell)
        day = (cell[: match.start()] if match else cell).strip(" ,")
        seconds = self._seconds(match, bool(day)) if match else 0.0
        if days := _DAYS.fullmatch(day):  # a timedelta, as pandas writes it
            return int(days[1]) * _DAY + seconds
        if day:
            return self._days_to(day, cell) * _DAY + seconds
        if self.wraps and self.last_clock < _DAY and seconds < self.last_clock - 0.75 * _DAY:
            self.days += 1
        self.last_clock = seconds
        return self.days * _DAY + seconds

    def _seconds(self, match: re.Match[str], has_day: bool) -> float:
        first, second, third, fraction, half, zone = match.groups()
        hours = int(first)
        part = float("0." + fraction[1:]) if fraction else 0.0
        if third is None and not (has_day or half):
            step = 1 if fraction else self.pair_seconds
            if step is None:
                raise InputError(
                    f"{quoted(match[0])} could be hours and minutes, or minutes and seconds. "
                    f"Pass {Option('time_unit', 'min')} for the first, "
                    f"or {Option('time_unit', 's')} for the second."
                )
            return (hours * 60 + int(second) + part) * step
        if half:
            hours = hours % 12 + (12 if half.upper() == "PM" else 0)
        offset = 0
        if zone and zone[0] in "+-":
            digits = zone[1:].replace(":", "").ljust(4, "0")
            offset = (int(digits[:2]) * 60 + int(digits[2:])) * (60 if zone[0] == "+" else -60)
        return hours * 3600 + int(second) * 60 + int(third or 0) - offset + part

    def _days_to(self, day: str, cell: str) -> int:
        here = _readings(day)
        start = _readings(self.origin or day)
        spans = {
            order: here[order] - start[order] for order in self.orders if order in here and order in start
        }
        if not spans:
            raise InputError(f"{quoted(cell)} is not a date or a clock time like those before it.")
        if len(set(spans.values())) > 1:
            raise InputError(
                f"{quoted(day)} could give the day or the month first. "
                f"Pass {Option('date_order', 'dmy')} or mdy."
            )
        self.origin = self.origin or day
        self.orders = list(spans)
        return spans[self.orders[0]]


@lru_cache(maxsize=64)
def _readings(text: str) -> dict[str, int]:
    """A date's day number under each order in which it exists."""
    if match := _NUMERIC_DATE.fullmatch(text):
        first = int(match[1])
        middle = int(match[3])
        last = int(match[4])
        year = last + 2000 if len(match[4]) == 2 else last
        if len(match[1]) == 4:
            dates = dict.fromkeys(ORDERS, (first, middle, last))
        else:  # with points the day always comes first
            dates = {
                "dmy": (year, middle, first),
                "mdy": (year, middle, first) if match[2] == "." else (year, first, middle),
            }
        readings = {}
        for order, parts in dates.items():
            try:
                readings[order] = date(*parts).toordinal()
            except ValueError:
                continue
        return readings
    worded = 8 <= len(text) < 30 and text[-1].isdigit() and (text.isdigit() or _MONTH.search(text))
    for pattern in _WORDED_DATES if worded else ():
        try:
            return dict.fromkeys(ORDERS, datetime.strptime(text.replace(",", ""), pattern).toordinal())
        except ValueError:
            continue
    return {}
