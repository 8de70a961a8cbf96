"""How the lines of a text file are laid out."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from streaming_ep.common.stored_form import StoredForm

from .splitting import NONE

Kind = Literal["table", "dwt", "records", "sequence", "messages", "document"]


@dataclass
class Layout:
    kind: Kind
    description: str = ""  # of a layout that is no table; a table is described by its columns
    skip: int = 0  # lines before the data
    delimiter: str = NONE
    width: int = 1
    legacy: bool = False  # bytes that are not UTF-8 are Windows-1252, not damage
    hints: list[str] = field(default_factory=list)
    doubt: str | None = None

    # For tables.
    names: list[str] = field(default_factory=list)
    numbers: list[bool] = field(default_factory=list)  # whether each column holds numbers or times
    dialect: str = ""  # the program whose marks the file has
    blanks_part: bool = False  # a blank line parts two trajectories
    starts_with_label: bool = True
    ends_with_dwell: bool = False
    has_total_as_label: bool = False  # such a word heads ordinary rows; it matters only in a finished file

    # For sequences.
    cells: tuple[int, int | None] = (0, None)  # those of a row that hold its labels, as a slice
    numeric: bool = False  # the labels are numbers
    decimal: str = "."


STORED_LAYOUT = StoredForm(
    Layout,
    "kind description skip delimiter width legacy hints doubt names numbers dialect blanks_part "
    "starts_with_label ends_with_dwell cells numeric decimal",
)
