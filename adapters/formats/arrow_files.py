"""Parquet and Feather files. A column is unpacked only if it is used."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import IO, Any

import numpy as np

from ..base.coded import Coded
from ..base.context import Context
from ..base.extras import require
from .array_cells import SAMPLE, Column
from .array_tables import PIECE, ArrayTable, numbered, read_rows, read_table, unusable_column
from .stored import Allowance, OnDemand
from .table import Piece

_CELL = 8  # bytes
_INDEX = "__index_level_"  # pandas's name for a level of its index that has none

Group = tuple[
    int, Callable[[int], Any]
]  # rows that are stored together, and how to unpack one column of them


def read_parquet(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    require("formats", "pyarrow")
    from pyarrow import parquet, types

    schema = parquet.ParquetFile(file).schema_arrow
    # Text stays coded, since one long note may be repeated in every row.
    texts = [
        field.name for field in schema if types.is_string(field.type) or types.is_large_string(field.type)
    ]
    table = parquet.ParquetFile(file, read_dictionary=texts)
    allowance.take("rows", table.metadata.num_rows * _CELL)

    def unpack(group: int, column: int) -> Any:
        name = schema.names[column]
        stored = table.metadata.row_group(group)
        parts = (
            part for part in map(stored.column, range(stored.num_columns)) if part.path_in_schema == name
        )
        allowance.take((group, column), sum(part.total_uncompressed_size for part in parts))
        return table.read_row_group(group, [name], use_threads=False).column(0)

    groups = ((table.metadata.row_group(k).num_rows, partial(unpack, k)) for k in range(table.num_row_groups))
    return _read(context, "Parquet", schema, groups)


def read_feather(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    require("formats", "pyarrow")
    from pyarrow import dataset, ipc

    allowance.take("rows", dataset.IpcFileFormat().make_fragment(file).count_rows() * _CELL)
    whole = ipc.open_file(file)
    readers = OnDemand(
        len(whole.schema),
        lambda column: ipc.open_file(
            file, options=ipc.IpcReadOptions(included_fields=[column], use_threads=False)
        ),
    )

    def unpack(batch: int, column: int) -> Any:
        array = readers[column].get_batch(batch).column(0)
        allowance.take("latest", array.nbytes)
        return array

    narrow = next((k for k, field in enumerate(whole.schema) if field.type.num_buffers == 2), 0)
    groups = ((len(unpack(k, narrow)), partial(unpack, k)) for k in range(whole.num_record_batches))
    return _read(context, "Feather", whole.schema, groups)


def _read(context: Context, kind: str, schema: Any, groups: Iterator[Group]) -> Iterator[Piece]:
    index = [k for k, name in enumerate(schema.names) if name.startswith(_INDEX)]
    tables = _tables(context, schema, groups)
    if not context.options.rows:
        asked = context.options.named_columns
        names = ["index" if name.startswith(_INDEX) and name not in asked else name for name in schema.names]
        if len(set(names)) < len(set(schema.names)):
            names = ["" if name.startswith(_INDEX) and name not in asked else name for name in schema.names]
        yield from read_table(context, kind, names, tables, index_columns=index)
        return
    blocks = [
        np.column_stack([_as_vector(table.columns[k]) for k in range(len(schema)) if k not in index])
        for table in tables
    ]
    if blocks:
        yield from read_rows(context, kind, np.concatenate(blocks), context.name)


def _tables(context: Context, schema: Any, groups: Iterator[Group]) -> Iterator[ArrayTable]:
    done = 0
    for size, unpack in _with_a_full_sample(groups):
        arrays = OnDemand(len(schema), unpack)
        for first in range(0, size, PIECE // 4):
            rows = min(PIECE // 4, size - first)
            columns = OnDemand(len(schema), partial(_column, schema, arrays, first, rows))
            yield ArrayTable(columns, rows, numbered(f"{context.name}, row", done + first))
        done += size


def _with_a_full_sample(groups: Iterator[Group]) -> Iterator[Group]:
    """The first groups as one, where they are too small to show what the columns hold."""
    from pyarrow import chunked_array

    first: list[Group] = []
    while sum(size for size, _ in first) <= SAMPLE and (group := next(groups, None)):
        first.append(group)

    def unpack(column: int) -> Any:
        arrays = [part(column) for _, part in first]
        return chunked_array([chunk for array in arrays for chunk in getattr(array, "chunks", [array])])

    return chain([(sum(size for size, _ in first), unpack)], groups)


def _column(schema: Any, arrays: OnDemand, first: int, rows: int, index: int) -> Column:
    from pyarrow import types

    kind = schema.field(index).type
    if types.is_nested(kind):
        return unusable_column(rows)
    array = arrays[index].slice(first, rows)
    array = array.combine_chunks() if hasattr(array, "chunks") else array
    array = getattr(array, "storage", array)  # of an extension type
    is_dated = types.is_timestamp(kind) or types.is_duration(kind) or types.is_date(kind)
    if types.is_floating(kind) or is_dated or (types.is_integer(kind) and not array.null_count):
        return np.asarray(array.to_numpy(zero_copy_only=False))
    if types.is_null(kind):
        return Coded(np.zeros(rows, np.int32), [None])
    if types.is_nested(array.type):
        return unusable_column(rows)
    encoded = array if types.is_dictionary(array.type) else array.dictionary_encode()
    values = encoded.dictionary.cast("string") if types.is_time(kind) else encoded.dictionary
    codes = encoded.indices.cast("int32").fill_null(len(values)).to_numpy()
    cells = [value.hex() if _is_opaque(kind, value) else value for value in values.to_pylist()]
    return Coded(codes, [*cells, None])


def _is_opaque(kind: Any, value: Any) -> bool:
    """The bytes of a UUID are not text."""
    return isinstance(value, bytes) and hasattr(kind, "storage_type")


def _as_vector(column: Column) -> Any:
    return np.array(column.tolist(), object) if isinstance(column, Coded) else column
