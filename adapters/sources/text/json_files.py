"""JSON: one message a line, or one document."""

from dataclasses import replace
from typing import Any

from streaming_ep.display import quoted
from streaming_ep.errors import InputError

from ...wire.decoding import load_json
from ...wire.messages import MessageReader
from ..base import Batch, Event, Notes, Problem
from ..columns import Table
from ..options import ReadOptions
from .layout import Layout, json_cell, record_cells, records_layout, table_layout
from .splitting import is_comment
from .tables import TableParser

_SAMPLE = 2000


class MessageLineParser:
    """Lines in the wire format."""

    def __init__(self, where: str, layout: Layout, options: ReadOptions, notes: Notes) -> None:
        self._where, self._rows = where, options.rows
        self._messages = MessageReader(where, options, notes, can_lose=False)

    def state(self) -> list[Any]:
        return self._messages.state()

    def restore(self, state: list[Any]) -> None:
        self._messages.restore(state)

    def parse(self, text: str, first: int) -> list[Event]:
        for number, line in enumerate(text.split("\n"), first):
            if not line.strip() or is_comment(line):
                continue
            try:
                value = load_json(line)
                if isinstance(value, list) and not self._rows:
                    raise InputError(
                        'a list. Pass --rows if each is a trajectory, or write {"states": [...]}.'
                    )
                self._messages.take(value, line.encode(errors="replace"), "", number)
                if self._rows:
                    self._messages.take({"end": True}, b"", "", number)
            except InputError as error:
                self._messages.refuse(error.cause, "", number)
        return self._messages.drain()

    def problem(self, number: int, cause: str) -> Problem:
        return Problem(f"{self._where} {number}: {cause}")


def read_document(name: str, text: str, options: ReadOptions, notes: Notes) -> list[Event]:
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


def _nested(lists: dict[str, list[Any]], options: ReadOptions) -> tuple[list[Any], ReadOptions]:
    if str(options.column) in lists:
        return lists[str(options.column)], replace(options, column=None)
    if len(lists) > 1:
        raise InputError(f"choose one of {', '.join(map(quoted, list(lists)[:12]))} with --column.")
    return next(iter(lists.values())), options


def _columns(name: str, lists: dict[str, list[Any]], options: ReadOptions, notes: Notes) -> list[Event]:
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


def _rows(name: str, rows: list[list[Any]], options: ReadOptions, notes: Notes) -> list[Event]:
    if not rows:
        return []
    cells = [list(map(json_cell, column)) for column in zip(*rows[:_SAMPLE], strict=True)]
    layout = table_layout("records", Table(None, cells, len(rows) <= _SAMPLE), options)
    return _parser(name, layout, options, notes).parse_rows(enumerate(rows, 1), _json_cells)


def _json_cells(row: Any) -> list[str]:
    return list(map(json_cell, row))


def _parser(name: str, layout: Layout, options: ReadOptions, notes: Notes) -> TableParser:
    notes.describe(f"JSON; {layout.description}")
    for hint in layout.hints:
        notes.hint(hint)
    return TableParser(f"{name}, item", layout, options, notes)
