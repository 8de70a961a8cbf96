"""Which rows the option `where` keeps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from streaming_ep.common.errors import InputError

from ..base.cells import parse_label


def keeps(values: Sequence[str]) -> Callable[[Any], bool]:
    """Cells are compared as labels are, and true is 1.

    >>> list(map(keeps(["1", "REM"]), ["1.0", 1, True, "REM", "rem", None]))
    [True, True, True, True, False, False]
    """
    kept = set(map(_comparable, values))
    return lambda cell: _comparable(cell) in kept


def _comparable(cell: Any) -> object:
    text = "" if cell is None else str(cell)
    try:
        return {"true": 1, "false": 0}.get(text.lower(), parse_label(text))
    except InputError:
        return text
