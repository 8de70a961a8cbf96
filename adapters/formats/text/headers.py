"""Where a table's data begin, and which line names its columns."""

import re
from collections import Counter
from typing import NamedTuple

from ...base.cells import is_placeholder
from ...base.column_kinds import is_counter
from ...base.column_names import KNOWN_NAMES, LABEL_NAMES, matches, name_and_unit
from ...base.options import ResolvedOptions
from .splitting import BLANKS, is_numeric, split_or_nothing

_DEEPEST_HEADER = 100  # rows
_SETTING = re.compile(r"[^\W\d][\w ]*: ")  # as in "Begins: 22:40:00"


class Row(NamedTuple):
    line: int  # counted from 0
    cells: list[str]


def find_header(
    rows: list[Row], comments: list[str], width: int, options: ResolvedOptions, delimiter: str
) -> tuple[list[str] | None, int, list[str]]:
    """The column names, the index of the first row of data, and any row between the two, such as units."""
    table = [row.cells for row in rows]
    if options.header is not None:
        return (table[0], 1, []) if options.header else (None, 0, [])
    marks = [k for k, cells in enumerate(table[:_DEEPEST_HEADER]) if cells[:1] == ["***End_of_Header***"]]
    if marks and marks[-1] + 1 < len(table) and table[marks[-1] + 1][:1] == ["X_Value"]:  # LabVIEW's
        return table[marks[-1] + 1], marks[-1] + 2, []
    body = _Body(table, width, options, by_blanks=delimiter == BLANKS)
    scores = [body.header_score(cells) for cells in table[:_DEEPEST_HEADER]]
    header = scores.index(max(scores)) if max(scores) else None
    start = 0 if header is None else header + 1
    if header is None or width > 1:
        while start < min(len(table), _DEEPEST_HEADER) and body.is_heading(table[start], header is not None):
            start += 1
    if header is None and width > 1:
        start = max(start, body.end_of_preamble())
    if header is None:
        header = next((k for k in reversed(range(start)) if body.fits(table[k])), None)
    if header is None:
        return _commented_header(comments, width, delimiter), start, []
    names = table[header]
    if len(names) == width - 1 and body.numbered:  # R leaves the column of row names unnamed
        names = ["", *names]
    return names, start, table[header + 1] if start > header + 1 else []


class _Body:
    """What the later rows look like."""

    def __init__(self, table: list[list[str]], width: int, options: ResolvedOptions, by_blanks: bool) -> None:
        self.table = table
        self.width = width
        self.options = options
        self.by_blanks = by_blanks
        later = [cells for cells in table[len(table) // 2 :] if len(cells) >= width]
        later = [cells for cells in later if cells != table[0]] or later  # it may be a repeated header
        columns = [[cells[k] for cells in later if cells[k] and not is_blank(cells[k])] for k in range(width)]
        self.numeric = [3 * sum(map(is_numeric, column)) > 2 * len(column) for column in columns]
        self.values = {cell for cells in later for cell in cells}
        self.numbered = is_counter(columns[0])
        self.filled = max((k + 1 for k, column in enumerate(columns) if column), default=1)
        self.spaced = any(" " in cell for column in columns for cell in column)
        self.seen = Counter((k, cell) for cells in table for k, cell in enumerate(cells) if cell)
        self.copies = Counter(map(tuple, table))

    def fits(self, cells: list[str]) -> bool:
        """More words than columns are a title: there is no telling which word heads which column."""
        return len(cells) >= self.filled - self.numbered and not (self.by_blanks and len(cells) > self.width)

    def header_score(self, cells: list[str]) -> int:
        """How many cells are names that the user gave or that are common; 0 if the row could be data."""
        if not self.fits(cells) or self._has_number(cells):
            return 0
        known = KNOWN_NAMES if self.width > 1 else LABEL_NAMES
        wanted = [column for column in self.options.named_columns if not str(column).isdigit()]
        copies = self.copies[tuple(cells)]  # files that were joined repeat their header
        could_be_data = copies > 1 and 5 * copies >= len(self.table) and not any(self.numeric)
        return sum(
            10 * any(matches(cell, column) for column in wanted) + (name_and_unit(cell)[0] in known)
            for k, cell in enumerate(cells)
            if self.seen[k, cell] == copies and not could_be_data
        )

    def is_heading(self, cells: list[str], below_header: bool) -> bool:
        """A title, a row of names or of units: anything that cannot be a row of data."""
        if len(cells) < self.filled or len(cells) > self.width + 1:
            is_title = not any(map(is_numeric, cells[:1])) or _SETTING.match(cells[0])
            return not below_header and bool(is_title)
        if (
            below_header
            and set(cells) <= {"-", ""}
            and "-" not in self.options.named
            and "-" not in self.values
        ):
            return any(cells)  # a row of units
        if self.numbered and not cells[0] and cells is self.table[0]:  # pandas leaves its index unnamed
            return True
        texts = [
            (k, cell) for k, cell in enumerate(cells) if not is_blank(cell) and cell not in self.options.named
        ]
        copies = self.copies[tuple(cells)] if self.width > 1 else 1
        if self._has_number(cells) or any(self.seen[entry] > copies for entry in texts):
            return False
        if any(self.numeric):
            return bool(texts) or (self.width > 1 and not any(cells))
        if self.width == 1:
            return bool(texts) and " " in cells[0] and not self.spaced and len(self.table) > 3
        return len(self.table) >= 10 and copies == 1 and not below_header

    def end_of_preamble(self) -> int:
        """The first row of data, if none above it could be one and some are plainly titles. Else 0."""
        for place, cells in enumerate(self.table[:_DEEPEST_HEADER]):
            pairs = zip(self.numeric, cells, strict=False)
            has_word = any(numeric and not (is_numeric(cell) or is_blank(cell)) for numeric, cell in pairs)
            if self.filled <= len(cells) <= self.width and not has_word:
                return place if any(self.is_heading(above, False) for above in self.table[:place]) else 0
        return 0

    def _has_number(self, cells: list[str]) -> bool:
        return any(numeric and is_numeric(cell) for numeric, cell in zip(self.numeric, cells, strict=False))


def is_blank(cell: str) -> bool:
    return cell.lower() in ("", "nan") or is_placeholder(cell)


def _commented_header(comments: list[str], width: int, delimiter: str) -> list[str] | None:
    """NumPy and MATLAB put the names in the last comment."""
    if not comments:
        return None
    for separator in (delimiter, BLANKS) if width > 1 else (BLANKS,):
        names = split_or_nothing(comments[-1].lstrip("#%/ "), separator)
        if len(names) == width and not any(map(is_numeric, names)):
            return names
    return None
