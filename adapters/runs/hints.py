"""Labels that may not mean what they are counted as, and signals that another route suits better."""

import re
import unicodedata

from streaming_ep import Report
from streaming_ep.common.advice import Option, signal_advice
from streaming_ep.common.display import quoted
from streaming_ep.common.labels import Label
from streaming_ep.report.summary import state_traffic
from streaming_ep.signals.options import SignalOptions

from ..base.cells import is_placeholder

_FEWEST_READINGS = 7
_RARE = 0.05  # of its twin's traffic


def _are_readings(report: Report, states: list[Label]) -> bool:
    """A converter's counts: a nearly unbroken range of whole numbers, of which few frames stay on one."""
    numbers = [state for state in states if isinstance(state, int)]
    if len(numbers) < max(len(states), _FEWEST_READINGS) or max(numbers) - min(numbers) > 2 * len(numbers):
        return False
    return 0.3 * report.labels < report.jumps < 0.95 * report.labels


def signal_hints(report: Report, options: SignalOptions) -> list[str]:
    has_loops = report.signal and (options.period or len(report.signal.histograms) > 1)
    if not (options.bins and has_loops and report.answer.high is None):
        return []
    return [f"if it moves freely, {Option('continuous')} in place of {Option('bins')} can give both limits."]


def label_hints(report: Report) -> list[str]:
    traffic = state_traffic(report)
    negative = [state for state in traffic if isinstance(state, int) and state < 0]
    hints = [
        f"{state} is counted as a state. If it means not observed, pass {Option('missing', state)}; "
        f"if it means in transit between states, pass {Option('hidden', state)}."
        for state in traffic
        if [state] == negative or is_placeholder(state)
    ]
    if _are_readings(report, list(traffic)):
        hints.append(f"these labels flicker among neighbouring numbers, as a signal does. {signal_advice()}")
    usual: dict[str, Label] = {}
    for state, count in traffic.most_common():
        twin = (
            usual.setdefault(re.sub(r"[\s.,;:_]", "", unicodedata.normalize("NFKC", state).casefold()), state)
            if isinstance(state, str)
            else state
        )
        if count < _RARE * traffic[twin]:
            hints.append(f"{quoted(state)} is rare and counted apart from {quoted(twin)}. Is it a slip?")
    return hints[:5]
