"""Columns that are arrays already, to rows: from binary files, and from tables in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streaming_ep.common.arrays import Floats
from streaming_ep.common.errors import InputError
from streaming_ep.counting.inputs.clock import Calendar, as_times
from streaming_ep.counting.inputs.number_codes import Keyed

from ..base.context import Context
from ..base.events import Batch, Event
from ..base.times import TimeCells, is_clock_or_date, possible_orders
from ..reading.assembly import Assembler
from ..reading.roles import Roles, Table, is_signal
from ..reading.rows import Coded, rows_of
from .array_cells import SAMPLE, Column, coded, sample, size_of, tokens
from .matrices import leading_columns, orientation_doubt

PIECE = 1 << 18  # cells
_WIDEST = 2000  # columns worth examining one by one


class Piece(NamedTuple):
    columns: Sequence[Column]
    place: Callable[[int], str]
    name: str | None = None  # of the molecule that it starts
    starts: Any = ()  # the rows at which others begin


def pieces_of(arrays: Sequence[Any], where: str, name: str | None = None) -> Iterator[Piece]:
    """Vectors, matrices and structured arrays of one length, side by side."""
    width = sum(array.shape[1] if len(array.shape) > 1 else 1 for array in arrays)
    step = max(PIECE // max(width, 1), SAMPLE)
    for first in range(0, max(arrays[0].shape[0], 1), step):
        columns: list[Column] = []
        for piece in (array[first : first + step] for array in arrays):
            columns += (
                [piece[field] for field in piece.dtype.names]
                if piece.dtype.names
                else [piece]
                if piece.ndim == 1
                else list(piece.T)
            )
        yield Piece(columns, numbered(where, first), None if first else name)


def numbered(where: str, first: int) -> Callable[[int], str]:
    return lambda row: f"{where} {first + row + 1}"


def read_table(
    context: Context, kind: str, names: Sequence[str] | None, pieces: Iterable[Piece]
) -> Iterator[list[Event]]:
    pieces = (piece for piece in pieces if piece.columns and size_of(piece.columns[0]))
    if (first := next(pieces, None)) is None:
        return
    options, notes = context.options, context.notes
    if len(first.columns) > _WIDEST and not (options.columns or options.named_columns):
        raise InputError(
            f"the array has {len(first.columns):,} columns. Pass --rows or --columns if each is a trajectory."
        )
    rows = SAMPLE if len(first.columns) <= 100 else 100
    table = Table(
        names, [sample(column, rows) for column in first.columns], size_of(first.columns[0]) <= rows
    )
    roles = table.roles(options)
    if roles.wide:
        context.doubt(
            "layout", orientation_doubt(list(zip(*(table.cells[k] for k in roles.wide), strict=True)), False)
        )
    clocks = _Clocks(context, table, roles, first.columns)
    notes.describe(
        f"{kind}; {table.describe(roles, is_a_file=False)}"
        + (f"; times in {clocks.unit}" if clocks.unit else "")
    )
    for hint in table.hints(roles, options):
        notes.hint(hint)
    assembler = Assembler(
        replace(context, roles=roles, names=table.names, unit=clocks.unit, dated=clocks.dated)
    )
    name = None
    for columns, place, starting, starts in chain([first], pieces):
        if len(columns) != len(first.columns):
            raise InputError(f"{place(0)}: {len(columns)} columns, where the first had {len(first.columns)}.")
        labels: dict[int | None, Coded] = {
            k: coded(columns[k], options, place) for k in (*roles.labelled, *roles.keys)
        }
        if roles.one_hot:
            labels[None] = _one_hot(
                [columns[k] for k in roles.one_hot], [names[k] for k in roles.one_hot] if names else [], place
            )
        numbers = {k: clocks.numbers(k, columns[k], place) for k in roles.clocks}
        piece = rows_of(
            roles, labels, numbers, {k: tokens(columns[k]) for k in assembler.checks.wanted}, place
        )
        piece.starts[0], name = starting is not None, starting or name
        piece.starts[list(starts)] = True
        piece.names = Coded(np.zeros(len(piece), np.int32), [name]) if name else None
        yield assembler.take(piece)
    yield assembler.finish()


def read_rows(context: Context, kind: str, matrix: Any, where: str) -> Iterator[list[Event]]:
    """Each row of the matrix is a trajectory."""
    options, (height, width) = context.options, matrix.shape
    step, skipped = max(PIECE // max(width, 1), 1), options.skip_columns
    for first in range(0, height if width else 0, step):
        block = matrix[first : first + step]
        if not first:
            cells = [sample(row, 300) for row in block[:200]]
            skipped = skipped if options.as_is else leading_columns(cells, skipped)
            cells = [row[skipped:] for row in cells]
            if is_signal([cell for row in cells for cell in row][:5000]) and not options.any_label:
                raise InputError("this is a signal, not labels. Assign each sample to a state first.")
            context.doubt("layout", orientation_doubt(cells, by_rows=True))
            context.notes.describe(
                f"{kind}; one trajectory a row" + f", from column {skipped + 1} on" * bool(skipped)
            )
        if width > skipped:
            yield [_row_batch(context, block, skipped, first, where)]


def _row_batch(context: Context, block: NDArray[Any], skipped: int, first: int, where: str) -> Batch:
    length = block.shape[1] - skipped

    def place(index: int) -> str:
        return f"{where}, row {first + index // length + 1}, item {skipped + index % length + 1}"

    def name_at(index: int) -> str:
        return str(block[index // length, 0]) if skipped else f"row {first + index // length + 1}"

    codes, values = coded(block[:, skipped:].ravel(), context.options, place)
    return Batch(
        Keyed(codes, values.__getitem__),
        place=place,
        starts=np.arange(0, len(codes), length),
        name_at=name_at,
    )


class _Clocks:
    """Numbers, dates, timedeltas or text, to numbers in one unit."""

    def __init__(self, context: Context, table: Table, roles: Roles, columns: Sequence[Column]) -> None:
        texts = {k: [cell for cell in table.cells[k] if cell] for k in roles.clocks}
        dated = {
            k for k, cells in texts.items() if any(map(is_clock_or_date, cells[:1])) or _has_unit(columns[k])
        }
        self.unit, self.dated, self._calendar = (
            table.unit(roles, context.options),
            roles.time in dated,
            Calendar(),
        )
        if dated and len(dated) < len(texts) and self.unit not in (None, "s"):
            raise InputError(f"beside dates, the other column must be in s, not {self.unit}.")
        self.unit = "s" if dated else self.unit
        order, pair_seconds = (
            context.options.date_order,
            {"s": 1, "min": 60}.get(context.options.time_unit or ""),
        )
        orders: list[str] = (
            [order] if order else possible_orders([] if roles.time is None else texts[roles.time])
        )
        clock = TimeCells(".", orders, self.dated, pair_seconds, True)
        self._readers = {
            k: replace(clock, dated=k in dated, wraps=False) if k == roles.dwell else clock for k in texts
        }

    def numbers(self, index: int, column: Column, place: Callable[[int], str]) -> Floats:
        values: Any = np.array(column.tolist(), object) if isinstance(column, Coded) else column
        if values.dtype.kind == "f" and values.itemsize < 8 and len(values) <= PIECE // 8:
            values = values.astype(str).astype(np.float64)  # by its digits, so that 0.1 is 0.1
        if values.dtype.kind in "USO" and any(isinstance(value, str | bytes) for value in values[:100]):
            times = np.empty(len(values))
            for row, cell in enumerate(sample(values, len(values))):
                try:
                    times[row] = self._readers[index](cell)
                except InputError as error:
                    raise InputError(f"{place(row)}: {error.cause}") from None
            return times
        return np.array(as_times(self._calendar.numbers(values, "s"), len(values)))


def _has_unit(column: Column) -> bool:
    first = column.values[0] if isinstance(column, Coded) else column[0]
    return (
        isinstance(first, np.datetime64 | np.timedelta64)
        or hasattr(first, "total_seconds")
        or hasattr(first, "isoformat")
    )


def _one_hot(columns: Sequence[Column], names: Sequence[str], place: Callable[[int], str]) -> Coded:
    bits = np.column_stack(list(map(tokens, columns)))
    ones = (bits == 1).sum(axis=1)
    for row in np.flatnonzero((ones > 1) | (ones != (bits != 0).sum(axis=1)))[:1].tolist():
        raise InputError(f"{place(row)}: a one-hot row holds a single 1 among zeros, and this one does not.")
    return Coded(np.where(ones, bits.argmax(axis=1), len(columns)), [*(names or range(len(columns))), None])
