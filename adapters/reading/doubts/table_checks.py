"""Judges a table by its structure: takes the reading that is plain, and says where it is in doubt."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.arrays import Flags, Floats
from streaming_ep.common.stored_form import StoredForm

from ...base.column_names import COUNTER_NAMES, TIME_NAMES, TRAJECTORY_NAMES, is_named
from ..meaning import TableContext
from ..rows import Rows
from . import column_patterns
from .stacked_subjects import SteadyColumn

_SAMPLE = 2000

_CLOCK_NAMES = TIME_NAMES | COUNTER_NAMES - {"index"}
_TARGETS = "targets"
# What an unused column may show: the words, the option that settles it, and its value for that column.
_DOUBTS: dict[str, tuple[str, str, Callable[[int], object]]] = {
    "marks": (
        "{column} marks starts and stops, and a stop is not a visit. Save a row a bout, and pass {option}",
        "end_column",
        lambda _: None,
    ),
    "mixed": (
        "the rows look like several subjects in turn, told apart by {column}. Pass {option}",
        "trajectory_column",
        int,
    ),
    "next": ("{column} holds the next state, so each last jump is lost. Pass {option}", "to_column", int),
    "holes": (
        "{column} shows holes between the stays, which are being joined. Pass {option} as well",
        "time_column",
        int,
    ),
    "order": ("{column} numbers the rows, and they are out of order. Sort them by it", "", int),
    "backwards": ("{column} only falls, so the rows seem to run backwards in time. Sort them by it", "", int),
    "possible": (
        "each row seems to be a jump that could happen, and {column} to say which did. Pass {option}",
        "where",
        lambda number: {number: 1},
    ),
}
_LABELS = "labels"
_BOUNDARIES = "boundaries"
_SAMPLES = "samples"
_TIMES = "times"
_SPANS = "spans"


@dataclass
class _Seen:
    """Columns are named by their index as text, which a checkpoint can hold."""

    rows: int = 0
    sample: dict[str, list[float]] = field(default_factory=dict)  # emptied once it is full
    last: dict[str, float] = field(default_factory=dict)
    counters: dict[str, float] = field(default_factory=dict)  # each with its lowest value
    steady: dict[str, SteadyColumn] = field(default_factory=dict)
    jumps: int = 0
    jumps_at_restarts: int = 0
    steps: int = 0
    rising_dwells: int = 0
    trajectories: int = 0


_STORED_SEEN = StoredForm(
    _Seen, "rows sample last counters jumps jumps_at_restarts steps rising_dwells trajectories"
)
_STORED_STEADY = StoredForm(SteadyColumn, "seams jumps_at_seams steps jumps left returned by_label")


class TableChecks:
    def __init__(self, context: TableContext) -> None:
        self._context = context
        self._seen = _Seen()
        self._spare = [] if context.options.as_is else context.roles.spare
        self._seen.steady = {str(column): SteadyColumn() for column in self._spare}

    @property
    def wanted(self) -> list[int]:
        """The columns with no role that are still worth reading."""
        seen = self._seen
        return self._spare if seen.rows < _SAMPLE else sorted(map(int, {*seen.counters, *seen.steady}))

    def state(self) -> dict[str, Any]:
        steady = {name: _STORED_STEADY.pack(column) for name, column in self._seen.steady.items()}
        return _STORED_SEEN.pack(self._seen) | {"steady": steady}

    def restore(self, state: dict[str, Any]) -> None:
        self._seen = _STORED_SEEN.unpack(state)
        self._seen.steady = {
            name: _STORED_STEADY.unpack(saved) for name, saved in state.get("steady", {}).items()
        }

    def restarts(self, rows: Rows, boundaries: Flags) -> Flags:
        """The rows at which a counter shows that another molecule begins, besides the known `boundaries`."""
        seen = self._seen
        roles = self._context.roles
        restarts = np.zeros(len(rows), bool)
        lone_dwells = rows.spans is not None and rows.times is None
        if (
            self._context.options.as_is
            or roles.wide
            or not (self.wanted or lone_dwells or seen.rows < _SAMPLE)
        ):
            return restarts
        columns = {str(k): np.where(np.abs(v) == np.inf, np.nan, v) for k, v in rows.spare.items()} | {
            _LABELS: rows.labels.tokens()
        }
        columns |= {
            name: values
            for name, values in ((_TIMES, rows.times), (_SPANS, rows.spans))
            if values is not None
        }
        if rows.targets:
            columns[_TARGETS] = rows.targets.tokens()
        if rows.samples is not None and seen.rows < _SAMPLE:
            columns[_SAMPLES] = rows.samples[:, 0]
        filled = np.flatnonzero(~np.all([np.isnan(values) for values in columns.values()], axis=0))
        if len(filled) == len(rows):
            return self._restarts(columns, boundaries)
        if len(filled):  # a blank line says nothing about the columns
            restarts[filled] = self._restarts(
                {name: values[filled] for name, values in columns.items()}, boundaries[filled]
            )
        return restarts

    def _restarts(self, columns: dict[str, Floats], boundaries: Flags) -> Flags:
        seen = self._seen
        size = len(boundaries)
        restarts = np.zeros_like(boundaries)
        joined = {name: np.append(seen.last.get(name, math.nan), values) for name, values in columns.items()}
        seen.last = {name: float(values[-1]) for name, values in columns.items()}
        boundaries = boundaries | (np.arange(size) == -seen.rows)
        if _TIMES in columns:  # where it goes back is a restart or an error
            boundaries |= joined[_TIMES][1:] < joined[_TIMES][:-1]
        if seen.rows < _SAMPLE:
            self._study(columns | {_BOUNDARIES: boundaries.astype(float)})
        seen.rows += size
        for name, lowest in seen.counters.items() if _TIMES not in columns else ():
            values = joined[name]
            found = column_patterns.fell_back(values[1:], values[:-1], lowest) | (values[1:] == lowest) & (
                values[:-1] == lowest
            )
            if (found & ~boundaries & ~restarts).any():
                self._context.notes.describe(
                    f"a new trajectory wherever {self._context.title(int(name))} starts again"
                )
                restarts |= found & ~boundaries
        self._follow_order(joined, boundaries, restarts)
        self._follow_seams(joined, boundaries | restarts)
        return restarts

    def _study(self, columns: dict[str, Floats]) -> None:
        seen = self._seen
        context = self._context
        for name, values in columns.items():
            seen.sample.setdefault(name, []).extend(values[: _SAMPLE - seen.rows].tolist())
        sample = {name: np.array(values) for name, values in seen.sample.items()}
        labels = sample[_LABELS]
        boundaries = sample[_BOUNDARIES] > 0
        spare = {k: sample[str(k)] for k in self._spare}
        stacked = boundaries.mean() < 0.6 or not context.roles.keys
        ticks = [sample[_TIMES]] if _TIMES in sample else list(spare.values())
        mixed = [
            k
            for k, keys in spare.items()
            if stacked
            and (
                column_patterns.takes_turns(sample[_SAMPLES], keys)
                if _SAMPLES in sample
                else column_patterns.interleaves(labels, keys, ticks)
            )
        ]
        rising = [
            k
            for k, values in spare.items()
            if stacked and k not in mixed and column_patterns.counts_up(values)
        ]
        # A column that follows the label round a ring also counts up.
        seen.counters = {str(k): float(spare[k].min()) for k in rising if not _goes_with(labels, spare[k])}
        if len(labels) == _SAMPLE:
            seen.sample = {}
            long_runs = [
                str(k) for k, values in spare.items() if column_patterns.changes(values).mean() <= 0.5
            ]
            seen.steady = {name: seen.steady[name] for name in long_runs if name in seen.steady and not mixed}
        marks = [k for k, values in spare.items() if column_patterns.opens_and_closes(labels, values)]
        nexts = [k for k, values in spare.items() if column_patterns.loses_jumps(labels, values, boundaries)]
        dwells = sample[_SPANS] if _SPANS in sample and _TIMES not in sample else None
        holed = [
            k
            for k in rising
            if dwells is not None and column_patterns.leaves_holes(spare[k], dwells, boundaries)
        ]
        unordered = not (rising or _TIMES in sample or mixed)
        shuffled = [k for k, values in spare.items() if unordered and column_patterns.is_shuffled(values)]
        backwards = [
            k for k, values in spare.items() if unordered and column_patterns.runs_back(values, dwells)
        ]
        targets = sample.get(_TARGETS)
        chosen = [
            k
            for k, flags in spare.items()
            if targets is not None and column_patterns.picks_jumps(labels, targets, flags)
        ]
        found = {
            "marks": marks,
            "mixed": [] if marks or chosen else mixed,
            "next": nexts if context.roles.to is None else [],
            "holes": holed,
            "order": shuffled,
            "backwards": backwards,
            "possible": chosen,
        }
        for kind, columns_found in found.items():
            context.doubt(kind, self._worded(kind, columns_found[0]) if columns_found else None)

    def _worded(self, kind: str, column: int) -> str:
        text, option, value = _DOUBTS[kind]
        advice = Option(option, value(column + 1)) if option else ""
        return text.format(column=self._context.title(column), option=advice)

    def _follow_order(self, joined: dict[str, Floats], boundaries: Flags, restarts: Flags) -> None:
        seen = self._seen
        context = self._context
        jumped = column_patterns.changes(joined[_LABELS])
        inside = ~(boundaries | restarts)
        seen.jumps += int(np.count_nonzero(jumped & inside))
        seen.jumps_at_restarts += int(np.count_nonzero(jumped & restarts))
        by_label = f"the rows seem sorted by label. Sort them by time, and pass {Option('time_column')}"
        context.doubt("sorted", by_label if seen.jumps_at_restarts and not seen.jumps else None)
        seen.trajectories += int((~inside).sum())
        if context.roles.to is not None and _TIMES in joined and _SPANS not in joined:
            untimed = (
                "each trajectory's first stay has no time, which inflates the rate. "
                f"Pass {Option('dwell_column')}, or no times"
            )
            context.doubt("untimed", untimed if 50 * (seen.trajectories - 1) > seen.rows else None)
        if _SPANS in joined and context.roles.time is None and (dwell := context.roles.dwell) is not None:
            seen.steps += int(inside.sum())
            seen.rising_dwells += int(np.count_nonzero((joined[_SPANS][1:] > joined[_SPANS][:-1]) & inside))
            rising = seen.rising_dwells >= 0.8 * seen.steps + 4 or seen.rising_dwells == seen.steps >= 8
            text = (
                f"the dwell times in {context.title(dwell)} only rise, as timestamps do. "
                f"Pass {Option('time_column', dwell + 1)} instead"
            )
            context.doubt("dwells", text if rising else None)

    def _follow_seams(self, joined: dict[str, Floats], boundaries: Flags) -> None:
        context = self._context
        keys = []
        for name, seams in self._seen.steady.items():
            seams.follow(joined[name], joined[_LABELS], boundaries)
            column = int(name)
            # Names only break ties: a coarse clock and a list of subjects can hold the same numbers.
            numbered = any(is_named(context.meaning.names, int(k), _CLOCK_NAMES) for k in self._seen.counters)
            timed = (numbered or context.roles.time is not None) and not is_named(
                context.meaning.names, column, TRAJECTORY_NAMES
            )
            if seams.part_subjects(timed or is_named(context.meaning.names, column, TIME_NAMES)):
                keys.append(column)
        text = None
        if keys and f"mixed {context.name}" not in context.notes.doubts:
            numbers = [k + 1 for k in (*context.roles.keys, keys[0])]
            flags = Option("trajectory_column", numbers if context.roles.keys else numbers[0])
            text = (
                f"{context.title(keys[0])} is constant in long runs, "
                f"as if several subjects were stacked. Pass {flags}"
            )
        context.doubt("stacked", text)


def _goes_with(labels: Floats, values: Floats) -> bool:
    known = ~np.isnan(labels)
    pairs = len(np.unique(labels[known] + 1j * values[known]))
    return pairs == len(np.unique(labels[known])) == len(np.unique(values[known])) < known.sum()
