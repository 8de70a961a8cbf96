"""Labels that may not mean what they are counted as."""

import re
import unicodedata

from streaming_ep import Report
from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.labels import Label
from streaming_ep.report.summary import state_traffic

from ..base.cells import is_placeholder

_RARE = 0.05  # of its twin's traffic


def label_hints(report: Report) -> list[str]:
    traffic = state_traffic(report)
    negative = [state for state in traffic if isinstance(state, int) and state < 0]
    hints = [
        f"{state} is counted as a state. If it means not observed, pass {Option('missing', state)}; "
        f"if it means in transit between states, pass {Option('hidden', state)}."
        for state in traffic
        if [state] == negative or is_placeholder(state)
    ]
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
