"""Tables, series, arrays and lists that a program holds. Neither pandas nor polars is imported."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streaming_ep.common.arrays import as_array
from streaming_ep.common.errors import LabelTypeError

from ..base.context import Context
from .array_tables import read_rows, read_table, tables_of
from .table import Piece
from .trees import read_tree

_UNNAMED_LEVEL = "index level "


def read_memory(context: Context, data: Any) -> Iterator[Piece]:
    context.options.refuse(["dtype"], "data in memory")
    options = replace(context.options, verbatim=True)
    if (
        hasattr(data, "to_frame")
        and hasattr(data, "index")
        and (options.named_columns or _has_telling_index(data))
    ):
        options = replace(options, column=str(data.name or "state"))
        data = data.to_frame(data.name or "state")
    context = replace(context, options=options)
    if _is_table(data) or (isinstance(data, list | tuple) and data and all(map(_is_table, data))):
        yield from _tables(context, [data] if _is_table(data) else data)
    else:
        yield from read_tree(context, "an array", _node(data))


def _is_table(data: Any) -> bool:
    return hasattr(data, "columns")


def _has_telling_index(data: Any) -> bool:
    """Where tables were joined, the index has several levels, or starts again."""
    alone = data.ndim == 1 or data.shape[1] == 1  # else a column may tell, and is judged as in a file
    return bool(data.index.nlevels > 1 or (alone and not data.index.is_unique))


def _tables(context: Context, tables: Any) -> Iterator[Piece]:
    for number, table in enumerate(tables, 1):
        name = f"table {number}" if len(tables) > 1 else None
        inner = replace(context, name=name or context.name)
        (names, columns) = _columns(table, context)
        if not columns:
            continue
        if context.options.rows:
            mixed = len({column.dtype.kind in "biuf" for column in columns}) > 1
            matrix = np.column_stack([column.astype(object) for column in columns] if mixed else columns)
            yield from read_rows(inner, "a table", matrix, inner.name)
        else:
            pieces = tables_of(columns, f"{inner.name}, row", name)
            index = [k for k, heading in enumerate(names) if heading.startswith(_UNNAMED_LEVEL)]
            yield from read_table(inner, "a table", names, pieces, index_columns=index)


def _columns(table: Any, context: Context) -> tuple[list[str], list[NDArray[Any]]]:
    """The levels of a pandas index follow the columns, unless they only number the rows."""
    if not hasattr(table, "iloc"):
        names = list(getattr(table, "column_names", table.columns))
        return names, [_vector(table[name]) for name in names]
    names = list(map(str, table.columns))
    columns = [_vector(table.iloc[:, k]) for k in range(table.shape[1])]
    for level, name in enumerate(table.index.names):
        values = table.index.get_level_values(level)
        lines = context.options.rows or context.options.columns
        name = str(
            name or ("index" if values.dtype.kind in "mM" or "index" in context.options.named_columns else "")
        )
        if not name and _has_telling_index(table):
            name = f"{_UNNAMED_LEVEL}{level}"
        if name and name not in names and (not lines or name == context.options.time_column):
            names = [*names, name]
            columns = [*columns, _vector(values)]
    return names, columns


def _node(data: Any) -> Any:
    if isinstance(data, Mapping):
        return {str(name): _node(value) for name, value in data.items()}
    if hasattr(data, "__array__"):
        array = _vector(data)
        ragged = array.dtype.kind == "O" and array.ndim == 1 and len(array) and _is_sequence(array[0])
        return list(map(_node, array)) if ragged else array
    if not _is_sequence(data):
        raise LabelTypeError(
            f"the data are a table, a series, an array, a list of them or paths, not a {type(data).__name__}."
        )
    items = list(data)
    return (
        list(map(_node, items))
        if items and _is_sequence(items[0])
        else np.fromiter(items, object, len(items))
    )


def _is_sequence(value: Any) -> bool:
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Set)
        and getattr(value, "shape", None) != ()
    )


def _vector(column: Any) -> NDArray[Any]:
    if getattr(getattr(column, "dtype", None), "tz", None):  # as UTC, which has no summer time
        column = getattr(column, "dt", column).tz_convert(None)
    return column if np.ma.isMaskedArray(column) else as_array(column)
