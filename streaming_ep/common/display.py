"""Labels and numbers as a person should read them."""

import math
import sys
from collections.abc import Sequence

from .labels import Label

_LONGEST_PATH = 12


def printable(text: object) -> str:
    r"""Text with control characters spelled out, so that nothing in it can act on a terminal.

    >>> print(printable("a\x1b[31m"))
    a\x1b[31m
    """
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def writable(text: str) -> str:
    """Text that standard output can encode: what its code page lacks is spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeError:
        return text.replace("→", "->").encode(encoding, "backslashreplace").decode(encoding)
    return text


def quoted(label: object) -> str:
    text = str(label)
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def shortened(label: object, most: int = 24) -> str:
    text = str(label)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def path_text(states: Sequence[Label]) -> str:
    names = [str(state) for state in states]
    if len(names) > _LONGEST_PATH:
        return f"{' → '.join([*names[:4], '…', *names[-2:]])} ({len(names):,} states)"
    return " → ".join(names)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def plural_unit(time_unit: str) -> str:
    """Where there is no time, jumps or samples stand in for it."""
    return f"{time_unit}s" if time_unit in ("jump", "sample") else time_unit


def number(value: float, digits: int = 3) -> str:
    """
    >>> number(31641.7), number(0.000123456), number(2.5e-9)
    ('31,642', '0.000123', '2.5e-09')
    """
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e9 else f"{value:,.{digits}g}"


def rounded(value: float, low: float | None, high: float | None) -> tuple[str, str | None, str | None]:
    """A value and its bounds, to two digits of the interval's width. The bounds round outwards.

    >>> rounded(0.351234, 0.32412, 0.37951)
    ('0.351', '0.324', '0.380')
    """
    width = abs(value) if low is None or high is None else high - low
    if width <= 0:
        return number(value), None if low is None else number(low), None if high is None else number(high)
    place = math.floor(math.log10(width)) - 1
    step = 10.0**place

    def text(steps: int) -> str:
        if not steps:
            return "0"
        if -6 <= place <= 6:
            return f"{steps * step:,.{max(0, -place)}f}"
        return f"{steps * step:.{len(str(abs(steps))) - 1}e}"

    return (
        text(round(value / step)),
        None if low is None else text(math.floor(low / step + 1e-9)),
        None if high is None else text(math.ceil(high / step - 1e-9)),
    )


def with_interval(value: float | None, low: float | None, high: float | None, unit: str = "") -> str:
    """
    >>> with_interval(0.351234, 0.32412, 0.37951, "k_B/s")
    '0.351 k_B/s (0.324 to 0.380)'
    >>> with_interval(None, 4.61, None)
    'at least 4.6'
    """
    suffix = f" {unit}" if unit else ""
    bound = next((x for x in (value, low, high) if x is not None), None)
    if bound is None:
        return "unknown"
    middle, below, above = rounded(bound, low, high)
    if below and above:
        return f"{middle}{suffix} ({below} to {above})"
    if below or above:
        limit = f"at least {below}" if below else f"at most {above}"
        return f"{limit}{suffix}" if value is None else f"{middle}{suffix} ({limit})"
    return f"{middle}{suffix}"
