"""Conditions, and a change that no one announced, in words."""

from ..common.display import counted, number, quoted
from .fields import Estimate, SinceChange
from .phrases import best_figure, difference_text, rate_unit
from .view import ConditionView, View


def change_text(change: SinceChange, time_unit: str) -> str:
    when = f"{number(change.start)} {time_unit}"
    return (
        "since a change before "
        f"{f'{time_unit} {change.start:,.0f}' if time_unit in ('jump', 'sample') else when}"
    )


def condition_lines(view: View, marks_present: bool = True) -> list[str]:
    report = view.report
    unit = rate_unit(report)
    lines = []
    for condition, shown in zip(report.conditions, view.conditions, strict=True):
        now = " (now)" * (marks_present and condition.name == report.condition)
        figure = best_figure(condition.answer, condition.visible, unit)
        data = (
            counted(condition.labels, "sample") if view.counts_samples else counted(condition.jumps, "jump")
        )
        against = _against(shown, report.conditions[0].name, unit)
        lines.append(f"{quoted(condition.name)}{now}: {shown.verdict}, {figure}, from {data}{against}")
    return lines


def _against(condition: ConditionView, first: str, unit: str) -> str:
    if (difference := condition.difference) is None:
        return ""
    text = difference_text(Estimate(*difference[:3]), unit)
    what = "irreversible" if difference.is_visible_rate else "driven"
    verdict = {1: f"more {what} than", -1: f"less {what} than", 0: "not told apart from"}[condition.differs]
    whose = " in the visible rate" * difference.is_visible_rate
    return f"; {verdict} {quoted(first)}, with a difference{whose} of {text}"
