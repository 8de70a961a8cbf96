"""Parquet and Feather files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from ..base.context import Context
from ..base.events import Event
from ..base.extras import require
from ..reading.rows import Coded
from .array_cells import Column
from .array_tables import PIECE, Piece, numbered, read_rows, read_table
from .stored import Allowance

_CELL = 8  # bytes


def read_parquet(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[list[Event]]:
    require("formats", "pyarrow")
    from pyarrow import parquet

    table = parquet.ParquetFile(file)
    groups = map(table.metadata.row_group, range(table.num_row_groups))
    allowance.take(
        "all", max(sum(group.total_byte_size for group in groups), table.metadata.num_rows * _CELL)
    )
    return _read(context, "Parquet", table.schema_arrow.names, table.iter_batches(PIECE // 4))


def read_feather(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[list[Event]]:
    require("formats", "pyarrow")
    from pyarrow import dataset

    fragment = dataset.IpcFileFormat().make_fragment(file)
    allowance.take("all", fragment.count_rows() * _CELL)  # known without unpacking any
    batches = fragment.to_batches(batch_size=PIECE // 4, use_threads=False, batch_readahead=0)
    return _read(context, "Feather", fragment.physical_schema.names, batches)


def _read(context: Context, kind: str, names: list[str], batches: Iterable[Any]) -> Iterator[list[Event]]:
    kept = [k for k, name in enumerate(names) if not name.startswith("__index_level_")]

    def pieces() -> Iterator[Piece]:
        done = 0
        for batch in batches:
            yield Piece([_column(batch.column(k)) for k in kept], numbered(f"{context.name}, row", done))
            done += batch.num_rows

    if not context.options.rows:
        yield from read_table(context, kind, [names[k] for k in kept], pieces())
        return
    matrix = [
        np.column_stack([np.array(c.tolist(), object) if isinstance(c, Coded) else c for c in piece.columns])
        for piece in pieces()
    ]
    if matrix:
        yield from read_rows(context, kind, np.concatenate(matrix), context.name)


def _column(array: Any) -> Column:
    from pyarrow import types

    kind = array.type
    if (
        types.is_floating(kind)
        or types.is_temporal(kind)
        or (types.is_integer(kind) and not array.null_count)
    ):
        return np.asarray(array.to_numpy(zero_copy_only=False))
    if types.is_nested(kind) or types.is_null(kind):
        return Coded(np.zeros(len(array), np.int32), [None if types.is_null(kind) else []])
    encoded = array if types.is_dictionary(kind) else array.dictionary_encode()
    values = encoded.dictionary.to_pylist()
    return Coded(encoded.indices.cast("int32").fill_null(len(values)).to_numpy(), [*values, None])
