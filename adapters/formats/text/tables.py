"""The lines of a table to rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from streaming_ep.common.arrays import Floats
from streaming_ep.common.display import counted, quoted
from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import Label
from streaming_ep.counting.inputs.number_codes import Keyed

from ...base.cells import parse_label
from ...base.context import Context
from ...base.events import Batch, Event
from ...base.times import TimeCells
from ...base.vocabulary import Vocabulary
from ...reading.assembly import Assembler
from ...reading.roles import hot_column
from ...reading.rows import Coded, Rows, rows_of
from ..json_text import load_json
from ..packing import pack_lines, unpacked
from .cell_scan import Cells
from .characters import legacy_text
from .comments import is_boundary_mark, is_heading, is_marked_row, is_remark
from .json_rows import record_cells
from .layout import Layout
from .splitting import BLANKS, NONE, split

_SPECIAL = ('"', "#", "%", "//", "`", ":", "\\", "@", "&")  # quotes, comments, clock times and segments
_WORTH_SCANNING = 2000  # rows; fewer are parsed sooner than the compiled code is loaded


class TableParser:
    def __init__(self, context: Context, layout: Layout, item: str = "line") -> None:
        self._where, self._layout, self._roles = f"{context.name}, {item}", layout, layout.roles
        self._missing, self._labels = (
            context.options.missing,
            Vocabulary(layout, context.options, context.notes),
        )
        pair_seconds = {"s": 1, "min": 60}.get(context.options.time_unit or "")
        self._clock = TimeCells(layout.decimal, layout.date_orders, layout.dated, pair_seconds, True)
        self._durations = replace(self._clock, dated=layout.dated_dwells, wraps=False)
        self._assembler = Assembler(
            replace(context, roles=layout.roles, names=layout.names, unit=layout.unit, dated=layout.dated)
        )
        self._names = names = layout.names + [""] * layout.width
        self._hot_labels = [
            parse_label(names[k]) if names[k] else place for place, k in enumerate(layout.roles.one_hot)
        ]
        self._starting = self._after_blank = False
        self._last_time = math.nan

    def state(self) -> list[Any]:
        return [
            asdict(self._clock),
            self._assembler.state(),
            self._starting,
            self._after_blank,
            self._last_time,
        ]

    def restore(self, state: list[Any]) -> None:
        clock, assembler, self._starting, self._after_blank, self._last_time = state
        self._clock = TimeCells(**clock)
        self._assembler.restore(assembler)

    def parse(self, text: str, first: int, lines: int) -> list[Event]:
        """`text` is whole lines, the first of which has the number `first`."""

        def place(row: int) -> str:
            return f"{self._where} {first + row}"

        layout, rows = self._layout, None
        if layout.kind != "records" and not (self._roles.one_hot or self._starting or self._after_blank):
            if layout.delimiter == NONE and self._roles.used == [0] and self._is_plain_list(text):
                keys = np.empty(lines, np.uint64)
                if pack_lines(text.encode(), keys):
                    return [Batch(Keyed(keys, self._label_of), place=place)]
            if lines >= _WORTH_SCANNING or lines * layout.width >= 10 * _WORTH_SCANNING:
                with suppress(ValueError):  # line by line finds the fault and keeps the rest
                    rows = self._scanned(Cells(text, lines, layout.delimiter, layout.width), place)
        if rows is not None:
            return self._assembler.take(rows)
        return self.parse_rows(enumerate(text.split("\n")[:-1], first), self._cells)

    def parse_rows(
        self, rows: Iterable[tuple[int, Any]], cells_of: Callable[[Any], list[str] | None]
    ) -> list[Event]:
        events: list[Event] = []
        parsed: list[tuple[Any, ...]] = []
        for number, row in rows:
            try:
                if (cells := cells_of(row)) is None:
                    continue
                if self._is_boundary(cells):
                    self._starting = True
                else:
                    parsed.append((number, cells, *self._row(cells)))
            except InputError as error:
                events += [*self._flush(parsed), *self.problem(number, error.cause)]
        return events + self._flush(parsed)

    def problem(self, number: int, cause: str) -> list[Event]:
        return self._assembler.problem(f"{self._where} {number}: {cause}")

    def finish(self) -> list[Event]:
        return self._assembler.finish()

    def _label_of(self, key: int) -> Label | None:
        return self._labels[unpacked(key).rstrip(b"\0").decode()]

    def _is_plain_list(self, text: str) -> bool:
        repeats_header = self._names[0] and self._names[0] in text
        return text.isascii() and not repeats_header and not any(mark in text for mark in _SPECIAL)

    def _scanned(self, cells: Cells, place: Callable[[int], str]) -> Rows:
        roles, decimal = self._roles, self._layout.decimal
        texts = {column: cells.coded(column) for column in (*roles.labelled, *roles.keys)}
        if self._layout.dated or any(
            self._names[k] and self._names[k] in texts[k].values for k in roles.labelled[:1]
        ):
            raise ValueError
        coded: dict[int | None, Coded] = {
            k: texts[k].mapped(self._labels.__getitem__) for k in roles.labelled
        }
        coded |= {column: texts[column].mapped(self._key) for column in roles.keys}
        numbers = {column: cells.numbers(column, decimal) for column in roles.clocks}
        for column, values in numbers.items():
            odd = np.flatnonzero(np.isnan(values))
            values[odd] = list(map(self._reader(column), cells.texts(column, odd)))
        spare: dict[int, Floats] = {}
        for column in self._assembler.checks.wanted:
            spare[column] = cells.numbers(column, decimal if roles.clocks else ".")
            if np.isnan(spare[column]).any():
                spare[column] = cells.coded(column).mapped(_number_or_text).tokens()
        self._last_time = math.nan if roles.time is None else float(numbers[roles.time][-1])
        return rows_of(roles, coded, numbers, spare, place)

    def _cells(self, line: str) -> list[str] | None:
        """None for a line to pass over, and no cells for one that parts trajectories."""
        layout = self._layout
        if is_boundary_mark(line, layout):
            return []
        if is_remark(line, layout) and not is_marked_row(line, layout):
            if not is_heading(line) or self._roles.keys:
                return None
            self._after_blank = self._roles.time is not None  # then it parts them only if time goes back
            return None if self._after_blank else []
        if layout.kind == "records":
            return record_cells(load_json(line), layout.names) if line.strip() else None
        cells = split(line, layout.delimiter)
        if not any(cells):  # a gap, unless times show what it cost
            self._after_blank = self._roles.time is not None
            return [] if layout.blanks_part else None if self._roles.clocks else [""] * layout.width
        if self._roles.wide and layout.delimiter != BLANKS:  # the molecules on the right have ended
            cells += [""] * (layout.width - len(cells))
        if (
            len(cells) + 1 == layout.width
            and self._roles.dwell == len(cells)
            and layout.delimiter in (BLANKS, "\t")
        ):
            cells.append("")
        widest = max(layout.width, len(layout.names))
        if (len(cells) < layout.width or any(cells[widest:])) and not self._is_boundary(cells):
            raise InputError(
                f"{counted(len(cells), 'cell')} where the other rows have {layout.width}: "
                f"{quoted(legacy_text(line))}."
            )
        return cells

    def _is_boundary(self, cells: list[str]) -> bool:
        """A new segment, or the header again where two files were joined."""
        names = self._layout.names
        return not cells or (self._layout.kind == "table" and cells == names and any(names))

    def _reader(self, column: int) -> TimeCells:
        return self._durations if column == self._roles.dwell else self._clock

    def _row(self, cells: list[str]) -> tuple[Any, ...]:
        """Whether it starts a molecule, its labels, and its times."""
        roles = self._roles
        labels = [self._labels[cells[column]] for column in roles.labelled]
        if roles.one_hot:
            hot = hot_column([cells[k] for k in roles.one_hot]) if any(cells) else None
            labels.append(None if hot is None else self._hot_labels[hot])
        times = []
        for column in roles.clocks:
            try:
                times.append(self._reader(column)(legacy_text(cells[column])))
            except InputError:
                if any(
                    label is not None and label not in self._missing for label in labels
                ):  # a gap needs no time
                    raise
                times.append(math.nan)
        starts, self._starting = self._starting, False
        if roles.time is not None:
            starts |= self._after_blank and times[0] < self._last_time
            self._last_time, self._after_blank = times[0], False
        return starts, *labels, *times

    def _key(self, cell: str) -> Any:
        if (
            cell.isascii()
            and 0 < len(cell) < 16
            and cell[0] not in "0nN"
            and (cell.isdigit() or cell[0].isalpha())
        ):
            return int(cell) if cell.isdigit() else cell  # a shortcut, since each row may have another key
        try:
            return parse_label(legacy_text(cell)[-200:], self._layout.decimal)
        except InputError:
            return ascii(cell[-200:])

    def _flush(self, parsed: list[tuple[Any, ...]]) -> list[Event]:
        if not parsed:
            return []
        roles, (lines, cells, starts, *columns) = self._roles, zip(*parsed, strict=True)
        parsed.clear()

        def texts(column: int) -> Coded:
            return Coded.of(row[column] for row in cells)

        labelled: list[int | None] = [*roles.labelled, *[None] * bool(roles.one_hot)]
        coded = dict(zip(labelled, map(Coded.of, columns), strict=False))
        coded |= {column: texts(column).mapped(self._key) for column in roles.keys}
        numbers = dict(zip(roles.clocks, map(np.array, columns[len(labelled) :]), strict=True))
        spare = {k: texts(k).mapped(_number_or_text).tokens() for k in self._assembler.checks.wanted}
        rows = rows_of(
            roles, coded, numbers, spare, lambda row: f"{self._where} {lines[row]}", np.array(starts)
        )
        return self._assembler.take(rows)


def _number_or_text(cell: str) -> Any:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return cell or None
