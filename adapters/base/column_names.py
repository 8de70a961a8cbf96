"""What a column's heading says: its usual job, and its unit."""

from __future__ import annotations

import re
from collections.abc import Sequence

from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError
from streaming_ep.common.units import SECONDS

from .options import Column

LABEL_NAMES = {
    "state", "states", "label", "labels", "level", "class", "stage", "cluster", "microstate", "macrostate",
    "dtraj", "conformation", "symbol", "syllable", "viterbi", "assignment",
}  # fmt: skip


TIME_NAMES = {"t", "time", "times", "timestamp", "datetime", "date", "onset", "start", "elapsed", "seconds"}


DWELL_NAMES = {"dwell", "dwells", "duration", "lifetime", "dwell time", "dwell_time", "t_dwell"}


TRAJECTORY_NAMES = {
    "trajectory",
    "traj",
    "trace",
    "run",
    "molecule",
    "track",
    "trial",
    "segment",
    "sweep",
    "subject",
    "animal",
    "id",
}


KNOWN_NAMES = LABEL_NAMES | TIME_NAMES | DWELL_NAMES | TRAJECTORY_NAMES | {"frame", "index", "step"}


COUNTER_NAMES = {"frame", "index", "step", "epoch", "sample"}
_BRACKETED_UNIT = re.compile(
    r"(.+?)\s*(?:[(\[]\s*([^()\[\]]+?)\s*[)\]]|\.\.(\w+)\.)"
)  # R writes (ms) as ..ms.
_TRAILING_UNIT = re.compile(r"(.+?)\s*[_/ .](\w+)")
_UNITS_OF_NO_FIXED_LENGTH = {"year", "years", "yr", "month", "months"}


def column_title(names: Sequence[str], index: int) -> str:
    return f"column {index + 1}" + (f" ({quoted(names[index])})" if any(names[index : index + 1]) else "")


def is_named(names: Sequence[str], index: int, known: set[str]) -> bool:
    return index < len(names) and name_and_unit(names[index])[0].removesuffix("_id") in known


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Whatever stands in brackets is a unit, known or not.

    >>> [name_and_unit(heading) for heading in ("Time (ms)", "dwell_time", "minutes", "t [tau]")]
    [('time', 'ms'), ('dwell_time', None), ('minutes', 'minutes'), ('t', 'tau')]
    """
    name = heading.strip().casefold()
    if match := _BRACKETED_UNIT.fullmatch(name):
        return match[1], match[2] or match[3]
    if (match := _TRAILING_UNIT.fullmatch(name)) and _is_unit(match[2]):
        return match[1], match[2]
    return name, name if len(name) > 1 and _is_unit(name) else None


def _is_unit(word: str) -> bool:
    return word in SECONDS or word in _UNITS_OF_NO_FIXED_LENGTH


def matches(name: str, wanted: Column) -> bool:
    return str(wanted).strip().casefold() in (name.strip().casefold(), name_and_unit(name)[0])


def find_column(names: Sequence[str], wanted: Column) -> int:
    """The index of the column with this heading, or with this number from 1."""
    found = [k for k, name in enumerate(names) if name == wanted]
    found = found or [k for k, name in enumerate(names) if name and matches(name, wanted)]
    if re.fullmatch("[0-9]{1,9}", str(wanted)) and not found:
        if not 1 <= int(wanted) <= len(names):
            raise InputError(f"there is no column {wanted}: they run from 1 to {len(names)}.")
        return int(wanted) - 1
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are named {quoted(wanted)}. Give its number instead.")
    if not found:
        listed = ", ".join(quoted(name) for name in names[:12] if name)
        known = f"The columns are {listed}." if listed else "There is no header, so give its number."
        raise InputError(f"no column is named {quoted(wanted)}. {known}")
    return found[0]
