"""The lines of a text table, as tables of cells."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from streaming_ep.common.display import counted, quoted
from streaming_ep.common.errors import InputError

from ...base.context import Context
from ..json_text import load_json
from ..packing import pack_lines
from ..table import BadRow, PackedLabels, Piece, RowTable
from .cell_scan import ScannedTable
from .characters import legacy_text
from .comments import is_boundary_mark, is_heading, is_marked_row, is_remark
from .json_rows import record_cells
from .layout import Layout
from .splitting import BLANKS, LETTERS, NONE, split

_SPECIAL = ('"', "#", "%", "//", "`", ":", "\\", "@", "&")  # quotes, comments, clock times and segments


_WORTH_SCANNING = 2000  # rows; fewer are parsed sooner than the compiled code is loaded


class TableParser:
    def __init__(self, context: Context, layout: Layout) -> None:
        self._where = f"{context.name}, line"
        self._options = options = context.options
        self._layout = layout
        others = len(options.named_columns) > len(options.label_columns[:1])
        self._labels_alone = layout.delimiter == NONE and not (
            others or options.columns or options.takes_samples
        )
        self._starting = False  # the next row begins a molecule
        self._after_blank = False  # it does if its time goes back

    def state(self) -> list[Any]:
        return [self._starting, self._after_blank]

    def restore(self, state: list[Any]) -> None:
        self._starting, self._after_blank = state

    def parse(self, text: str, first: int, lines: int) -> list[Piece]:
        """`text` is whole lines, the first of which has the number `first`."""
        if whole := self._at_once(text, lines, lambda row: f"{self._where} {first + row}"):
            return [whole]
        pieces: list[Piece] = []
        rows: list[tuple[int, list[str], bool, bool]] = []
        for number, line in enumerate(text.split("\n")[:-1], first):
            try:
                cells = self._cells(line)
            except InputError as error:
                pieces += [*self._table(rows), *self.problem(number, error.cause)]
                rows = []
                continue
            if cells is not None and self._is_boundary(cells):
                self._starting = True
            elif cells is not None:
                rows.append((number, cells, self._starting, self._after_blank))
                self._starting = self._after_blank = False
        return [*pieces, *self._table(rows)]

    def problem(self, number: int, cause: str) -> list[Piece]:
        return [BadRow(f"{self._where} {number}: {cause}")]

    def _at_once(self, text: str, lines: int, place: Callable[[int], str]) -> Piece | None:
        """The lines by compiled code, unless one of them is anything but a plain row."""
        layout = self._layout
        if layout.kind == "records" or layout.delimiter == LETTERS or self._starting or self._after_blank:
            return None
        if self._may_repeat_header(text):
            return None
        if self._labels_alone and text.isascii() and not any(mark in text for mark in _SPECIAL):
            keys = np.empty(lines, np.uint64)
            if pack_lines(text.encode(), keys):
                return PackedLabels(keys, place)
        if lines >= _WORTH_SCANNING or lines * layout.width >= 10 * _WORTH_SCANNING:
            with suppress(ValueError):
                return ScannedTable(text, lines, layout.delimiter, layout.width, place)
        return None

    def _may_repeat_header(self, text: str) -> bool:
        names = [name for name in self._layout.names if name]
        if not names or max(names, key=len) not in text:
            return False
        return bool(re.search(r"\W*".join(map(re.escape, names[:20])), text))

    def _table(self, rows: list[tuple[int, list[str], bool, bool]]) -> list[Piece]:
        if not rows:
            return []
        numbers, cells, starts, after_blank = zip(*rows, strict=True)
        table = RowTable(cells, lambda row: f"{self._where} {numbers[row]}")
        table.starts = np.array(starts)
        table.after_blank = np.array(after_blank)
        return [table]

    def _cells(self, line: str) -> list[str] | None:
        """None for a line to pass over, and no cells for one that parts trajectories."""
        layout = self._layout
        options = self._options
        if is_boundary_mark(line, layout):
            return []
        if is_remark(line, layout) and not is_marked_row(line, layout):
            if not is_heading(line) or options.keys:
                return None
            self._after_blank = options.time_column is not None
            return None if self._after_blank else []
        if layout.kind == "records":
            return record_cells(load_json(line), layout.names) if line.strip() else None
        cells = split(line, layout.delimiter)
        if not any(cells):
            return self._blank_row()
        if options.columns and layout.delimiter != BLANKS:  # the molecules on the right have ended
            cells += [""] * (layout.width - len(cells))
        if len(cells) + 1 == layout.width and layout.ends_with_dwell and layout.delimiter in (BLANKS, "\t"):
            cells.append("")
        widest = max(layout.width, len(layout.names))
        if (len(cells) < layout.width or any(cells[widest:])) and not self._is_boundary(cells):
            raise InputError(
                f"{counted(len(cells), 'cell')} where the other rows have {layout.width}: "
                f"{quoted(legacy_text(line))}."
            )
        return cells

    def _blank_row(self) -> list[str] | None:
        """A gap, unless times show what it cost."""
        self._after_blank = self._options.time_column is not None
        if self._layout.blanks_part:
            return []
        return None if self._options.timed or self._layout.kind == "dwt" else [""] * self._layout.width

    def _is_boundary(self, cells: list[str]) -> bool:
        """A new segment, or the header again where two files were joined."""
        names = self._layout.names
        return not cells or (self._layout.kind == "table" and cells == names and any(names))
