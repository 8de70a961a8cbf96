"""The order of the warnings, and what a doubtful reading does to the answer."""

from collections.abc import Iterable
from dataclasses import replace

from .fields import Answer, Finding, Report, Wait

# The most harmful first. Any other code follows these.
_ORDER = (
    "reading", "bad_input", "absorbing", "detector", "slow_frames", "heterogeneous", "not_stationary",
    "drift", "memory", "estimates_disagree", "one_way_edges", "undersampled", "disconnected", "gaps",
    "cycle_limit",
)  # fmt: skip
_IN_DOUBT = "the input may not mean what it was read as. The warning `reading` says what settles it."


def with_findings(report: Report, findings: Iterable[Finding]) -> Report:
    warnings = sorted(
        (*report.warnings, *findings), key=lambda finding: (*_ORDER, finding.code).index(finding.code)
    )
    report = replace(report, warnings=tuple(warnings))
    if not any(warning.code == "reading" for warning in warnings):
        return report
    undecided = report.answer.verdict == "undecided"
    answer = Answer(
        "undecided" if undecided else "unconfirmed", None, None, None, report.answer.method, _IN_DOUBT
    )
    return replace(
        report,
        answer=answer,
        recent=report.recent and replace(report.recent, answer=answer),
        power=report.power and replace(report.power, answer=answer),
        forecast=replace(report.forecast, answer=Wait(None, None, _IN_DOUBT)),
    )
