"""The answer and the estimates, each in a phrase."""

from ..common.advice import Reason
from ..common.display import number, printable, with_interval
from .fields import NO_VISIBLE, Answer, Estimate, ReportFields, Visible

_BESIDE_VISIBLE = {
    "driven": "the system's own rate is above 0, and not yet known",
    "undecided": "equilibrium is not ruled out, nor is a drive that they hide",
    "unconfirmed": "that may not come from a drive",
}
_WITHOUT_FIGURE = {
    "driven": "the rate is above 0, but its size is not known yet",
    "undecided": "neither a drive nor equilibrium is ruled out",
    "unconfirmed": "the labels are irreversible, but the system may not be",
}


def rate_unit(report: ReportFields) -> str:
    return f"k_B/{printable(report.time_unit)}"


def sentence(reason: str) -> str:
    return reason[:1].upper() + reason[1:]


_BY_METHOD = {
    "signal": "from the samples",
    "asymmetry": "from the order of the states and their dwell times",
    "passing": "from the order of the states",
    "regularity": "from the regularity of the dwell times",
}
_IF_IT_DIFFUSES = "if these coordinates diffuse and nothing else is hidden"


def by_method(method: str) -> str:
    return _BY_METHOD.get(method, f"by {method}")


def cause_of(reason: str) -> str:
    """Without what to do about it, which is the next step."""
    return reason.cause if isinstance(reason, Reason) else reason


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
        return f"unknown: {cause_of(answer.reason or '')}"
    if not low:
        return "no limit on the rate yet" if high is None else with_interval(None, None, high, unit)
    if high is None:
        return with_interval(None, low, None, unit) + (
            "" if rate is None else f" (estimate {number(rate, 2)})"
        )
    return f"{number(low)} to {number(high)} {unit}" if rate is None else with_interval(rate, low, high, unit)


def visible_text(figure: Visible, unit: str) -> str:
    if figure.rate is None:
        return f"unknown: {figure.reason}"
    if figure.high is None:
        return with_interval(None, figure.low, None, unit) if figure.low else "no limit yet"
    return (
        with_interval(figure.rate, figure.low, figure.high, unit)
        if figure.low
        else with_interval(None, None, figure.high, unit)
    )


def sign_of(difference: Estimate) -> int:
    """1 or −1 if its interval excludes 0."""
    return int((difference.low or 0) > 0) - int((difference.high or 0) < 0)


def difference_text(difference: Estimate, unit: str) -> str:
    if difference.rate is None and difference.low is not None and difference.high is not None:
        return f"between {difference.low:.2g} and {difference.high:.2g} {unit}"
    return with_interval(difference.rate, difference.low, difference.high, unit)


def leads_with_visible(answer: Answer, figure: Visible) -> bool:
    """Where nothing can be said of the system's rate, that of the labels is the best true figure."""
    if answer.method == "signal":  # the nearest levels' labels are mostly noise
        return False
    if answer.verdict == "undecided":
        return not (answer.low or answer.high) and bool(figure.low or figure.high)
    # Something was found, so a figure that cannot be told from 0 would not be what was found.
    return (answer.verdict == "unconfirmed" or not (answer.low or answer.high)) and bool(figure.low)


def best_figure(answer: Answer, visible: Visible, unit: str) -> str:
    if leads_with_visible(answer, visible):
        return f"{visible_text(visible, unit)} in the labels"
    return "no figure for the system" if answer.verdict == "unconfirmed" else figure_text(answer, unit)


def headline(answer: Answer, unit: str, visible: Visible = NO_VISIBLE) -> str:
    """The best true figure, and what kind of figure it is."""
    if leads_with_visible(answer, visible):
        return f"the labels' visible rate is {visible_text(visible, unit)}; {_BESIDE_VISIBLE[answer.verdict]}"
    if answer.low is None:
        return f"no figure yet: {cause_of(answer.reason or '')}"
    if answer.verdict == "unconfirmed" or not (answer.low or answer.high):
        record = "the samples are" if answer.method in ("signal", "flow") else "the labels are"
        return _WITHOUT_FIGURE[answer.verdict].replace("the labels are", record)
    figure = figure_text(answer, unit)
    if answer.method == "flow":
        return _flow_headline(answer, figure)
    if answer.verdict == "undecided":
        return f"{figure}, an upper limit on the system's rate; equilibrium is not ruled out"
    if not answer.low:
        return f"the system's rate is above 0, and {figure}"
    kind = "a lower limit on the system's rate" if answer.high is None else "the system's rate"
    return f"{figure}, {kind} {by_method(answer.method)}"


def _flow_headline(answer: Answer, figure: str) -> str:
    if answer.verdict == "undecided":
        return f"{figure}, {_IF_IT_DIFFUSES}; equilibrium is not ruled out"
    if not answer.low:
        return f"the system's rate is above 0, and {figure} {_IF_IT_DIFFUSES}"
    if answer.high is not None:
        return f"{figure}, the system's rate {_IF_IT_DIFFUSES}"
    assumed = "nothing outside keeps time" if answer.low_method == "floor" else "these coordinates diffuse"
    return f"{figure}, a lower limit on the system's rate if {assumed}"
