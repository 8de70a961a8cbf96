"""Which column of a table holds what. Text, arrays and JSON all decide it here."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError
from streaming_ep.common.units import SECONDS

from ..base.cells import is_number
from ..base.options import Column, ResolvedOptions
from ..base.times import is_clock_or_date
from .doubts.column_patterns import counts_up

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
_MOST_SPARE = 24

_UNIT = re.compile(r"\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]$|\s*[_/ ](\w+)$")


@dataclass(frozen=True)
class Roles:
    """Column indices. `one_hot`, or `wide` with a column for each molecule, takes the place of `label`."""

    label: int | None = 0
    one_hot: list[int] = field(default_factory=list)
    wide: list[int] = field(default_factory=list)
    time: int | None = None
    dwell: int | None = None
    end: int | None = None
    to: int | None = None
    keys: list[int] = field(default_factory=list)
    spare: list[int] = field(default_factory=list)  # unused, but looked at for what they say of the table

    @property
    def clocks(self) -> list[int]:
        return [k for k in (self.time, self.dwell, self.end) if k is not None]

    @property
    def labelled(self) -> list[int]:
        return [k for k in (self.label, *self.wide, self.to) if k is not None]

    @property
    def used(self) -> list[int]:
        return [*self.labelled, *self.one_hot, *self.clocks, *self.keys]


def column_title(names: Sequence[str], index: int) -> str:
    return f"column {index + 1}" + (f" ({quoted(names[index])})" if any(names[index : index + 1]) else "")


def is_named(names: Sequence[str], index: int, known: set[str]) -> bool:
    return index < len(names) and name_and_unit(names[index])[0].removesuffix("_id") in known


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
        return column_title(self.names, index)

    def roles(self, options: ResolvedOptions) -> Roles:
        wanted = (
            options.column,
            options.time_column,
            options.dwell_column,
            options.end_column,
            options.to_column,
        )
        label, time, dwell, end, to = (None if column is None else self.find(column) for column in wanted)
        roles = Roles(label, time=time, dwell=dwell, end=end, to=to, keys=list(map(self.find, options.keys)))
        taken = roles.used
        if len(set(taken)) < len(taken):
            raise InputError(f"{self.title(max(taken, key=taken.count))} is given two jobs.")
        free = [index for index in range(options.skip_columns, len(self.cells)) if index not in taken]
        if options.columns:
            return replace(roles, label=None, wide=self._wide(free, label, options))
        candidates = [index for index in free if looks_like_labels(self.cells[index])]
        if label is None and (one_hot := self._one_hot(candidates)):
            roles = replace(roles, one_hot=one_hot)
        else:
            label = self._choose(free, candidates) if label is None else label
            self._refuse_signal(label, candidates, options)
            roles = replace(roles, label=label)
        dated = [k for k, cells in enumerate(self.cells) if any(map(is_clock_or_date, cells[:3]))]
        spare = [k for k in free if k not in roles.used and k not in dated]
        return replace(roles, spare=spare[:_MOST_SPARE])

    def _wide(self, free: list[int], label: int | None, options: ResolvedOptions) -> list[int]:
        if label is not None:
            raise InputError(
                "with --columns every column is a trajectory. Leave some out with --skip-columns."
            )
        free = [k for k in free if any(self.cells[k]) or not self.whole]
        while not options.as_is and len(free) > 1 and self._is_axis(free[0]):
            free = free[1:]
        if not free:
            raise InputError("no column is left for --columns.")
        for index in free:
            self._refuse_signal(index, [], options)
        return free

    def _is_axis(self, index: int) -> bool:
        """Row numbers or times, beside the molecules' columns."""
        cells = self.cells[index]
        headed = self._named(index, TIME_NAMES | {"frame", "index", "step"}) or (
            any(self.names) and not self.names[index]
        )
        return headed or (len(cells) >= 10 and is_counter(cells)) or any(map(is_clock_or_date, cells[:1]))

    def _refuse_signal(self, label: int, candidates: list[int], options: ResolvedOptions) -> None:
        if is_signal(self.cells[label]) and not options.any_label:
            advice = "Assign each sample to a state first."
            if candidates:
                advice = f"Try --column {candidates[0] + 1}: {self.title(candidates[0])} looks like labels."
            values = ", ".join(self.cells[label][:2])
            raise InputError(f"{self.title(label)} is a signal ({values}, …), not labels. {advice}")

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

    def describe(self, roles: Roles, is_a_file: bool = True) -> str:
        if roles.wide:
            parts = [f"one trajectory a column, from {self.title(roles.wide[0])} on"]
        elif roles.label is None:
            parts = [f"one-hot labels in {len(roles.one_hot)} columns"]
        else:
            parts = [f"labels in {self.title(roles.label)}"]
        jobs = {"next states": roles.to, "times": roles.time, "dwell times": roles.dwell, "ends": roles.end}
        parts += [f"{job} in {self.title(index)}" for job, index in jobs.items() if index is not None]
        parts += [] if roles.clocks else ["no time column"]
        if roles.keys:
            parts.append(f"trajectories in {' and '.join(map(self.title, roles.keys))}")
        return ", ".join(
            parts if roles.keys or roles.wide or not is_a_file else [*parts, "one trajectory a file"]
        )

    def unit(self, roles: Roles, options: ResolvedOptions) -> str | None:
        """Of the times, where a column's name gives it."""
        units = {name_and_unit(self.names[k])[1] for k in roles.clocks} - {None}
        if len(units) > 1:
            raise InputError(f"{' and '.join(map(self.title, roles.clocks))} are in different units.")
        frames = any(
            re.fullmatch(r"((?!time)\w)*frames?((?!time).)*", self.names[k].casefold()) for k in roles.clocks
        )
        frames = frames and all(cell.isdigit() for cell in self.cells[roles.clocks[0]][:50] if cell)
        return (
            units.pop()
            if units
            else "frame"
            if frames and not (options.time_unit or options.frame_time)
            else None
        )

    def hints(self, roles: Roles, options: ResolvedOptions) -> list[str]:
        """Columns that look useful but were not asked for. Using them unasked would be a guess."""
        wanted = {} if roles.keys or roles.wide else {"--trajectory-column": TRAJECTORY_NAMES}
        if not roles.clocks and not options.dt:
            wanted |= {"--time-column": TIME_NAMES, "--dwell-column": DWELL_NAMES}
        return [
            f"{self.title(index)} was not used. To use it, pass {flag} {index + 1}."
            for flag, names in wanted.items()
            for index, name in enumerate(self.names)
            if name_and_unit(name)[0] in names
            and index not in roles.used
            and self._could_be(flag, index, roles)
        ]

    def _could_be(self, flag: str, index: int, roles: Roles) -> bool:
        """A row number is no key, a dwell that only rises is a timestamp, and time does not go back."""
        cells = self.cells[index]
        if flag != "--time-column":
            return len(cells) < 8 or not is_counter(cells)
        values = [value for value in map(_value, cells) if value is not None]
        return roles.to is None and bool(roles.keys or values == sorted(values))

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
        wandering = [index for index in varying if not _is_orderly(self.cells[index])]
        choices = [k for k in named if k in candidates] or named or wandering or varying or unnamed
        if not choices and len(filled) <= 1 and free:
            choices = [k for k in filled or free if len(self.cells) == 1 or not self._named(k, KNOWN_NAMES)]
        if len(choices) == 1:
            return choices[0]
        if not choices:
            raise InputError("no column looks like labels; a signal is not labels. Choose one with --column.")
        names = [quoted(self.names[k]) if self.names[k] else f"column {k + 1}" for k in choices[:2]]
        advice = (
            ""
            if any(self.names) and len(choices) < 3
            else ", or pass --rows or --columns if each is a trajectory"
        )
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


def _is_orderly(cells: list[str]) -> bool:
    """A counter that restarts, or many keys that each have one run. Labels come back to where they were."""
    if len(cells) < 20:
        return False
    runs = sum(a != b for a, b in pairwise(cells)) + 1
    values = list(map(_value, cells))
    return runs == len(set(cells)) >= 5 or (None not in values and counts_up(np.array(values)))


def looks_like_labels(cells: list[str]) -> bool:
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
