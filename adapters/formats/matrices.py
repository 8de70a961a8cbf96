"""Checks on a table in which every cell is a label: a molecule a row, or a molecule a column."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.arrays import Floats
from streaming_ep.common.errors import InputError

from ..base.cells import is_number
from ..base.coded import Coded
from ..base.column_kinds import is_counter

_FEWEST_ROWS = 5
_FEWEST_JUMPS = 20
_MOST_CELLS = 200_000


def leading_columns(rows: Sequence[Sequence[str]], skipped: int) -> int:
    """How many leading columns to pass over: those that the user skips, or a column that numbers the rows."""
    if not skipped and len(rows) >= _FEWEST_ROWS and all(rows) and is_counter([row[0] for row in rows]):
        later = {cell for row in rows for cell in row[1:]}
        skipped = int(2 * sum(row[0] not in later for row in rows) > len(rows) or len(rows) >= 20)
    named = skipped
    while len(rows) >= _FEWEST_ROWS and _names_rows(rows, named, only_ids=named == skipped == 0):
        named += 1
    if named:
        named = max(named, _columns_apart(rows, named))
    if named > skipped:
        raise InputError(
            f"each row seems to start with its name or number. Pass {Option('skip_columns', named)}, "
            f"or {Option('as_is')} if those are labels."
        )
    return skipped


def _names_rows(rows: Sequence[Sequence[str]], column: int, only_ids: bool) -> bool:
    """Its values are not among the labels. A first column must also tell rows apart, or alone be text."""
    own = [row[column] for row in rows if len(row) > column + 1]
    later = {cell for row in rows for cell in row[column + 1 :]}
    if len(own) < len(rows) or 4 * len(later.intersection(own)) >= len(set(own)):
        return False
    odd_one_out = all(map(is_number, filter(None, later))) and not any(map(is_number, own))
    return len(set(own)) == len(own) or odd_one_out or (len(set(own)) > 1 and not only_ids)


def _columns_apart(rows: Sequence[Sequence[str]], first: int) -> int:
    """The end of the columns from `first` on that vary, and share no value with any later column."""
    if len(rows) < _FEWEST_ROWS:
        return first
    for stop in range(min(min(map(len, rows)) // 2, first + 20), first, -1):
        own = {cell for row in rows for cell in row[first:stop]}
        if len(own) > 1 and own.isdisjoint(cell for row in rows for cell in row[stop:]):
            return stop
    return first


def orientation_doubt(rows: Sequence[Sequence[str]], by_rows: bool) -> str | None:
    """Whether the stays run the other way than the user said."""
    width = min(min(map(len, rows), default=0), 2000)
    if width < 2 or len(rows) < 2:
        return None
    cells = Coded.of(cell or None for row in rows[: _MOST_CELLS // width] for cell in row[:width])
    matrix = cells.tokens().reshape(-1, width)
    if by_rows and runs_down(matrix):
        return (
            "the stays run down the columns, not along the rows. "
            f"Pass {Option('columns')} in place of {Option('rows')}"
        )
    if not by_rows and runs_down(matrix.T):
        return (
            "the stays run along the rows, not down the columns. "
            f"Pass {Option('rows')} in place of {Option('columns')}"
        )
    return None


def trailing_doubt(rows: Sequence[Sequence[str]]) -> str | None:
    """Whether the last column holds names or groups. One value alone is left to the warning `absorbing`."""
    last = {row[-1] for row in rows if row}
    others = {cell for row in rows for cell in row[:-1]}
    if (
        len(rows) >= _FEWEST_ROWS
        and len(set(map(len, rows))) == 1
        and len(last) > 1
        and others
        and not last & others
    ):
        return (
            "each row seems to end with its name or group. Move that column to the front, "
            f"and pass {Option('skip_columns')}"
        )
    return None


def letters_doubt(cells: Sequence[str]) -> str | None:
    """Whether each label looks like a whole trajectory, written as a string."""
    cells = [cell for cell in cells[:200] if cell]
    text = "".join(cells)
    if not cells or len(text) < 8 * len(cells) or len(set(cells)) < 0.8 * len(cells) or "." in text:
        return None
    repeats = sum(map(str.__eq__, text, text[1:]))
    alphabet = len(set(text))
    if 4 * alphabet <= len(text) and (
        alphabet <= 6 or repeats > 0.4 * len(text) or len(text) > 50 * len(cells)
    ):
        return f"each line is counted as one label, but looks like a string of them. Pass {Option('letters')}"
    return None


def runs_down(matrix: Floats) -> bool:
    """Does time run down the columns of this table, rather than along its rows?"""
    down, along = (np.diff(matrix, axis=axis) for axis in (0, 1))
    down = down[~np.isnan(down)] != 0
    along = along[~np.isnan(along)] != 0
    if min(len(down), len(along)) < 100 or along.all() or along.sum() < _FEWEST_JUMPS:
        return False
    if (np.diff(np.sort(matrix, axis=0), axis=0) != 0).all():  # as when replicas trade their places
        return False
    return bool(down.mean() < 0.7 * along.mean() or (down.all() and along.mean() < 0.9))
