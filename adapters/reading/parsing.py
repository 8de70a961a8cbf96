"""A table's cells as labels, times and keys, by the roles of their columns."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from streaming_ep.common.arrays import Flags, Floats, Ints
from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import FIRST_CONDITION, condition_name, joint_label, normalise
from streaming_ep.common.stored_form import StoredForm

from ..base.cells import parse_label
from ..base.coded import Coded
from ..base.times import TimeCells
from ..formats.table import BadRow, Table
from ..formats.text.characters import legacy_text
from ..formats.vocabulary import Vocabulary
from .key_codes import KeyCodes
from .meaning import TableContext
from .roles import bit
from .row_filter import keeps
from .rows import Rows, interleaved

_SURE_REPEATS = 3
_STORED_CLOCK = StoredForm(TimeCells, "decimal orders dated pair_seconds wraps origin last_clock days")


class RowParser:
    """A row with a cell that cannot be read is left out, and the others are kept."""

    def __init__(self, context: TableContext) -> None:
        self._options = context.options
        self._notes = context.notes
        self._meaning = meaning = context.meaning
        self._roles = meaning.roles
        self.vocabulary = Vocabulary(context, meaning.numeric, meaning.decimal, meaning.legacy)
        pair_seconds = {"s": 1, "min": 60}.get(context.options.time_unit or "")
        self._clock = TimeCells(meaning.decimal, meaning.date_orders, meaning.dated, pair_seconds, wraps=True)
        self._durations = replace(self._clock, dated=meaning.dated_dwells, wraps=False)
        self._last_time = math.nan
        self._starting = False  # a row that began a molecule was left out
        self._condition = FIRST_CONDITION
        self._repeated_keys = 0  # rows that spell out the key of the row above
        self._name: str | None = None
        self._key_codes: dict[int, KeyCodes] = {}
        self._faults: dict[int, str] = {}  # of the table under way, by row

    def state(self) -> list[Any]:
        clock = _STORED_CLOCK.pack(self._clock)
        return [clock, self._last_time, self._starting, self._condition, self._repeated_keys]

    def restore(self, state: list[Any]) -> None:
        clock, self._last_time, self._starting, self._condition, *later = state
        self._repeated_keys = sum(later)
        self._clock = _STORED_CLOCK.unpack(clock)

    def remember_keys(self) -> None:
        self._key_codes = self._key_codes or {column: KeyCodes(self._key) for column in self._roles.keys}

    def take(self, table: Table, spare: list[int]) -> list[Rows | BadRow]:
        """`spare` are the columns with no role that are still being judged."""
        self._faults = {}
        kept = self._kept(table)
        rows = self._rows(table, kept)
        self._notes.count_rows("where", int((~kept).sum()) * (len(self._roles.wide) or 1))
        if len(strays := self._without_key(rows, kept)):
            kept[strays] = False
            self._notes.count_rows("no trajectory", len(strays))
        decimal = self._meaning.decimal if self._roles.clocks else "."
        rows.spare = {column: table.tokens(column, decimal) for column in spare}
        faults = sorted(row for row in self._faults if kept[row])
        if not faults and kept.all() and not self._starting:
            return [self._by_molecule(rows, table)]
        pieces: list[Rows | BadRow] = []
        for first, stop in zip([0, *(row + 1 for row in faults)], [*faults, table.size], strict=True):
            if part := self._part(rows, first + np.flatnonzero(kept[first:stop]), first, stop + 1):
                pieces.append(self._by_molecule(part, table))
            if stop < table.size:
                pieces.append(BadRow(f"{table.place(stop)}: {self._faults[stop]}"))
        return pieces

    def _kept(self, table: Table) -> Flags:
        kept = np.ones(table.size, bool)
        for column, values in zip(self._roles.filters, self._options.filters.values(), strict=True):
            codes, passed = table.coded(column).mapped(keeps(values))
            kept &= np.array(passed)[codes]
        return kept

    def _without_key(self, rows: Rows, kept: Flags) -> Ints:
        """An empty key means "as above" only in a table that does not spell its keys out in every row."""
        if len(rows.keys) != 1:
            return np.zeros(0, np.int64)
        codes, keys = rows.keys[0]
        if self._repeated_keys >= _SURE_REPEATS and (len(keys) > len(codes) or None not in keys):
            return np.zeros(0, np.int64)
        is_empty = np.array([key is None for key in keys])[codes]
        repeats = self._repeated_keys + np.cumsum(np.append(False, codes[1:] == codes[:-1]) & ~is_empty)
        self._repeated_keys = int(repeats[-1])
        empty = np.flatnonzero(is_empty & kept & (repeats >= _SURE_REPEATS))
        return np.array([row for row in empty.tolist() if not self._is_gap(rows, row)], np.int64)

    def _part(self, rows: Rows, chosen: Ints, first: int, stop: int) -> Rows:
        """The chosen rows among these. A start in one that is left out passes to the next."""
        started = self._starting + np.cumsum(np.append(0, rows.starts[first:stop]))
        part = rows.at(chosen)
        at_chosen = np.append(0, started[chosen - first + 1])
        part.starts = np.diff(at_chosen) > 0
        self._starting = bool(started[-1] > at_chosen[-1])
        return part

    def _by_molecule(self, rows: Rows, table: Table) -> Rows:
        self._name = table.name or self._name
        rows.names = Coded(np.zeros(len(rows), np.int32), [self._name]) if self._name else None
        return interleaved(rows, self._roles.wide) if self._roles.wide else rows

    def _rows(self, table: Table, kept: Flags) -> Rows:
        roles = self._roles
        rows = Rows(Coded(np.zeros(table.size, np.int32), [0]), table.place, table.starts.copy())
        if self._options.takes_samples:
            rows.samples = np.column_stack([self._samples(table, column) for column in roles.labelled])
        elif roles.wide:
            rows.columns = [self._labels(table, column) for column in roles.wide]
        elif roles.label is None:
            rows.labels = self._one_hot(table)
        else:
            rows.labels = self._joined(
                [self._labels(table, column) for column in (roles.label, *roles.joint)]
            )
        if roles.to is not None:
            rows.targets = self._labels(table, roles.to)
        rows.keys = [self._keys(table, column) for column in roles.keys]
        if roles.condition is not None:
            rows.conditions = self._conditions(table, roles.condition)
        if roles.time is not None:
            rows.times = self._times(table, roles.time, rows, kept)
            if table.after_blank is not None:
                rows.starts |= table.after_blank & (rows.times < np.append(self._last_time, rows.times[:-1]))
            self._last_time = float(rows.times[-1])
        elif step := self._meaning.frame_time:
            done = 0 if math.isnan(self._last_time) else round(self._last_time / step) + 1
            rows.times = np.arange(done, done + table.size, dtype=np.float64) * step
            self._last_time = float(rows.times[-1])
        if (span := roles.dwell if roles.end is None else roles.end) is not None:
            rows.spans = self._times(table, span, rows, kept)
        return rows

    def _labels(self, table: Table, column: int) -> Coded:
        return self._read_each(table.coded(column), self.vocabulary.label_of)

    def _read_each(self, column: Coded, read: Callable[[Any], Any]) -> Coded:
        values = []
        causes = {}
        for code, cell in enumerate(column.values):
            try:
                values.append(read(cell))
            except InputError as error:
                values.append(None)
                causes[code] = error.cause
        for row in np.flatnonzero(np.isin(column.codes, list(causes))).tolist() if causes else ():
            self._faults.setdefault(row, causes[column.codes[row]])
        return Coded(column.codes, values)

    def _joined(self, parts: list[Coded]) -> Coded:
        if len(parts) == 1:
            return parts[0]
        return self._read_each(
            Coded.zipped(parts), lambda state: normalise(joint_label(state, self._options.missing))
        )

    def _one_hot(self, table: Table) -> Coded:
        """A row with no 1, or with two, is a gap."""

        def read(cell: Any) -> int:
            label = self.vocabulary.label_of(cell)
            if label is None or label in self._options.missing:
                return 2
            if (found := bit(str(label))) is None:
                raise InputError("a one-hot row holds a single 1 among zeros, and this one does not.")
            return found

        columns = self._roles.one_hot
        bits = np.column_stack([self._read_each(table.coded(column), read).tokens() for column in columns])
        names = self._meaning.names
        labels = [
            parse_label(names[column]) if names[column] else place for place, column in enumerate(columns)
        ]
        return Coded(np.where(bits.sum(axis=1) == 1, bits.argmax(axis=1), len(columns)), [*labels, None])

    def _conditions(self, table: Table, column: int) -> Coded:
        """An empty cell is the same as the one above it."""

        def read(cell: Any) -> str | None:
            if isinstance(cell, str):
                cell = legacy_text(cell).strip()
            return None if cell in (None, "") else condition_name(cell)

        filled = self._read_each(table.coded(column), read).filled(self._condition)
        self._condition = filled.values[filled.codes[-1]]
        return filled.at(slice(1, None))

    def _samples(self, table: Table, column: int) -> Floats:
        values = table.numbers(column, self._meaning.decimal)
        odd = np.flatnonzero(np.isnan(values))
        for row, cell in zip(odd.tolist(), table.cells(column, odd), strict=True):
            try:
                sample = None if cell is None else self.vocabulary[str(cell)]
                values[row] = math.nan if sample is None else sample
            except InputError as error:
                self._faults.setdefault(row, error.cause)
        return values

    def _times(self, table: Table, column: int, rows: Rows, kept: Flags) -> Floats:
        read = self._durations if column == self._roles.dwell else self._clock
        values = table.numbers(column, read.decimal)
        as_text = read.dated and not self._meaning.typed_dates and column != self._roles.dwell
        odd = np.flatnonzero((np.isnan(values) | as_text) & kept)
        for row, cell in zip(odd.tolist(), table.cells(column, odd), strict=True):
            values[row] = math.nan
            try:
                if row not in self._faults:
                    values[row] = read("" if cell is None else legacy_text(str(cell)))
            except InputError as error:
                if not self._is_gap(rows, row):  # a gap needs no time
                    self._faults[row] = error.cause
        return values

    def _is_gap(self, rows: Rows, row: int) -> bool:
        if rows.samples is not None:
            return bool(np.isnan(rows.samples[row]).all())
        columns = [*(rows.columns or [rows.labels]), *filter(None, [rows.targets])]
        labels = [column.values[column.codes[row]] for column in columns]
        return all(label is None or label in self._options.missing for label in labels)

    def _keys(self, table: Table, column: int) -> Coded:
        if self._key_codes:
            return self._key_codes[column].of(table, column)
        return table.coded(column).mapped(self._key)

    def _key(self, cell: Any) -> Any:
        is_text = isinstance(cell, str) and not self._options.verbatim
        if is_text and cell.isascii() and 0 < len(cell) < 16 and cell[0] not in "0nN":
            if cell.isdigit():  # a shortcut, since each row may have another key
                return int(cell)
            if cell[0].isalpha():
                return cell
        try:
            if is_text:
                return parse_label(legacy_text(cell)[-200:], self._meaning.decimal)
            return self.vocabulary.label_of(cell)
        except InputError:
            return ascii(cell)[-200:]
