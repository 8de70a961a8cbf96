"""One interval for each condition, ready to draw. The page and the figure both draw this."""

from typing import NamedTuple

from streaming_ep import Report
from streaming_ep.common.display import printable, shortened
from streaming_ep.report.phrases import leads_with_visible


class Interval(NamedTuple):
    name: str
    rate: float | None
    low: float | None
    high: float | None
    is_visible_rate: bool


def condition_intervals(report: Report) -> list[Interval]:
    intervals = []
    for condition in report.conditions:
        is_visible_rate = leads_with_visible(condition.answer, condition.visible)
        figure = condition.visible if is_visible_rate else condition.answer
        name = printable(shortened(condition.name)) + " (visible rate)" * is_visible_rate
        intervals.append(Interval(name, figure.rate, figure.low, figure.high, is_visible_rate))
    return intervals
