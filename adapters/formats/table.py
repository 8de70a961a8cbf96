"""What every format hands over: a heading, and then the table's rows in pieces."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from streaming_ep.common.arrays import Flags, Floats, Ints

from ..base.coded import Coded
from ..base.context import Context
from ..base.events import Event


@dataclass
class Heading:
    """What a format knows of a table. Nothing here says what a column is for."""

    context: Context
    names: list[str]  # one for each column; empty where it has none
    cells: Sequence[list[str]]  # the first of each column, as text
    whole: bool  # those are all that there are
    place: str = ""  # for errors; the input's name by default
    before: str = ""  # words for the description of how it was read
    after: str = ""
    delimiter: str = ""  # which hints at the decimal mark
    units: dict[int, str] = field(default_factory=dict)  # that the format declares
    frame_time: float | None = None  # the seconds between rows, where the file states them
    usual_unit: str | None = None  # of the first column, where the program that wrote it states none
    is_date: Callable[[int], bool] | None = None  # for typed columns: whether one holds dates or timedeltas
    index_columns: Sequence[int] = ()  # pandas's, which are never the labels unless named
    legacy: bool = False  # bytes that are not UTF-8 are Windows-1252, not damage


class Table(ABC):
    """Some rows. A column is parsed only when it is asked for."""

    def __init__(self, size: int, place: Callable[[int], str], name: str | None = None) -> None:
        self.size = size
        self.place = place  # where a row came from
        self.name = name  # of the molecule that its first row starts
        self.starts: Flags = np.zeros(size, bool)  # the format says that another molecule begins here
        self.after_blank: Flags | None = None  # and here, if the time goes back

    @abstractmethod
    def coded(self, column: int) -> Coded:
        """The cells as they are stored: text, or values with None for a null."""

    def numbers(self, column: int, decimal: str) -> Floats:
        """A new array, with NaN for each cell that is not a plain number. Typed dates count seconds."""
        return np.full(self.size, np.nan)

    def fingerprints(self, column: int) -> Ints | None:
        """For each cell, 64 bits that are the same only for the same cell. None if they are not at hand."""
        return None

    def cells(self, column: int, rows: Ints) -> list[Any]:
        return self.coded(column).at(rows).tolist()

    def tokens(self, column: int, decimal: str) -> Floats:
        """Each cell as a number that can be compared with any other's."""
        values = self.numbers(column, decimal)
        if not np.abs(values).max() < 2**53:
            return self.coded(column).mapped(_number_or_text).tokens()
        return values


class RowTable(Table):
    """Rows that were split into cells of text, one by one."""

    def __init__(self, rows: Sequence[Sequence[str]], place: Callable[[int], str]) -> None:
        super().__init__(len(rows), place)
        self._rows = rows

    def coded(self, column: int) -> Coded:
        return Coded.of(row[column] for row in self._rows)


class HeadingAsBefore(NamedTuple):
    """A file that replaces another and has no header of its own."""

    context: Context


class PackedLabels(NamedTuple):
    """A plain list of short labels, each as the number that its bytes make. See packing.py."""

    keys: Ints
    place: Callable[[int], str]


class Arrays(NamedTuple):
    """All that a file of arrays holds, before any is chosen."""

    format: str
    root: Any


class BadRow(NamedTuple):
    message: str


# A layout in which every cell is a label has no roles to find, so its format gives events at once.
Piece = Arrays | Heading | HeadingAsBefore | Table | PackedLabels | BadRow | Event


def _number_or_text(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell.item() if isinstance(cell, np.generic) else cell
    try:
        return int(cell) if cell.isdecimal() else float(cell.replace(",", "."))
    except ValueError:
        return cell or None
