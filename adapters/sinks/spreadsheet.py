"""Rows as CSV in which text stays text."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence

from streaming_ep.common.display import printable


def as_csv(header: Sequence[str], rows: Iterable[Sequence[object]], marked: bool = True) -> str:
    text = io.StringIO()
    # Text is always quoted, so that a spreadsheet that splits at semicolons cannot find a formula inside.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    writer.writerows([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    # The mark makes Excel read UTF-8. Some programs trip on it, and plain ASCII needs none.
    return "\ufeff" * (marked or not text.getvalue().isascii()) + text.getvalue()


def _inert(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    text = printable(cell)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
