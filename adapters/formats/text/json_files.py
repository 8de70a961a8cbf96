"""A JSON document, or an array as NumPy prints it."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError

from ...base.column_names import LABEL_NAMES, matches, name_and_unit
from ...base.context import Context
from ...base.events import Batch, Notes
from ..json_text import load_json
from ..paths import is_path, matches_of
from ..table import Heading, Piece, RowTable
from .json_rows import json_cell, records_heading

_SAMPLE = 2000
_END = Batch([], ends=True)
_PRINTED = re.compile(r"""'[^'\n]*'|[\[\]]|[^\s,\[\]]+""")
_WRAPPING = re.compile(r"\barray\(|(?<=\])(,\s*(dtype=[^,)]*|shape=\([^)]*\)))*\)")


def read_document(context: Context, text: str) -> list[Piece]:
    document = _decoded(text)
    column = context.options.label_column
    context = replace(context, live=False)
    if not is_path(column) or (isinstance(document, dict) and column in document):
        return _value(context, document)
    pieces: list[Piece] = []
    for match in matches_of(document, str(column)):
        if isinstance(match.parent, dict) and len(context.options.named_columns) > 1:
            value = match.parent
            column = match.names[-1]
        else:
            value = match.node
            column = None
        if not isinstance(match.node, list):
            raise InputError(f"{quoted(match.path)} is not a list of labels.")
        inner = replace(
            context, name=f"{context.name}, {match.path}", options=replace(context.options, column=column)
        )
        pieces += [*_value(inner, value), _END]
    return pieces


def _decoded(text: str) -> Any:
    try:
        return load_json(text)
    except InputError:
        if "{" in text or '"' in text or not text.rstrip().endswith(("]", ")")):
            raise
    words = _PRINTED.findall(_WRAPPING.sub("", text))
    if "..." in words:
        raise InputError(
            '"..." stands for labels that were not printed. Save the array with numpy.save instead.'
        )
    as_json = {"[": "[", "]": "]", "None": "null"}
    items = (as_json.get(word) or json.dumps(word.strip("'")) for word in words)
    arrays = load_json("[" + ",".join(items).replace("[,", "[").replace(",]", "]") + "]")
    return arrays[0] if len(arrays) == 1 else arrays


def _value(context: Context, document: Any) -> list[Piece]:
    """A list of labels, of trajectories or of records, or an object that holds such lists."""
    if isinstance(document, dict) and _is_by_index(document):
        document = {name: list(column.values()) for name, column in document.items()}
    if isinstance(document, dict):
        lists = {key: value for key, value in document.items() if isinstance(value, list)}
        if not lists:
            document = [document]
        elif any(value and isinstance(value[0], list | dict) for value in lists.values()):
            document, context = _nested(context, lists)
        else:
            return _columns(context, lists)
    if not isinstance(document, list):
        raise InputError("the JSON is a single value, not a list of labels.")
    if document and isinstance(document[0], dict):
        return _records(context, document)
    if not any(isinstance(row, list) for row in document[:1]):
        return _rows(context, [[value] for value in document])
    if not all(isinstance(row, list) for row in document):
        raise InputError("the JSON list mixes lists with single values.")
    if not context.options.rows:
        if len(set(map(len, document))) > 1:
            raise InputError(f"the lists differ in length. Pass {Option('rows')} if each is a trajectory.")
        return _rows(context, document)
    context.notes.describe("JSON; one trajectory a list")
    pieces: list[Piece] = []
    for number, row in enumerate(document, 1):
        options = replace(context.options, skip_columns=0, rows=False)
        inner = replace(context, name=f"{context.name}, list {number}", options=options, notes=Notes())
        pieces += [*_rows(inner, [[value] for value in row[context.options.skip_columns :]]), _END]
    return pieces


def _nested(context: Context, lists: dict[str, list[Any]]) -> tuple[list[Any], Context]:
    if (column := str(context.options.column)) in lists:
        return lists[column], replace(context, options=replace(context.options, column=None))
    if len(lists) > 1:
        raise InputError(f"choose one of {', '.join(map(quoted, list(lists)[:12]))} with {Option('column')}.")
    return next(iter(lists.values())), context


def _columns(context: Context, lists: dict[str, list[Any]]) -> list[Piece]:
    """Lists of another length than the labels' hold parameters, and are no columns."""
    named = [key for key in lists if any(matches(key, column) for column in context.options.named_columns)]
    if len({len(lists[key]) for key in named}) > 1:
        raise InputError(f"{' and '.join(map(quoted, named))} differ in length.")
    known = named or [key for key in lists if name_and_unit(key)[0] in LABEL_NAMES] or list(lists)
    length = max(len(lists[key]) for key in known)
    if not context.options.columns:
        others = [key for key in lists if len(lists[key]) != length and name_and_unit(key)[0] in LABEL_NAMES]
        if others and context.options.column is None:
            raise InputError(f"{quoted(known[0])} and {quoted(others[0])} differ in length.")
        lists = {key: column if len(column) == length else [] for key, column in lists.items()}
    return _rows(context, list(map(list, zip_longest(*lists.values()))), list(lists))


def _rows(context: Context, rows: list[list[Any]], names: list[str] | None = None) -> list[Piece]:
    if not rows or not rows[0]:
        return []
    cells = [list(map(json_cell, row)) for row in rows]
    first = [list(column) for column in zip(*cells[:_SAMPLE], strict=True)]
    heading = Heading(context, names or [""] * len(first), first, len(rows) <= _SAMPLE, before="JSON; ")
    return [heading, RowTable(cells, lambda row: f"{context.name}, item {row + 1}")]


def _records(context: Context, records: list[Any]) -> list[Piece]:
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"item {number}: this is not a JSON object like those before it.")
    names = records_heading(context, records[:_SAMPLE], whole=False).names
    return _rows(context, [[record.get(name) for name in names] for record in records], names)


def _is_by_index(document: dict[str, Any]) -> bool:
    """pandas writes each column as an object from the row's index to its value."""
    indices = [list(column) if isinstance(column, dict) else None for column in document.values()]
    return bool(indices and indices[0]) and all(index == indices[0] for index in indices)
