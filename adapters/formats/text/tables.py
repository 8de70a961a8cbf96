"""The rows of a table to batches."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from itertools import repeat
from typing import Any

import numpy as np

from streaming_ep.counting.number_codes import Keyed
from streaming_ep.display import counted, quoted
from streaming_ep.errors import InputError
from streaming_ep.labels import Label
from streaming_ep.limits import MAX_TIME

from ...events import Event, Notes, Problem
from ...trajectories.assembly import Assembler, check_dwell
from ...trajectories.cells import parse_label
from ...trajectories.columns import hot_column
from ...trajectories.options import Reading
from ...trajectories.times import TimeCells
from ..json_text import load_json
from ..packing import pack_lines, unpacked
from .characters import legacy_text
from .layout import Layout, record_cells
from .splitting import NONE, is_comment, split, split_evenly
from .vocabulary import Vocabulary

_SPECIAL = ('"', "#", "%", "//", "`", ":")  # quotes, comments, clock times and segments
_Parsed = tuple[int, Label | None, float, Any]  # the row's number, label, time and trajectory


class TableParser:
    def __init__(self, where: str, layout: Layout, options: Reading, notes: Notes) -> None:
        """`where` names a row when its number is added."""
        self._where, self._layout, self._missing = where, layout, options.missing
        self._labels = Vocabulary(layout, options, notes)
        roles = layout.roles
        pair_seconds = {"s": 1, "min": 60}.get(options.time_unit or "")
        self._times = TimeCells(
            layout.decimal, layout.date_orders, layout.dated, pair_seconds, roles.dwell is None
        )
        self._assembler = Assembler(roles.dwell is not None, layout.unit)
        names = layout.names + [""] * layout.width
        self._hot_labels = [
            parse_label(names[k]) if names[k] else place for place, k in enumerate(roles.one_hot)
        ]

    def state(self) -> list[Any]:
        return [asdict(self._times), asdict(self._assembler)]

    def restore(self, state: list[Any]) -> None:
        self._times, self._assembler = TimeCells(**state[0]), Assembler(**state[1])

    def parse(self, text: str, first: int) -> list[Event]:
        """`text` is whole lines, the first of which has the number `first`."""
        plain = self._is_plain(text)
        if plain and self._layout.delimiter == NONE and self._layout.roles.clock is None:
            keys = np.empty(text.count("\n"), np.uint64)
            if pack_lines(text.encode(), keys):
                return self._batches(Keyed(keys, self._label_of), None, None, range(first, first + len(keys)))
        if plain:
            try:
                return self._all_at_once(text, first)
            except ValueError:
                pass  # line by line finds the fault and keeps the rest
        return self.parse_rows(enumerate(text.split("\n")[:-1], first), self._cells)

    def parse_rows(
        self, rows: Iterable[tuple[int, Any]], cells_of: Callable[[Any], list[str] | None]
    ) -> list[Event]:
        events: list[Event] = []
        parsed: list[_Parsed] = []
        for number, row in rows:
            try:
                cells = cells_of(row)
                if cells is None or not self._is_boundary(cells):
                    if cells is not None:
                        parsed.append((number, *self._row(cells)))
                    continue
                events += [*self._flush(parsed), self._assembler.end()]
            except InputError as error:
                events += [*self._flush(parsed), self.problem(number, error.cause)]
        return events + self._flush(parsed)

    def problem(self, number: int, cause: str) -> Problem:
        self._assembler.end()
        return Problem(f"{self._where} {number}: {cause}")

    def _label_of(self, key: int) -> Label | None:
        return self._labels[unpacked(key).rstrip(b"\0").decode()]

    def _is_plain(self, text: str) -> bool:
        layout = self._layout
        if layout.kind == "records" or layout.roles.label is None or layout.dated:
            return False
        if layout.decimal == "," and layout.roles.clock is not None and "." in text:  # float() would misread
            return False
        label_name = (layout.names + [""] * layout.width)[layout.roles.label]
        if not text.isascii() or (label_name and label_name in text):
            return False
        return not any(mark in text for mark in _SPECIAL)

    def _all_at_once(self, text: str, first: int) -> list[Event]:
        layout, roles = self._layout, self._layout.roles
        every_cell = split_evenly(text, layout.delimiter, layout.width)

        def column(index: int) -> Iterable[str]:
            return every_cell[index :: layout.width]

        labels = list(map(self._labels.__getitem__, column(roles.label or 0)))
        times = trajectories = None
        if roles.clock is not None:
            cells = column(roles.clock)
            if layout.decimal == ",":
                cells = map(str.replace, cells, repeat(","), repeat("."))
            times = np.fromiter(map(float, cells), np.float64, len(labels))
            if not (np.abs(times) <= MAX_TIME).all() or (roles.dwell is not None and times.min() < 0):
                raise ValueError
        if roles.trajectory is not None:
            known = {cell: self._trajectory(cell) for cell in set(column(roles.trajectory))}
            if None in known.values():
                raise ValueError
            trajectories = list(map(known.__getitem__, column(roles.trajectory)))
        return self._batches(labels, times, trajectories, range(first, first + len(labels)))

    def _cells(self, line: str) -> list[str] | None:
        """None for a line to pass over. An empty row is a gap, unless times show what it cost."""
        layout = self._layout
        if is_comment(line):
            return None
        if layout.kind == "records":
            return record_cells(load_json(line), layout.names) if line.strip() else None
        if layout.kind == "dwt" and line.lstrip().lower().startswith("segment:"):
            return []
        cells = split(line, layout.delimiter)
        if not any(cells):
            return [""] * layout.width if layout.roles.clock is None else None
        widest = max(layout.width, len(layout.names))
        if (len(cells) < layout.width or any(cells[widest:])) and not self._is_boundary(cells):
            raise InputError(
                f"{counted(len(cells), 'cell')} where the other rows have {layout.width}:"
                f" {quoted(legacy_text(line))}."
            )
        return cells

    def _is_boundary(self, cells: list[str]) -> bool:
        """A new segment, or the header again where two files were joined."""
        names = self._layout.names
        return not cells or (self._layout.kind == "table" and any(names) and cells == names)

    def _row(self, cells: list[str]) -> tuple[Label | None, float, Any]:
        roles = self._layout.roles
        if roles.label is not None:
            label = self._labels[cells[roles.label]]
        else:
            hot = hot_column([cells[k] for k in roles.one_hot]) if any(cells) else None
            label = None if hot is None else self._hot_labels[hot]
        time = math.nan
        if roles.clock is not None:
            try:
                time = self._times(legacy_text(cells[roles.clock]))
            except InputError:
                if label is not None and label not in self._missing:  # a gap needs no time
                    raise
            if roles.dwell is not None:
                check_dwell(label, time, self._missing)
        return label, time, None if roles.trajectory is None else self._trajectory(cells[roles.trajectory])

    def _trajectory(self, cell: str) -> Any:
        return parse_label(legacy_text(cell)[-200:], self._layout.decimal)

    def _flush(self, parsed: list[_Parsed]) -> list[Event]:
        if not parsed:
            return []
        numbers, labels, times, trajectories = map(list, zip(*parsed, strict=True))
        parsed.clear()
        roles, latest = self._layout.roles, self._assembler.trajectory
        # Spreadsheets often name a trajectory on its first row only.
        trajectories = [(latest := latest if value is None else value) for value in trajectories]
        return self._batches(labels, None if roles.clock is None else times, trajectories, numbers)

    def _batches(
        self, labels: Any, times: Any, trajectories: list[Any] | None, numbers: Sequence[int]
    ) -> list[Event]:
        return self._assembler.batches(
            labels, times, trajectories, lambda k: f"{self._where} {numbers[k]}", self._missing
        )
