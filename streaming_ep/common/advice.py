"""Options as advice names them: flags to a user of the command, and keywords to a caller in Python."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_SWITCHES = {
    "align",
    "continuous",
    "fret",
    "travels",
    "any_label",
    "as_is",
    "bind",
    "columns",
    "from_end",
    "header",
    "letters",
    "rows",
    "signal",
    "wall_clock",
}
_FLAG_NAMES = {"cycles": "cycle", "chords": "chord", "families": "family"}
_as_flags = False  # for the whole process, since reports are made in other threads


@contextmanager
def spelled_as_flags(flags: bool = True) -> Iterator[None]:
    global _as_flags
    before = _as_flags
    _as_flags = flags
    try:
        yield
    finally:
        _as_flags = before


def is_spelled_as_flags() -> bool:
    return _as_flags


@dataclass(frozen=True)
class Option:
    """A setting, and perhaps a value for it. A list is a flag given once for each member.

    >>> print(Option("missing", "NA"), Option("rows"), Option("trajectory_column", [1, 2]))
    missing='NA' rows=True trajectory_column=[1, 2]
    >>> with spelled_as_flags():
    ...     print(Option("missing", "N A"), Option("rows"), Option("trajectory_column", [1, 2]))
    --missing 'N A' --rows --trajectory-column 1 --trajectory-column 2
    """

    name: str
    value: object = None

    def __str__(self) -> str:
        return self._flag() if _as_flags else self._keyword()

    def _keyword(self) -> str:
        if self.name in _SWITCHES:
            return f"{self.name}=True"
        return f"{self.name}=..." if self.value is None else f"{self.name}={self.value!r}"

    def _flag(self) -> str:
        flag = "--" + _FLAG_NAMES.get(self.name, self.name).replace("_", "-")
        if self.value is None:
            return flag
        if isinstance(self.value, dict):
            values = [f"{key}={value}" for key, value in self.value.items()]
        elif isinstance(self.value, list):
            values = list(map(str, self.value))
        else:
            values = [str(self.value)]
        return " ".join(f"{flag} {shlex.quote(value)}" for value in values)


class Reason(str):
    """Why a figure is missing, with the one thing to do about it. As text it is both.

    The two travel together, so that an output's `why` and `next` cannot disagree.
    """

    cause: str
    remedy: str | None

    def __new__(cls, cause: str, remedy: str | None = None) -> "Reason":
        reason = super().__new__(cls, f"{cause} {remedy}" if remedy else cause)
        reason.cause = cause
        reason.remedy = remedy
        return reason

    def __reduce__(self) -> tuple[type, tuple[str, str | None]]:
        return Reason, (self.cause, self.remedy)


def signal_advice() -> str:
    return (
        f"Pass {Option('signal')} if it is a few levels under noise, {Option('continuous')} if it moves "
        f"freely, or cut it with {Option('thresholds')} or {Option('bins')}."
    )
