"""Which column of a table holds what. Text, arrays and JSON all decide it here."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from streaming_ep.display import quoted
from streaming_ep.errors import InputError
from streaming_ep.units import SECONDS

from .cells import is_number
from .options import Column, Reading
from .times import is_clock_or_date

LABEL_NAMES = {
    "state", "states", "label", "labels", "level", "class", "stage", "cluster", "microstate", "macrostate",
    "dtraj", "conformation", "symbol", "syllable", "viterbi", "assignment",
}  # fmt: skip
TIME_NAMES = {"t", "time", "times", "timestamp", "datetime", "date", "onset", "start", "elapsed", "seconds"}
DWELL_NAMES = {"dwell", "dwells", "duration", "lifetime", "dwell time", "dwell_time", "t_dwell"}
TRAJECTORY_NAMES = {"trajectory", "traj", "trace", "run", "molecule", "track", "trial", "segment", "sweep"}
KNOWN_NAMES = LABEL_NAMES | TIME_NAMES | DWELL_NAMES | TRAJECTORY_NAMES | {"frame", "index", "step"}

_UNIT = re.compile(r"\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]$|\s*[_/ ](\w+)$")


@dataclass(frozen=True)
class Roles:
    """Column indices. A one-hot table has `one_hot` in place of `label`."""

    label: int | None
    one_hot: list[int]
    time: int | None
    dwell: int | None
    trajectory: int | None

    @property
    def clock(self) -> int | None:
        return self.dwell if self.time is None else self.time

    @property
    def used(self) -> list[int]:
        return [k for k in (self.label, *self.one_hot, self.clock, self.trajectory) if k is not None]


def name_and_unit(name: str) -> tuple[str, str | None]:
    """
    >>> name_and_unit("Time (ms)"), name_and_unit("dwell_time")
    (('time', 'ms'), ('dwell_time', None))
    """
    name = name.strip().casefold()
    match = _UNIT.search(name)
    if match and (match[1] or match[2] in SECONDS) and match.start():
        unit = match[1] or match[2]
        return name[: match.start()], unit if unit in SECONDS else None
    return name, None


def matches(name: str, wanted: Column) -> bool:
    return str(wanted).strip().casefold() in (name.strip().casefold(), name_and_unit(name)[0])


class Table:
    """The names, if any, and the first cells of each column."""

    def __init__(self, names: Sequence[str] | None, cells: list[list[str]], whole: bool) -> None:
        self.names = [*(names or ()), *[""] * len(cells)][: len(cells)]
        self.cells = cells
        self.whole = whole  # the sample is all that there is

    def title(self, index: int) -> str:
        return f"column {index + 1}" + (f" ({quoted(self.names[index])})" if self.names[index] else "")

    def roles(self, options: Reading) -> Roles:
        label, time, dwell, trajectory = (
            None if wanted is None else self.find(wanted)
            for wanted in (
                options.column,
                options.time_column,
                options.dwell_column,
                options.trajectory_column,
            )
        )
        taken = [index for index in (label, time, dwell, trajectory) if index is not None]
        if len(set(taken)) < len(taken):
            raise InputError(f"{self.title(max(taken, key=taken.count))} is given two jobs.")
        free = [index for index in range(len(self.cells)) if index not in taken]
        candidates = [index for index in free if _looks_like_labels(self.cells[index])]
        if label is None and (one_hot := self._one_hot(candidates)):
            return Roles(None, one_hot, time, dwell, trajectory)
        if label is None:
            label = self._choose(free, candidates)
        if is_signal(self.cells[label]) and not options.any_label:
            advice = "Assign each sample to a state first."
            if candidates:
                advice = f"Try --column {candidates[0] + 1}: {self.title(candidates[0])} looks like labels."
            values = ", ".join(self.cells[label][:2])
            raise InputError(f"{self.title(label)} is a signal ({values}, …), not labels. {advice}")
        return Roles(label, [], time, dwell, trajectory)

    def find(self, wanted: Column) -> int:
        found = [k for k, name in enumerate(self.names) if name == wanted]
        found = found or [k for k, name in enumerate(self.names) if name and matches(name, wanted)]
        if re.fullmatch("[0-9]{1,9}", str(wanted)) and not found:
            if not 1 <= int(wanted) <= len(self.cells):
                raise InputError(f"there is no column {wanted}: they run from 1 to {len(self.cells)}.")
            return int(wanted) - 1
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are named {quoted(wanted)}. Give its number instead.")
        if not found:
            names = ", ".join(quoted(name) for name in self.names[:12] if name)
            known = f"The columns are {names}." if names else "There is no header, so give its number."
            raise InputError(f"no column is named {quoted(wanted)}. {known}")
        return found[0]

    def describe(self, roles: Roles) -> str:
        parts = [
            f"one-hot labels in {len(roles.one_hot)} columns"
            if roles.label is None
            else f"labels in {self.title(roles.label)}"
        ]
        if roles.clock is None:
            parts.append("no time column")
        else:
            parts.append(f"{'times' if roles.dwell is None else 'dwell times'} in {self.title(roles.clock)}")
        if roles.trajectory is None:
            return ", ".join([*parts, "one trajectory a file"])
        return ", ".join([*parts, f"trajectories in {self.title(roles.trajectory)}"])

    def hints(self, roles: Roles, options: Reading) -> list[str]:
        """Columns that look useful but were not asked for. Using them unasked would be a guess."""
        wanted = {} if roles.trajectory is not None else {"--trajectory-column": TRAJECTORY_NAMES}
        if roles.clock is None and not options.dt:
            wanted |= {"--time-column": TIME_NAMES, "--dwell-column": DWELL_NAMES}
        return [
            f"{self.title(index)} was not used. To use it, pass {flag} {index + 1}."
            for flag, names in wanted.items()
            for index, name in enumerate(self.names)
            if name_and_unit(name)[0] in names and index not in roles.used
        ]

    def _one_hot(self, candidates: list[int]) -> list[int]:
        binary = [k for k in candidates if all(_bit(cell) is not None for cell in self.cells[k])]
        if len(binary) < 2 or any(self._named(k, LABEL_NAMES) for k in candidates):
            return []
        sums = [
            sum(_bit(cell) or 0 for cell in row) for row in zip(*(self.cells[k] for k in binary), strict=True)
        ]
        others = [k for k in candidates if k not in binary and not self._named(k, KNOWN_NAMES)]
        hot, cold = sums.count(1), sums.count(0)
        return binary if not others and hot > 3 * cold and hot + cold >= 0.9 * len(sums) else []

    def _named(self, index: int, names: set[str]) -> bool:
        return name_and_unit(self.names[index])[0] in names

    def _choose(self, free: list[int], candidates: list[int]) -> int:
        named = [index for index in free if self._named(index, LABEL_NAMES)]
        filled = [index for index in free if any(self.cells[index])]
        unnamed = [index for index in candidates if not self._named(index, KNOWN_NAMES)]
        varying = [index for index in unnamed if not self.whole or len(set(self.cells[index])) > 1]
        choices = [k for k in named if k in candidates] or named or varying or unnamed
        if not choices and len(filled) <= 1 and free:
            choices = [k for k in filled or free if len(self.cells) == 1 or not self._named(k, KNOWN_NAMES)]
        if len(choices) == 1:
            return choices[0]
        if not choices:
            raise InputError("no column looks like labels; a signal is not labels. Choose one with --column.")
        names = [quoted(self.names[k]) if self.names[k] else f"column {k + 1}" for k in choices[:2]]
        advice = "" if any(self.names) else ", or pass --rows if each row is a trajectory"
        raise InputError(
            f"both {names[0]} and {names[1]} look like labels. Choose one with --column{advice}."
        )


def is_signal(cells: list[str]) -> bool:
    """Fractions that seldom repeat."""
    values = [value for value in map(_value, cells) if value is not None]
    fractions = {value for value in values if not value.is_integer()}
    return len(fractions) >= 3 and len(set(values)) > (
        len(values) / 2 if len(values) >= 20 else len(values) - 1
    )


def is_counter(cells: list[str]) -> bool:
    values = [value for value in map(_value, cells) if value is not None]
    return len(values) == len(cells) >= 3 and all(a < b for a, b in pairwise(values))


def _looks_like_labels(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if not filled or is_signal(filled) or is_counter(filled) or is_clock_or_date(filled[0]):
        return False
    return len(filled) < 20 or len(set(filled)) < len(filled)


def _value(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".")) if is_number(cell) else None
    except ValueError:
        return None


def _bit(cell: str) -> int | None:
    value = {"true": 1.0, "false": 0.0}.get(cell.lower(), _value(cell))
    return int(value) if value in (0, 1) else None


def hot_column(cells: Sequence[str]) -> int | None:
    """The place of the one 1 in a one-hot row; None when all are 0."""
    bits = [_bit(cell) for cell in cells]
    if None in bits or bits.count(1) > 1:
        raise InputError("a one-hot row holds a single 1 among zeros, and this one does not.")
    return bits.index(1) if 1 in bits else None
