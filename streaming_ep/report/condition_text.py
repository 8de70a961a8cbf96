"""Conditions, and a change that no one announced, in words."""

from ..common.display import counted, number, quoted
from .fields import Condition, ReportFields, SinceChange
from .phrases import best_figure, difference_text, rate_unit, sign_of


def change_text(change: SinceChange, time_unit: str) -> str:
    when = f"jump {change.start:,.0f}" if time_unit == "jump" else f"{number(change.start)} {time_unit}"
    return f"since a change before {when}"


def condition_lines(report: ReportFields) -> list[str]:
    first = report.conditions[0]
    unit = rate_unit(report)
    lines = []
    for condition in report.conditions:
        now = " (now)" if condition.name == report.condition else ""
        figure = best_figure(condition.answer, condition.visible, unit)
        lines.append(
            f"{quoted(condition.name)}{now}: {condition.answer.verdict}, {figure}, "
            f"from {counted(condition.jumps, 'jump')}{_against(condition, first, unit)}"
        )
    return lines


def _against(condition: Condition, first: Condition, unit: str) -> str:
    """The systems' rates speak first, and the labels where only those can."""
    difference = condition.difference
    of_labels = condition.visible_difference
    if difference is None or of_labels is None:
        return ""
    in_full = difference.low is not None and difference.high is not None
    if in_full or sign_of(difference):
        return f"; less {quoted(first.name)}, {difference_text(difference, unit)}"
    if of_labels.low is None:
        return ""
    return f"; its visible rate less that of {quoted(first.name)}, {difference_text(of_labels, unit)}"
