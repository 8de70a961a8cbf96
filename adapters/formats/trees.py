"""Reads the arrays that hold a file's labels, with the times and keys beside them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError

from ..base.column_names import LABEL_NAMES, is_named, matches
from ..base.context import Context
from ..base.options import SINGLE_COLUMNS, ResolvedOptions
from .array_tables import ArrayTable, check_width, read_rows, read_table, tables_of
from .label_search import column_names, find_labels, lengths_of
from .paths import Match, is_path, matches_of
from .stored import Stored, as_vector, is_refused
from .table import Arrays, Piece

_MOST_SIBLINGS = 12


def read_tree(context: Context, kind: str, root: Any) -> Iterator[Piece]:
    yield Arrays(kind, root)
    found, column = find_labels(context, root)
    if not (found := [match for match in found if math.prod(match.node.shape) or is_refused(match.node)]):
        return
    found = _each_once(found)
    first = found[0]
    options = _within_array(context.options, root, first)
    others = options.label_columns[1:]
    options = replace(options, column=column if column is None else [column, *others])
    if first.names:
        kind += f", {quoted(first.path)}" + (
            f" and {len(found) - 1:,} more, each a trajectory" * (len(found) > 1)
        )
    for match in found:
        if is_refused(match.node):
            try:
                match.node[:]
            except InputError as error:
                raise InputError(f"{match.path or 'the array'}: {error.cause}") from None
    by_lines = (options.rows or options.columns) and (as_vector(first.node) is None or first.node.dtype.names)
    if options.rows and by_lines:
        for match in found:
            yield from read_rows(context, kind, _matrix(match, column), _where(context, match))
        return
    if options.columns and not by_lines:
        options = replace(options, columns=False)
    wanted = options.named_columns + others * (column is None)
    if as_vector(first.node) is None and len(first.node.shape) == 2:
        check_width(first.node.shape[1], context)
    names, arrays = _columns(root, first, wanted, every_sibling=len(found) == 1)
    if as_vector(first.node) is not None and not first.node.dtype.names and not _is_one_row(first, wanted):
        options = replace(options, column=[1, *others])
    units = _units(names, arrays)
    if time_field := getattr(first.node, "time_field", None):
        units[names.index(time_field)] = "s"
        if not (options.timed or options.dt or options.is_timed_otherwise):
            options = replace(options, time_column=time_field)
    rates = {getattr(array, "frame_time", None) for array in (*arrays[:1], *(match.node for match in found))}

    def tables(match: Match) -> Iterator[ArrayTable]:
        arrays = _columns(root, match, wanted, every_sibling=len(found) == 1)[1]
        return tables_of(arrays, f"{_where(context, match)}, item", match.path if len(found) > 1 else None)

    every: Iterator[ArrayTable] = chain.from_iterable(map(tables, found))
    if len(found) == 1 and not options.keys and (lengths := lengths_of(first)):
        kind += f", cut into trajectories by {quoted(lengths[0])}"
        every = _cut(every, lengths[1])
    yield from read_table(
        replace(context, options=options),
        kind,
        names if any(names) else None,
        every,
        units,
        frame_time=rates.pop() if len(rates) == 1 else None,
    )


def _within_array(options: ResolvedOptions, root: Any, match: Match) -> ResolvedOptions:
    """A path that leads into the chosen array itself names one of its columns."""

    def shortened(column: Any) -> Any:
        if not is_path(column):
            return column
        try:
            other = _relative(root, match, column)
        except InputError:
            return column
        return other.column if other.column and other.names == match.names else column

    return replace(
        options,
        column=options.label_columns[:1] + list(map(shortened, options.label_columns[1:])),
        trajectory_column=list(map(shortened, options.keys)),
        **{name: shortened(getattr(options, name)) for name in SINGLE_COLUMNS},
    )


def _columns(
    root: Any, match: Match, wanted: list[str | int], every_sibling: bool
) -> tuple[list[str], list[Any]]:
    """The array and those that go beside it, with the names of all their columns."""
    vector = None if _is_one_row(match, wanted) else as_vector(match.node)
    if vector is None and (len(match.node.shape) != 2 or match.node.dtype.names):
        raise InputError(
            f"{match.path or 'the array'} has the shape {match.node.shape}. "
            f"Labels have one dimension, or two with {Option('rows')}."
        )
    arrays = [match.node if vector is None else vector]
    names = column_names(match, vector is not None)
    beside = {str(name): _relative(root, match, str(name)).node for name in wanted if is_path(name)}
    for name in match.parent if isinstance(match.parent, Mapping) else ():
        asked = any(matches(name, column) for column in wanted)
        if name != match.names[-1] and (
            asked or (every_sibling and vector is not None and len(match.parent) <= _MOST_SIBLINGS)
        ):
            sibling = as_vector(match.parent[name])
            if asked or (
                sibling is not None and sibling.shape == arrays[0].shape and not is_refused(sibling)
            ):
                beside[name] = match.parent[name]
    for name, array in beside.items():
        if (array := as_vector(array)) is None or array.shape[0] != arrays[0].shape[0]:
            raise InputError(f"{quoted(match.path)} and {quoted(name)} differ in length.")
        arrays.append(array)
        names += array.dtype.names or [name]
    return names, arrays


def _is_one_row(match: Match, wanted: list[str | int]) -> bool:
    """A table of one row, of which the user names a column, is no vector."""
    shape = match.node.shape
    return (
        len(shape) == 2
        and shape[0] == 1 < shape[1]
        and (bool(match.column) or any(str(w).isdecimal() and int(w) > 1 for w in wanted))
    )


def _relative(root: Any, match: Match, path: str) -> Match:
    """What a path names, where each `*` takes the member that it took for the labels."""
    parts = [
        match.names[k] if "*" in part and k < len(match.names) else part
        for k, part in enumerate(path.strip("/").split("/"))
    ]
    return matches_of(root, "/".join(parts))[0]


def _matrix(match: Match, column: str | int | None) -> Any:
    array = match.node
    fields = match.node.dtype.names
    if len(array.shape) != 2:
        raise InputError(
            f"{match.path or 'the array'} has the shape {array.shape}, "
            f"and {Option('rows')} needs two dimensions."
        )
    if not fields:
        return array
    named = [field for field in fields if column is not None and matches(field, column)]
    named = named or [
        field for k, field in enumerate(fields) if len(fields) == 1 or is_named(fields, k, LABEL_NAMES)
    ]
    if len(named) != 1:
        raise InputError(
            f"choose one of the fields {', '.join(map(quoted, fields))} with {Option('column')}."
        )
    return Stored(array.shape, array.dtype[named[0]], lambda rows: array[rows][named[0]])


def _cut(tables: Iterator[ArrayTable], lengths: Any) -> Iterator[ArrayTable]:
    firsts = np.unique(np.cumsum(lengths) - lengths)
    done = 0
    for table in tables:
        table.starts[firsts[(firsts >= done) & (firsts < done + table.size)] - done] = True
        yield table
        done += table.size


def _each_once(found: list[Match]) -> list[Match]:
    """A link to an array is not another molecule."""
    first: dict[object, Match] = {}
    for place, match in enumerate(found):
        first.setdefault(getattr(match.node, "identity", None) or place, match)
    return list(first.values())


def _where(context: Context, match: Match) -> str:
    return f"{context.name}, {match.path}" if match.names else context.name


def _units(names: list[str], arrays: list[Any]) -> dict[int, str]:
    """By column, for the vectors beside the labels."""
    beside = [array for array in arrays[1:] if not array.dtype.names]
    if len(beside) < len(arrays) - 1:
        return {}
    first = len(names) - len(beside)
    return {first + k: array.unit for k, array in enumerate(beside) if getattr(array, "unit", None)}
