"""The one thing to do next, from a report."""

from ..common.advice import Option, is_spelled_as_flags
from ..common.display import number
from .fields import ReportFields, Wait

# By the code of the most harmful warning that an action can settle.
_STEPS = {
    "reading": "Check how the input was read, as the warning `reading` says.",
    "absorbing": "Say whether the label that is never left means no observation, with {missing}.",
    "detector": "Say how many frames the detector takes to settle, with {response}.",
    "heterogeneous": "Look at each molecule on its own, and pool only those that are alike.",
    "not_stationary": "Leave out the start of each trajectory, with {drop_first}.",
    "drift": "Name the parts before and after the change as conditions, to compare them.",
}


def wait_text(wait: Wait, time_unit: str) -> str:
    if wait.more_time is None:
        return f"unknown: {wait.reason}"
    if not wait.more_time:
        return "reached"
    return (
        f"about {number(float(f'{wait.more_time:.2g}'))} {'jumps' if time_unit == 'jump' else time_unit} more"
    )


def next_step(report: ReportFields) -> str:
    answer = report.answer
    codes = [warning.code for warning in report.warnings]
    wait = report.forecast.answer
    aim = f"±{report.forecast.precision * 100:g}%"
    for code in (code for code in codes if code in _STEPS and (answer.high is None or code == "reading")):
        return _STEPS[code].format(**{name: Option(name) for name in ("missing", "response", "drop_first")})
    if (
        report.signal
        and report.signal.reason
        and answer.method == "signal"
        and answer.high is None
        and not answer.low
    ):
        return "Look at the signal's histogram, with a plot or the page, and choose how to cut it."
    if "slow_frames" in codes and report.frame_time is None:
        return "Give the time between frames, as the warning `slow_frames` says."
    if answer.verdict == "unconfirmed":
        return "Record a control at equilibrium with the same detector."
    if wait.more_time:
        return f"Record {wait_text(wait, report.time_unit)} for {aim}."
    paragraph = f"{Option('methods') if is_spelled_as_flags() else 'report.methods()'} words it for a paper"
    if wait.more_time == 0:
        return f"Quote this figure: it has reached {aim}, and {paragraph}."
    if answer.verdict == "undecided" or not answer.low:
        return (
            "Record for longer, which lowers the limit or shows a drive."
            if report.jumps
            else "Wait for jumps."
        )
    return f"Quote it as a lower limit; {paragraph}."
