"""Columns that are arrays already, as a table: from binary files, and from tables in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streaming_ep.common.advice import Option
from streaming_ep.common.arrays import Floats, Ints
from streaming_ep.common.errors import InputError
from streaming_ep.counting.inputs.clock import Calendar, as_times
from streaming_ep.counting.inputs.number_codes import Keyed

from ..base.coded import Coded
from ..base.column_kinds import refuse_signal
from ..base.context import Context
from ..base.events import Batch
from ..base.options import TEXT_OPTIONS
from .array_cells import SAMPLE, Column, by_digits, distinct, holds_dates, sample
from .matrices import leading_columns, orientation_doubt
from .signal_doubts import padding_doubt
from .stored import OnDemand
from .table import Heading, Piece, Table
from .vocabulary import Vocabulary

PIECE = 1 << 18  # cells
_WIDEST_EXAMINED = 2000  # columns; among more, the user must name the labels
_WIDEST = 100_000
_NO_SINGLE_VALUE: list[Any] = []  # stands for each cell of a column of vectors, and is refused as a label


class ArrayTable(Table):
    def __init__(
        self, columns: Sequence[Column], size: int, place: Callable[[int], str], name: str | None = None
    ) -> None:
        super().__init__(size, place, name)
        self.columns = columns
        self.calendar = Calendar()  # the pieces of one table share the first's

    def coded(self, column: int) -> Coded:
        return distinct(self.columns[column])

    def numbers(self, column: int, decimal: str) -> Floats:
        values = self.columns[column]
        if holds_dates(values):
            values = np.array(values.tolist(), object) if isinstance(values, Coded) else values
            return np.array(as_times(self.calendar.numbers(values, "s"), self.size))
        if isinstance(values, Coded) or values.dtype.kind not in "biuf":
            return super().numbers(column, decimal)
        data = np.ma.getdata(values)
        numbers = by_digits(data) if data.dtype.kind == "f" and data.itemsize < 8 else data.astype(np.float64)
        numbers[np.ma.getmaskarray(values)] = np.nan
        return numbers

    def cells(self, column: int, rows: Ints) -> list[Any]:
        values = self.columns[column]
        return distinct(values.at(rows) if isinstance(values, Coded) else values[rows]).tolist()


def check_width(width: int, context: Context) -> None:
    """Before any of it is read."""
    options = context.options
    if width > (_WIDEST if options.columns or options.named_columns else _WIDEST_EXAMINED):
        raise InputError(
            f"the array has {width:,} columns. Pass {Option('rows')} if each row is a trajectory"
            + (f", or {Option('columns')} if each column is." if width <= _WIDEST else ".")
        )


def tables_of(arrays: Sequence[Any], where: str, name: str | None = None) -> Iterator[ArrayTable]:
    """Vectors, matrices and structured arrays of one length, side by side."""
    places = [(k, part) for k, array in enumerate(arrays) for part in _parts(array)]
    step = max(PIECE // max(len(places), 1), SAMPLE)
    height = arrays[0].shape[0]
    for first in range(0, height, step):
        pieces = OnDemand(len(arrays), partial(_rows_of, arrays, slice(first, first + step)))
        columns = OnDemand(len(places), partial(_column_of, pieces, places))
        yield ArrayTable(columns, min(step, height - first), numbered(where, first), None if first else name)


def _parts(array: Any) -> Sequence[str | int | None]:
    if array.dtype.names:
        return list(array.dtype.names)
    return range(array.shape[1]) if len(array.shape) > 1 else [None]


def _rows_of(arrays: Sequence[Any], rows: slice, index: int) -> Any:
    return arrays[index][rows]


def _column_of(pieces: Sequence[Any], places: list[tuple[int, str | int | None]], index: int) -> Column:
    array, part = places[index]
    column: NDArray[Any] = pieces[array]
    if part is not None:
        column = column[part] if isinstance(part, str) else column[:, part]
    return unusable_column(len(column)) if column.ndim > 1 else column


def unusable_column(size: int) -> Coded:
    return Coded(np.zeros(size, np.int32), [_NO_SINGLE_VALUE])


def numbered(where: str, first: int) -> Callable[[int], str]:
    return lambda row: f"{where} {first + row + 1}"


def read_table(
    context: Context,
    kind: str,
    names: Sequence[str] | None,
    tables: Iterable[ArrayTable],
    units: dict[int, str] | None = None,
    index_columns: Sequence[int] = (),
    frame_time: float | None = None,
) -> Iterator[Piece]:
    context.options.refuse([*TEXT_OPTIONS, "sheet"], kind.partition(",")[0])
    tables = (table for table in tables if table.size and len(table.columns))
    if (first := next(tables, None)) is None:
        return
    width = len(first.columns)
    check_width(width, context)
    rows = SAMPLE if width <= 100 else 100
    yield Heading(
        context,
        list(names or [""] * width),
        OnDemand(width, lambda column: sample(first.columns[column], rows)),
        whole=first.size <= rows,
        before=f"{kind}; ",
        units=units or {},
        is_date=lambda column: holds_dates(first.columns[column]),
        index_columns=index_columns,
        frame_time=frame_time,
    )
    for table in chain([first], tables):
        if len(table.columns) != width:
            raise InputError(f"{table.place(0)}: {len(table.columns)} columns, where the first had {width}.")
        table.calendar = first.calendar
        table.starts[0] |= table.name is not None
        yield table


def read_rows(context: Context, kind: str, matrix: Any, where: str) -> Iterator[Piece]:
    """Each row of the matrix is a trajectory."""
    options = context.options
    options.refuse(
        [*TEXT_OPTIONS, "sheet", "tick", "decimal", "date_order", "letters"], f"the rows of {kind}"
    )
    height, width = matrix.shape
    step = max(PIECE // max(width, 1), 1)
    skipped = options.skip_columns
    for first in range(0, height if width else 0, step):
        block = matrix[first : first + step]
        if not first and not options.takes_samples:
            cells = [sample(row, 300) for row in block[:200]]
            skipped = skipped if options.as_is else leading_columns(cells, skipped)
            cells = [row[skipped:] for row in cells]
            refuse_signal([cell for row in cells for cell in row][:5000], options)
            context.doubt("layout", orientation_doubt(cells, by_rows=True))
        elif not first:
            context.doubt("layout", padding_doubt([sample(row[-300:]) for row in block[:30]], options))
        context.notes.describe(
            f"{kind}; one trajectory a row" + f", from column {skipped + 1} on" * bool(skipped)
        )
        if width > skipped:
            yield _row_batch(context, block, skipped, first, where)


def _row_batch(context: Context, block: NDArray[Any], skipped: int, first: int, where: str) -> Batch:
    length = block.shape[1] - skipped

    def place(index: int) -> str:
        return f"{where}, row {first + index // length + 1}, item {skipped + index % length + 1}"

    def name_at(index: int) -> str:
        return str(block[index // length, 0]) if skipped else f"row {first + index // length + 1}"

    labels: Any = block[:, skipped:].ravel()
    if not context.options.takes_samples:
        codes, values = distinct(labels)
        vocabulary = Vocabulary(context, numeric=False, decimal=".", legacy=False)
        labels = Keyed(codes, lambda code: vocabulary.label_of(values[code]))
    return Batch(labels, place=place, starts=np.arange(0, len(labels), length), name_at=name_at)
