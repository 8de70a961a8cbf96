"""Warnings added to a report, and what a doubtful reading does to its figures."""

from collections.abc import Iterable
from dataclasses import replace

from ..common.advice import Reason
from .fields import Answer, Condition, Estimate, Finding, Flow, Kinetics, Visible, VisibleDifference, Wait
from .report import Report

_FIRST = ("reading", "bad_input")  # trouble with the input outranks all that was computed from it
_IN_DOUBT = Reason(
    "the input may not mean what it was read as.",
    "Check how the input was read, as the warning `reading` says.",
)


_NO_FLOW = Flow(None, None, None, None, None, (), _IN_DOUBT)


def with_findings(report: Report, findings: Iterable[Finding]) -> Report:
    warnings = sorted(
        (*report.warnings, *findings), key=lambda finding: (*_FIRST, finding.code).index(finding.code)
    )
    report = replace(report, warnings=tuple(warnings))
    if not any(warning.code == "reading" for warning in warnings):
        return report
    undecided = report.answer.verdict == "undecided"
    answer = Answer(
        "undecided" if undecided else "unconfirmed", None, None, None, report.answer.method, _IN_DOUBT
    )
    visible = Visible(None, None, None, None, _IN_DOUBT)
    return replace(
        report,
        answer=answer,
        visible=visible,
        cycles=(),
        since_change=None,
        flow=report.flow and _NO_FLOW,
        flow_picture=None,
        kinetics=report.kinetics and Kinetics(method=report.kinetics.method, reason=_IN_DOUBT),
        conditions=tuple(_in_doubt(condition, answer, visible) for condition in report.conditions),
        recent=report.recent and replace(report.recent, answer=answer, visible=visible),
        power=report.power and replace(report.power, answer=answer),
        forecast=replace(report.forecast, answer=Wait(None, None, _IN_DOUBT)),
    )


def _in_doubt(condition: Condition, answer: Answer, visible: Visible) -> Condition:
    condition = replace(
        condition, answer=answer, visible=visible, cycles=(), kinetics=None, flow=condition.flow and _NO_FLOW
    )
    if condition.difference is None:
        return condition
    return replace(
        condition,
        difference=Estimate(None, reason=_IN_DOUBT),
        visible_difference=VisibleDifference(None, reason=_IN_DOUBT),
    )
