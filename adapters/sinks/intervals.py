"""Rows of intervals, ready to draw. The page and the figure both draw these."""

from typing import NamedTuple

from streaming_ep.common.display import printable, shortened
from streaming_ep.report.view import Quoted, View

_MOST_CONSTANTS = 12


class Interval(NamedTuple):
    name: str
    rate: float | None
    low: float | None
    high: float | None
    is_visible_rate: bool = False


def condition_intervals(view: View) -> list[Interval]:
    return [_named(_short(condition.name), condition.figure) for condition in view.conditions]


def difference_intervals(view: View) -> list[Interval]:
    return [
        _named(f"{_short(condition.name)} − {_short(view.conditions[0].name)}", condition.difference)
        for condition in view.conditions
        if condition.difference
    ]


def constant_intervals(view: View) -> list[Interval]:
    """Of the busiest jumps, if there are many."""
    if view.kinetics is None:
        return []
    shares = {state.state: state.occupancy for state in view.kinetics.states}
    busiest = sorted(view.kinetics.rates, key=lambda k: -shares.get(k.from_, 0) * k.rate)[:_MOST_CONSTANTS]
    return [
        Interval(f"{_short(k.from_, 12)} → {_short(k.to, 12)}", k.rate, k.low, k.high)
        for k in view.kinetics.rates
        if k in busiest
    ]


def axis_range(intervals: list[Interval]) -> tuple[float, float]:
    """It takes in 0, and leaves room for an interval with one limit to run off it."""
    values = [0.0, *(x for one in intervals for x in (one.rate, one.low, one.high) if x is not None)]
    span = (max(values) - min(values)) or 1.0
    is_open_below = any(one.low is None and one.high is not None for one in intervals)
    return min(values) - (0.15 if is_open_below else 0.04) * span, max(values) + 0.15 * span


def _named(name: str, figure: Quoted) -> Interval:
    return Interval(name + " (visible rate)" * figure.is_visible_rate, *figure)


def _short(name: object, most: int = 24) -> str:
    return printable(shortened(name, most))
