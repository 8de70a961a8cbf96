"""How a raw signal is to become labels, checked once."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ..common.advice import Option
from ..common.errors import InputError
from ..common.limits import MAX_BINS, MAX_LEVELS

Lists = tuple[tuple[float, ...], ...]  # one for all the columns, or one for each


@dataclass(frozen=True)
class SignalOptions:
    thresholds: Lists = ()
    bins: int | None = None
    period: float | None = None
    signal: bool = False
    level_count: int | None = None
    valid: Lists = ()
    continuous: bool = False
    travels: bool = False
    align: bool = False
    fret: bool = False

    @classmethod
    def checked(cls, **given: Any) -> "SignalOptions":
        period = _lists("period", math.tau if _is_two_pi(given["period"]) else given["period"])
        options = cls(
            thresholds=_lists("thresholds", given["thresholds"]),
            bins=_whole("bins", given["bins"], MAX_BINS),
            period=period[0][0] if period else None,
            signal=bool(given["signal"] or given["fret"]),
            continuous=bool(given["continuous"] or given["travels"]),
            travels=bool(given["travels"]),
            align=bool(given["align"] or given["fret"]),
            fret=bool(given["fret"]),
            level_count=_whole("level_count", given["level_count"], MAX_LEVELS),
            valid=_lists("valid", given["valid"]),
        )
        if period and (period != ((options.period,),) or not 0 < period[0][0] < math.inf):
            raise InputError(f"{Option('period')} is one number above 0, such as 360.")
        options._check()
        return options

    @property
    def takes_samples(self) -> bool:
        return bool(self.thresholds or self.bins or self.signal or self.continuous)

    @property
    def has_jumps(self) -> bool:
        return not self.continuous

    @property
    def holds_molecules(self) -> bool:
        """Whether a molecule is counted only once it has ended."""
        return self.align

    def _check(self) -> None:
        ways = f"{Option('thresholds')}, {Option('bins')}, {Option('signal')} and {Option('continuous')}"
        if sum(map(bool, (self.thresholds, self.bins, self.signal, self.continuous))) > 1:
            raise InputError(f"give only one of {ways}.")
        if self.align and not self.signal:
            raise InputError(f"{Option('align')} needs {Option('signal')}.")
        if self.travels and self.period:
            raise InputError(f"a distance has no period. Give {Option('travels')} or {Option('period')}.")
        if self.valid and not self.takes_samples:
            raise InputError(f"{Option('valid')} is for a raw signal, so it needs one of {ways}.")
        if self.period and not (self.thresholds or self.bins or self.continuous):
            raise InputError(
                f"{Option('period')} needs {Option('continuous')}, {Option('bins')} or "
                f"{Option('thresholds')}."
            )
        if self.level_count and not self.signal:
            raise InputError(f"{Option('level_count')} needs {Option('signal')}.")
        if any(len(limits) != 2 or limits[0] >= limits[1] for limits in self.valid):
            raise InputError(f"{Option('valid')} is two numbers: the lowest valid sample, and the highest.")
        for cuts in self.thresholds:
            if not all(map(math.isfinite, cuts)) or any(low >= high for low, high in pairwise(cuts)):
                raise InputError(
                    f"{Option('thresholds')} are finite numbers in rising order, not {list(cuts)}."
                )
            if self.period and not (len(cuts) > 1 and cuts[-1] - cuts[0] < self.period):
                raise InputError("an angle needs two thresholds or more, all within one period.")


def _is_two_pi(period: object) -> bool:
    return isinstance(period, str) and period.replace("*", "").replace(" ", "").lower() in ("2pi", "2π")


def _whole(name: str, value: Any, most: int) -> int | None:
    if value is not None and (isinstance(value, bool) or value not in range(2, most + 1)):
        raise InputError(f"{Option(name)} is a whole number from 2 to {most:,}, not {value!r}.")
    return None if value is None else int(value)


def _lists(name: str, value: Any) -> Lists:
    """
    >>> _lists("thresholds", 0.5), _lists("thresholds", [0.3, 0.7]), _lists("thresholds", ["1,2", [3]])
    (((0.5,),), ((0.3, 0.7),), ((1.0, 2.0), (3.0,)))
    """
    if value is None:
        return ()
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if items and all(isinstance(item, numbers.Real) for item in items):
        items = [items]
    try:
        lists = tuple(tuple(map(float, item.split(",") if isinstance(item, str) else item)) for item in items)
    except (TypeError, ValueError):
        lists = ((),)
    if not all(lists) or any(math.isnan(number) for one in lists for number in one):
        raise InputError(f"{Option(name)} takes numbers, with commas between them, not {value!r}.")
    return lists
