"""The start of a file as columns of text, whatever its format, before any column has a job."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from streaming_ep.common.errors import InputError

from ..base.column_names import find_column

MOST_ROWS = 6000
MOST_COLUMNS = 60


@dataclass
class Survey:
    format: str
    names: list[str] = field(default_factory=list)
    columns: list[list[str]] = field(default_factory=list)  # the first cells; of rows, if `is_by_rows`
    rows: int | None = None  # if the whole was read
    first_rows: list[list[str]] = field(default_factory=list)
    is_by_rows: bool = False  # each line is a trajectory
    frame_time: float | None = None
    needs: dict[str, Any] = field(default_factory=dict)  # options without which it cannot be read
    array: str | None = None  # the path to it, where the columns are those of one array among others
    paths: dict[int, str] = field(default_factory=dict)  # to columns that are arrays of their own

    def address(self, column: int, is_data: bool = False) -> str:
        """How a flag names the column: by its heading if that is plain, and else by its number."""
        if column in self.paths:
            return self.paths[column]
        name = self.names[column]
        is_plain = name and name.isprintable() and not name.isdecimal() and self._finds(name) == column
        address = name if is_plain else str(column + 1)
        return f"{self.array}/{address}" if self.array and is_data else address

    def _finds(self, name: str) -> int | None:
        try:
            return find_column(self.names, name)
        except InputError:
            return None
