"""The time between samples, where an instrument has written it above its table."""

import re
from collections.abc import Sequence

_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_BETWEEN = r"""[\s"':=,;]+"""
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9}
# LabVIEW's, Tektronix's and Rigol's names. Their unit is the second.
_INTERVAL = re.compile(
    rf"\b(?:delta_x|sampl(?:e|ing)[ _]interval|x_?increment){_BETWEEN}{_NUMBER}"
    r"""(?:[ ,]?([muµn]?)s\b|(?=\s*$|["\t,;]))""",
    re.IGNORECASE,
)
_RATE = re.compile(
    rf"\bsampl(?:e|ing)[ _]?(?:rate|frequency)(?: ?[(\[](k?)hz[)\]]{_BETWEEN}{_NUMBER}"
    rf"|{_BETWEEN}{_NUMBER} ?(k?)hz\b)",
    re.IGNORECASE,
)


def stated_frame_time(lines: Sequence[str], names: Sequence[str], below_names: Sequence[str]) -> float | None:
    """In seconds, from the lines above the data. None unless they give just one.

    >>> stated_frame_time(["# Sample rate: 2 kHz"], [], [])
    0.0005
    """
    if any(re.match(r"X_Dimension\W+(?!Time)\w", line) for line in lines):
        return None
    pairs = zip(names, below_names, strict=False)
    found = set()
    for line in (*lines, *(f"x_increment {cell}" for name, cell in pairs if name == "Increment")):
        if match := _INTERVAL.search(line):
            found.add(_value(match[1], match[2]))
        elif (match := _RATE.search(line)) and (rate := _value(match[2] or match[3], match[1] or match[4])):
            found.add(1 / rate)
    return found.pop() or None if len(found) == 1 else None


def _value(digits: str, prefix: str | None) -> float:
    return float(digits.replace(",", ".")) * _PREFIXES[(prefix or "").lower()]
