"""The one thing to do next, from a report."""

from ..common.advice import Option, Reason, is_spelled_as_flags
from ..common.display import number, plural_unit
from .fields import ReportFields, Wait


def wait_text(wait: Wait, time_unit: str) -> str:
    if wait.more_time is None:
        return f"unknown: {wait.reason}"
    if not wait.more_time:
        return "reached"
    return f"about {number(float(f'{wait.more_time:.2g}'))} {plural_unit(time_unit)} more"


def next_step(report: ReportFields) -> str:
    """The reason for a missing figure carries its own remedy, and failing that the worst warning does."""
    answer = (report.since_change or report).answer
    wait = report.forecast.answer
    aim = f"±{report.forecast.precision * 100:g}%"
    if isinstance(answer.reason, Reason) and answer.reason.remedy:
        return answer.reason.remedy
    for warning in report.warnings:
        needs_action = answer.high is None or report.since_change
        if needs_action and warning.remedy:
            return warning.remedy
    if answer.verdict == "unconfirmed":
        return "Record a control at equilibrium, and label it in the same way."
    if wait.more_time:
        return f"Record {wait_text(wait, report.time_unit)} for {aim}."
    paragraph = f"{Option('methods') if is_spelled_as_flags() else 'report.methods()'} words it for a paper"
    if wait.more_time == 0:
        return f"Quote this figure: it has reached {aim}, and {paragraph}."
    if answer.verdict == "undecided" or not answer.low:
        return (
            "Record for longer, which lowers the limit or shows a drive."
            if report.jumps or (report.labels and report.signal and report.signal.kind == "continuous")
            else "Wait for jumps."
        )
    return f"Quote it as a lower limit; {paragraph}."
