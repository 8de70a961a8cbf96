"""Which column of a table holds what. It is decided here once, for every format."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from streaming_ep.common.advice import Option, signal_advice
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError

from ..base.column_kinds import is_counter, is_signal, looks_like_labels, number_in, refuse_signal
from ..base.column_names import (
    COUNTER_NAMES,
    DWELL_NAMES,
    KNOWN_NAMES,
    LABEL_NAMES,
    TIME_NAMES,
    TRAJECTORY_NAMES,
    column_title,
    find_column,
    name_and_unit,
)
from ..base.times import is_clock_or_date
from ..formats.table import Heading
from .doubts.column_patterns import counts_up

_MOST_SPARE = 24
_PART_OF_A_SAMPLE = re.compile(r"|[xyz]\d?|phi|psi|theta|angle\d?")  # such columns are taken together


@dataclass(frozen=True)
class Roles:
    """Column indices. `one_hot`, or `wide` with a column for each molecule, takes the place of `label`."""

    label: int | None = 0
    joint: list[int] = field(default_factory=list)  # further parts of the state
    one_hot: list[int] = field(default_factory=list)
    wide: list[int] = field(default_factory=list)
    time: int | None = None
    dwell: int | None = None
    end: int | None = None
    to: int | None = None
    condition: int | None = None
    keys: list[int] = field(default_factory=list)
    filters: list[int] = field(default_factory=list)  # in the order of the option `where`
    spare: list[int] = field(default_factory=list)  # unused, but looked at for what they say of the table

    @property
    def clocks(self) -> list[int]:
        return [k for k in (self.time, self.dwell, self.end) if k is not None]

    @property
    def labelled(self) -> list[int]:
        return [k for k in (self.label, *self.joint, *self.wide, self.to) if k is not None]

    @property
    def used(self) -> list[int]:
        return [
            *self.labelled,
            *self.one_hot,
            *self.clocks,
            *self.keys,
            *([] if self.condition is None else [self.condition]),
        ]


class RoleFinder:
    """Goes by the options first, and then by the headings and the first cells."""

    def __init__(self, heading: Heading) -> None:
        self._heading = heading
        self._options = heading.context.options
        self.names = heading.names
        self.cells = heading.cells

    def roles(self) -> Roles:
        roles = self._named_roles()
        free = [k for k in range(self._options.skip_columns, len(self.cells)) if k not in roles.used]
        eligible = [k for k in free if k not in self._heading.index_columns]
        if any(
            k not in roles.filters and looks_like_labels(self.cells[k]) for k in eligible if roles.filters
        ):
            eligible = [k for k in eligible if k not in roles.filters or self._varies(k)]
        if self._options.columns:
            return replace(
                roles, label=None, wide=self._wide([k for k in eligible if k not in roles.filters], roles)
            )
        if roles.label is None:
            roles = self._with_labels(roles, eligible)
        for column in roles.labelled:
            self._refuse_signal(column, eligible)
        unused = [k for k in free if k not in roles.used and k not in roles.filters][:_MOST_SPARE]
        return replace(roles, spare=[k for k in unused if not any(map(is_clock_or_date, self.cells[k][:3]))])

    def _named_roles(self) -> Roles:
        options = self._options

        def found(column: str | int | None) -> int | None:
            return None if column is None else find_column(self.names, column)

        roles = Roles(
            label=found(options.label_column),
            joint=[find_column(self.names, column) for column in options.label_columns[1:]],
            time=found(options.time_column),
            dwell=found(options.dwell_column),
            end=found(options.end_column),
            to=found(options.to_column),
            condition=found(options.condition_column),
            keys=[find_column(self.names, column) for column in options.keys],
            filters=[find_column(self.names, column) for column in options.filters],
        )
        taken = roles.used
        if len(set(taken)) < len(taken):
            raise InputError(f"{self.title(max(taken, key=taken.count))} is given two jobs.")
        return roles

    def title(self, index: int) -> str:
        return column_title(self.names, index)

    def _with_labels(self, roles: Roles, free: list[int]) -> Roles:
        if self._options.takes_samples:
            first, *others = self._signal_columns(free)
            return replace(roles, label=first, joint=others)
        candidates = [k for k in free if looks_like_labels(self.cells[k])]
        if one_hot := self._one_hot(candidates):
            return replace(roles, one_hot=one_hot)
        return replace(roles, label=self._choose(free, candidates))

    def _signal_columns(self, free: list[int]) -> list[int]:
        numeric = [k for k in free if any(number_in(cell) is not None for cell in self.cells[k])]
        choices = [k for k in numeric if not self._is_axis(k) and not self._named(k, TRAJECTORY_NAMES)]
        choices = free if len(free) == 1 else choices
        names = [name_and_unit(self.names[k])[0] for k in choices]
        go_together = self._options.takes_several_columns and (
            names == ["donor", "acceptor"] or all(map(_PART_OF_A_SAMPLE.fullmatch, names))
        )
        if not choices or (len(choices) > 1 and not go_together):
            listed = ", ".join(map(self.title, choices[:6] or free[:6]))
            raise InputError(f"choose the signal with {Option('column')}: {listed or 'no column is left'}.")
        return choices

    def _wide(self, free: list[int], roles: Roles) -> list[int]:
        if roles.label is not None:
            raise InputError(
                f"with {Option('columns')} every column is a trajectory. "
                f"Leave some out with {Option('skip_columns')}."
            )
        free = [k for k in free if any(self.cells[k]) or not self._heading.whole]
        while len(free) > 1 and self._is_axis(free[0]):
            free = free[1:]
        if not free:
            raise InputError(f"no column is left for {Option('columns')}.")
        for index in free:
            self._refuse_signal(index, [])
        return free

    def _is_axis(self, index: int) -> bool:
        """Row numbers or times, beside the molecules' columns."""
        if self._named(index, TIME_NAMES | COUNTER_NAMES):
            return True
        cells = self.cells[index]
        unheaded = any(self.names) and not self.names[index]
        looks_so = (
            unheaded or (len(cells) >= 10 and is_counter(cells)) or any(map(is_clock_or_date, cells[:1]))
        )
        return looks_so and not self._options.as_is

    def _refuse_signal(self, column: int, others: list[int]) -> None:
        if self._options.any_label or self._options.takes_samples or not is_signal(self.cells[column]):
            return
        likely = [k for k in others if k != column and looks_like_labels(self.cells[k]) and self._varies(k)]
        advice = (
            f"Try {Option('column', likely[0] + 1)}: {self.title(likely[0])} looks like labels. "
            if likely
            else ""
        )
        refuse_signal(self.cells[column], self._options, self.title(column), advice)

    def hints(self, roles: Roles) -> list[str]:
        """Columns that look useful but were not asked for. Using them unasked would be a guess."""
        wanted = {} if roles.keys or roles.wide else {"trajectory_column": TRAJECTORY_NAMES}
        if not roles.clocks and not self._options.dt:
            wanted |= {"time_column": TIME_NAMES, "dwell_column": DWELL_NAMES}
        return [
            f"{self.title(index)} was not used. To use it, pass {Option(option, index + 1)}."
            for option, names in wanted.items()
            for index in range(len(self.names))
            if self._named(index, names)
            and index not in (*roles.used, *roles.filters)
            and self._could_be(option, index, roles)
        ]

    def _could_be(self, option: str, index: int, roles: Roles) -> bool:
        """A row number is no key, a dwell that only rises is a timestamp, and time does not go back."""
        cells = self.cells[index]
        if option != "time_column":
            return len(cells) < 8 or not is_counter(cells)
        values = [value for value in map(number_in, cells) if value is not None]
        return roles.to is None and bool(roles.keys or values == sorted(values))

    def _one_hot(self, candidates: list[int]) -> list[int]:
        def bits(column: int) -> list[int | None]:
            """A missing label counts as 2."""
            missing = set(map(str, self._options.missing))
            return [2 if cell in missing else bit(cell) for cell in self.cells[column]]

        binary = [k for k in candidates if None not in bits(k)]
        if len(binary) < 2 or any(self._named(k, LABEL_NAMES) for k in candidates):
            return []
        sums = [row.count(1) for row in zip(*map(bits, binary), strict=True) if 2 not in row]
        others = [k for k in candidates if k not in binary and not self._named(k, KNOWN_NAMES)]
        hot = sums.count(1)
        cold = sums.count(0)
        return binary if not others and hot > 3 * cold and hot + cold >= 0.9 * len(sums) else []

    def _named(self, index: int, names: set[str]) -> bool:
        return name_and_unit(self.names[index])[0] in names

    def _varies(self, index: int) -> bool:
        return len(set(self.cells[index])) > 1

    def _choose(self, free: list[int], candidates: list[int]) -> int:
        named = [k for k in free if self._named(k, LABEL_NAMES)]
        filled = [k for k in free if any(self.cells[k])]
        unnamed = [k for k in candidates if not self._named(k, KNOWN_NAMES)]
        signals = [k for k in free if is_signal(self.cells[k]) and not self._is_axis(k)]
        if (
            signals
            and not named
            and not any(map(self._varies, unnamed))
            and len(self.cells[signals[0]]) >= 100
        ):
            unnamed = []  # a column that never changes is no rival to them
        varying = [k for k in unnamed if not self._heading.whole or self._varies(k)]
        wandering = [k for k in varying if not _is_orderly(self.cells[k])]
        choices = [k for k in named if k in candidates] or named or wandering or varying or unnamed
        if not choices and len(filled) <= 1 and free:
            choices = [k for k in filled or free if len(self.cells) == 1 or not self._named(k, KNOWN_NAMES)]
        if len(choices) == 1:
            return choices[0]
        if not choices and signals:
            raise InputError(
                f"no column looks like labels, and {self.title(signals[0])} is a signal. "
                f"Choose one with {Option('column')}. {signal_advice()}"
            )
        if not choices:
            raise InputError(f"no column looks like labels. Choose one with {Option('column')}.")
        names = [quoted(self.names[k]) if self.names[k] else f"column {k + 1}" for k in choices[:2]]
        advice = "or give it twice for their joint state"
        if not any(self.names) or len(choices) > 2:
            advice = f"or pass {Option('rows')} or {Option('columns')} if each is a trajectory"
        raise InputError(
            f"both {names[0]} and {names[1]} look like labels. Choose one with {Option('column')}, {advice}."
        )


def _is_orderly(cells: list[str]) -> bool:
    """A counter that restarts, or many keys that each have one run. Labels come back to where they were."""
    if len(cells) < 20:
        return False
    runs = sum(a != b for a, b in pairwise(cells)) + 1
    values = list(map(number_in, cells))
    return runs == len(set(cells)) >= 5 or (None not in values and counts_up(np.array(values)))


def bit(cell: str) -> int | None:
    """A cell of a one-hot table as 0 or 1."""
    value = {"true": 1.0, "false": 0.0}.get(cell.lower(), number_in(cell))
    return int(value) if value in (0, 1) else None
