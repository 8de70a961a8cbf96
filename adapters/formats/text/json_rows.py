"""JSON values as the rows of a table."""

from __future__ import annotations

from typing import Any

from streaming_ep.common.errors import InputError

from ...base.context import Context
from ..table import Heading


def record_cells(record: Any, names: list[str]) -> list[str]:
    """A JSON object as a row of a table."""
    if not isinstance(record, dict):
        raise InputError("this is not a JSON object like those before it.")
    return [json_cell(record.get(name)) for name in names]


def json_cell(value: Any) -> str:
    if isinstance(value, list | dict):
        return "\0"  # unreadable as a label or a time, and harmless in a column that is not used
    if value is None:
        return ""
    return str(int(value) if isinstance(value, bool) else value)


def records_heading(context: Context, records: list[dict[str, Any]], whole: bool) -> Heading:
    names = list(dict.fromkeys(name for record in records for name in record))[:1000]
    return Heading(
        context, names, [[json_cell(record.get(name)) for record in records] for name in names], whole
    )
