"""The answer and the estimates, each in a phrase."""

from ..common.display import number, visible, with_interval
from .fields import Answer, Estimate, ReportFields


def rate_unit(report: ReportFields) -> str:
    return f"k_B/{visible(report.time_unit)}"


def sentence(reason: str) -> str:
    return reason[:1].upper() + reason[1:]


def by_method(method: str) -> str:
    return f"by {method}" if method in ("cycles", "edges", "frames") else f"by the {method} bound"


def p_text(p: float) -> str:
    return "p < 1e-12" if p < 1e-12 else f"p = {p:.2g}"


def is_inflated(estimate: Estimate) -> bool:
    """Has noise lifted the estimate above its own interval?"""
    return estimate.rate is not None and estimate.high is not None and estimate.rate > estimate.high


def estimate_text(estimate: Estimate, unit: str) -> str:
    if estimate.rate is None and estimate.low:
        return f"{with_interval(None, estimate.low, None, unit)}; {estimate.reason}"
    if estimate.rate is None:
        return f"no estimate yet: {estimate.reason}"
    text = with_interval(
        estimate.rate, estimate.low or (None if estimate.high is None else 0.0), estimate.high, unit
    )
    if is_inflated(estimate):
        text += "; noise inflates the estimate, not the interval"
    return f"{text}; {estimate.reason}" if estimate.reason else text


def figure_text(answer: Answer, unit: str) -> str:
    """No more than the limits support."""
    rate = answer.rate
    low = answer.low
    high = answer.high
    if low is None:
        return f"unknown: {answer.reason}"
    if not low:
        return "no limit on the rate yet" if high is None else with_interval(None, None, high, unit)
    if high is None:
        return with_interval(None, low, None, unit) + (
            "" if rate is None else f" (estimate {number(rate, 2)})"
        )
    return f"{number(low)} to {number(high)} {unit}" if rate is None else with_interval(rate, low, high, unit)


def headline(answer: Answer, unit: str) -> str:
    if answer.low is None:
        return f"no figure yet: {answer.reason}"
    figure = f"{figure_text(answer, unit)} {by_method(answer.method)}"
    if answer.verdict == "unconfirmed":
        return "the labels are irreversible, but the system may not be"
    if answer.verdict == "undecided":
        return (
            "neither a drive nor equilibrium is ruled out"
            if answer.high is None
            else f"{figure}; equilibrium is not ruled out"
        )
    if not answer.low:
        return "the rate is above 0, but " + ("its size is not known yet" if answer.high is None else figure)
    return figure
