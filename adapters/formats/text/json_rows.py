"""JSON objects as the rows of a table."""

from __future__ import annotations

from typing import Any

from streaming_ep.common.errors import InputError

from ...base.options import ResolvedOptions
from ...reading.roles import Table
from .layout import Layout, table_layout


def record_cells(record: Any, names: list[str]) -> list[str]:
    """A JSON object as a row of a table."""
    if not isinstance(record, dict):
        raise InputError("this is not a JSON object like those before it.")
    return [json_cell(record.get(name)) for name in names]


def json_cell(value: Any) -> str:
    if isinstance(value, list | dict):
        return "\0"  # unreadable as a label or a time, and harmless in a column that is not used
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def records_layout(records: list[dict[str, Any]], options: ResolvedOptions, whole: bool) -> Layout:
    names = list(dict.fromkeys(name for record in records for name in record))[:1000]
    cells = [[json_cell(record.get(name)) for record in records] for name in names]
    return table_layout("records", Table(names, cells, whole), options)
