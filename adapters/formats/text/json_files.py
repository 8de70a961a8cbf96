"""A JSON document, or an array as NumPy prints it."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError

from ...base.context import Context
from ...base.events import Batch, Event, Notes
from ...reading.roles import Table
from ..json_text import load_json
from ..paths import is_path, matches_of
from .json_rows import json_cell, record_cells, records_layout
from .layout import Layout, table_layout
from .tables import TableParser

_SAMPLE = 2000
_END = Batch([], ends=True)
_PRINTED = re.compile(r"""'[^'\n]*'|[\[\]]|[^\s,\[\]]+""")
_WRAPPING = re.compile(r"\barray\(|(?<=\])(,\s*(dtype=[^,)]*|shape=\([^)]*\)))*\)")


def read_document(context: Context, text: str) -> list[Event]:
    document, column = _decoded(text), context.options.column
    if not is_path(column) or (isinstance(document, dict) and column in document):
        return _value(context, document)
    events: list[Event] = []
    for match in matches_of(document, str(column)):
        if isinstance(match.parent, dict) and len(context.options.named_columns) > 1:
            value, column = match.parent, match.names[-1]
        else:
            value, column = match.node, None
        if not isinstance(match.node, list):
            raise InputError(f"{quoted(match.path)} is not a list of labels.")
        inner = replace(
            context, name=f"{context.name}, {match.path}", options=replace(context.options, column=column)
        )
        events += [*_value(inner, value), _END]
    return events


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
    items = (
        word if word in "[]" else json.dumps(None if word == "None" else word.strip("'")) for word in words
    )
    arrays = load_json("[" + ",".join(items).replace("[,", "[").replace(",]", "]") + "]")
    return arrays[0] if len(arrays) == 1 else arrays


def _value(context: Context, document: Any) -> list[Event]:
    """A list of labels, of trajectories or of records, or an object that holds such lists."""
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
        records = [record for record in document[:_SAMPLE] if isinstance(record, dict)]
        layout = records_layout(records, context.options, len(document) <= _SAMPLE)
        return _parsed(context, layout, document, lambda record: record_cells(record, layout.names))
    if not any(isinstance(row, list) for row in document[:1]):
        return _rows(context, [[value] for value in document])
    if not all(isinstance(row, list) for row in document):
        raise InputError("the JSON list mixes lists with single values.")
    if not context.options.rows:
        if len(set(map(len, document))) > 1:
            raise InputError("the lists differ in length. Pass --rows if each is a trajectory.")
        return _rows(context, document)
    context.notes.describe("JSON; one trajectory a list")
    events: list[Event] = []
    for number, row in enumerate(document, 1):
        options = replace(context.options, skip_columns=0)
        inner = replace(context, name=f"{context.name}, list {number}", options=options, notes=Notes())
        events += [*_rows(inner, [[value] for value in row[context.options.skip_columns :]]), _END]
    return events


def _nested(context: Context, lists: dict[str, list[Any]]) -> tuple[list[Any], Context]:
    if (column := str(context.options.column)) in lists:
        return lists[column], replace(context, options=replace(context.options, column=None))
    if len(lists) > 1:
        raise InputError(f"choose one of {', '.join(map(quoted, list(lists)[:12]))} with --column.")
    return next(iter(lists.values())), context


def _columns(context: Context, lists: dict[str, list[Any]]) -> list[Event]:
    table = Table(list(lists), [list(map(json_cell, column[:_SAMPLE])) for column in lists.values()], False)
    layout = table_layout("records", table, context.options)
    used = {table.names[k]: lists[table.names[k]] for k in sorted(layout.roles.used)}
    if len(set(map(len, used.values()))) > 1 and not layout.roles.wide:
        raise InputError(f"{' and '.join(map(quoted, used))} differ in length.")
    length = max(map(len, used.values()))
    kept = [column if key in used or len(column) == length else [] for key, column in lists.items()]
    return _parsed(
        context, layout, zip(*(c + [None] * (length - len(c)) for c in kept), strict=True), _json_cells
    )


def _rows(context: Context, rows: list[list[Any]]) -> list[Event]:
    if not rows:
        return []
    cells = [list(map(json_cell, column)) for column in zip(*rows[:_SAMPLE], strict=True)]
    layout = table_layout("records", Table(None, cells, len(rows) <= _SAMPLE), context.options)
    return _parsed(context, layout, rows, _json_cells)


def _json_cells(row: Any) -> list[str]:
    return list(map(json_cell, row))


def _parsed(
    context: Context, layout: Layout, rows: Iterable[Any], cells_of: Callable[[Any], list[str]]
) -> list[Event]:
    context.notes.describe(f"JSON; {layout.description}")
    context.doubt("layout", layout.doubt)
    for hint in layout.hints:
        context.notes.hint(hint)
    parser = TableParser(replace(context, live=False), layout, "item")
    return [*parser.parse_rows(enumerate(rows, 1), cells_of), *parser.finish()]
