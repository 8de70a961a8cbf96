"""A key column's cells as codes that hold for the whole table, so that each key is read only once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from streaming_ep.counting.inputs.number_codes import NumberCodes

from ..base.coded import Coded
from ..formats.table import Table


class KeyCodes:
    """For a finished table that is interleaved, in which each piece holds nearly as many keys as rows."""

    def __init__(self, read: Callable[[Any], Any]) -> None:
        self._read = read
        self._codes = NumberCodes()
        self._keys: list[Any] = []

    def of(self, table: Table, column: int) -> Coded:
        if (fingerprints := table.fingerprints(column)) is None:
            return table.coded(column).mapped(self._read)
        first_rows: list[int] = []

        def new_code(_: Any, row: int) -> int:
            first_rows.append(row)
            return len(self._keys) + len(first_rows) - 1

        codes = self._codes.encode(fingerprints, new_code)
        self._keys += map(self._read, table.cells(column, np.array(first_rows, np.int64)))
        return Coded(codes, self._keys)
