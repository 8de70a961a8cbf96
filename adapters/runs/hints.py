"""Labels that may not mean what they are counted as."""

import re
import unicodedata
from dataclasses import fields

from streaming_ep import Report
from streaming_ep.display import quoted
from streaming_ep.labels import Label
from streaming_ep.report.summary import state_traffic

from ..trajectories.cells import is_placeholder
from ..trajectories.options import ReadOptions

_RARE = 0.05  # of its twin's traffic
_SWITCHES = {field.name for field in fields(ReadOptions) if field.default is False} | {"header"}
_NAMES = [field.name for field in fields(ReadOptions)] + [
    "missing",
    "hidden",
    "time_unit",
    "total_time",
    "dt",
]
_FLAG = re.compile(rf"--({'|'.join(_NAMES).replace('_', '-')})(?![\w-])( ('[^']*'|-?\d\w*)( --\1 \d+)*)?")


def label_hints(report: Report) -> list[str]:
    traffic = state_traffic(report)
    hints = [
        f"{state} is counted as a state. If it means not observed, pass --missing {state}; "
        f"if it means in transit between states, pass --hidden {state}."
        for state in traffic
        if (state == -1 and -2 not in traffic) or is_placeholder(state)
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


def in_python(advice: str) -> str:
    """Advice about reading, with keywords in place of flags.

    >>> in_python("Pass --trajectory-column 1 --trajectory-column 2, or --as-is. See --max-gap.")
    'Pass trajectory_column=[1, 2], or as_is=True. See max_gap.'
    """

    def keyword(match: re.Match[str]) -> str:
        name, values = match[1].replace("-", "_"), re.findall(r" ('[^']*'|-?\d\w*)", match[0])
        if name in _SWITCHES:
            return f"{name}=True{match[0][len(name) + 2 :]}"
        values = [value if re.fullmatch(r"'.*'|-?\d+", value) else repr(value) for value in values]
        return name + (f"=[{', '.join(values)}]" if len(values) > 1 else f"={values[0]}" if values else "")

    return _FLAG.sub(keyword, advice)
