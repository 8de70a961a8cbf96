"""A JSON document."""

from dataclasses import replace
from typing import Any

from streaming_ep.display import quoted
from streaming_ep.errors import InputError

from ...events import Batch, Event, Notes
from ...trajectories.columns import Table
from ...trajectories.options import Reading
from ..json_text import load_json
from .layout import Layout, json_cell, record_cells, records_layout, table_layout
from .tables import TableParser

_SAMPLE = 2000


def read_document(name: str, text: str, options: Reading, notes: Notes) -> list[Event]:
    """A list of labels, of trajectories or of records, or an object that holds such lists."""
    document = load_json(text)
    if isinstance(document, dict):
        lists = {key: value for key, value in document.items() if isinstance(value, list)}
        if not lists:
            document = [document]
        elif any(value and isinstance(value[0], list | dict) for value in lists.values()):
            document, options = _nested(lists, options)
        else:
            return _columns(name, lists, options, notes)
    if not isinstance(document, list):
        raise InputError("the JSON is a single value, not a list of labels.")
    if document and isinstance(document[0], dict):
        records = [record for record in document[:_SAMPLE] if isinstance(record, dict)]
        layout = records_layout(records, options, len(document) <= _SAMPLE)
        return _parser(name, layout, options, notes).parse_rows(
            enumerate(document, 1), lambda record: record_cells(record, layout.names)
        )
    if not any(isinstance(row, list) for row in document[:1]):
        return _rows(name, [[value] for value in document], options, notes)
    if not all(isinstance(row, list) for row in document):
        raise InputError("the JSON list mixes lists with single values.")
    if not options.rows:
        if len(set(map(len, document))) > 1:
            raise InputError("the lists differ in length. Pass --rows if each is a trajectory.")
        return _rows(name, document, options, notes)
    notes.describe("JSON; one trajectory a list")
    events: list[Event] = []
    for number, row in enumerate(document, 1):
        events += _rows(f"{name}, list {number}", [[value] for value in row], options, Notes())
        events.append(Batch([], ends=True))
    return events


def _nested(lists: dict[str, list[Any]], options: Reading) -> tuple[list[Any], Reading]:
    if str(options.column) in lists:
        return lists[str(options.column)], replace(options, column=None)
    if len(lists) > 1:
        raise InputError(f"choose one of {', '.join(map(quoted, list(lists)[:12]))} with --column.")
    return next(iter(lists.values())), options


def _columns(name: str, lists: dict[str, list[Any]], options: Reading, notes: Notes) -> list[Event]:
    table = Table(
        list(lists), [[json_cell(value) for value in column[:_SAMPLE]] for column in lists.values()], False
    )
    used = {table.names[k]: lists[table.names[k]] for k in sorted(table.roles(options).used)}
    if len(set(map(len, used.values()))) > 1:
        raise InputError(f"{' and '.join(map(quoted, used))} differ in length.")
    length = len(next(iter(used.values())))
    columns = [column if key in used else [None] * length for key, column in lists.items()]
    layout = table_layout("records", table, options)
    return _parser(name, layout, options, notes).parse_rows(
        enumerate(zip(*columns, strict=True), 1), _json_cells
    )


def _rows(name: str, rows: list[list[Any]], options: Reading, notes: Notes) -> list[Event]:
    if not rows:
        return []
    cells = [list(map(json_cell, column)) for column in zip(*rows[:_SAMPLE], strict=True)]
    layout = table_layout("records", Table(None, cells, len(rows) <= _SAMPLE), options)
    return _parser(name, layout, options, notes).parse_rows(enumerate(rows, 1), _json_cells)


def _json_cells(row: Any) -> list[str]:
    return list(map(json_cell, row))


def _parser(name: str, layout: Layout, options: Reading, notes: Notes) -> TableParser:
    notes.describe(f"JSON; {layout.description}")
    for hint in layout.hints:
        notes.hint(hint)
    return TableParser(f"{name}, item", layout, options, notes)
