"""Puts the rows of a finished table back in order, if one order fits: bouts, jumps, or a tracker's spots."""

from __future__ import annotations

import numpy as np

from streaming_ep.common.arrays import Flags, Floats, Ints

from ..base.coded import Coded
from .meaning import TableContext
from .rows import Rows

_MOST_OVERLAP = 0.1  # of the usual bout: times are rounded
_MOST_BACKWARD = 0.05  # of the steps
_FEWEST_STEPS = 8


def are_shuffled(rows: Rows) -> bool:
    """Does the time often go back within a track? A clock that starts again does so seldom."""
    if not rows.keys or rows.times is None:
        return False
    tracks = Coded.zipped(rows.keys).codes
    order = np.argsort(tracks, kind="stable")
    steps = np.diff(rows.times[order])[np.diff(tracks[order]) == 0]
    return len(steps) >= _FEWEST_STEPS and bool(np.mean(steps < 0) > _MOST_BACKWARD)


def in_order(rows: Rows, context: TableContext) -> Rows:
    keys = [column.tokens() for column in rows.keys]
    if rows.starts[1:].any() or any(np.isnan(key).any() for key in keys):
        return rows

    def misfits(order: Ints) -> int:
        inside = np.all([np.ones(len(order) - 1, bool), *(np.diff(key[order]) == 0 for key in keys)], axis=0)
        return int((_do_not_follow(rows, order, context) & inside).sum())

    given = np.lexsort((np.arange(len(rows)), *keys))
    if not misfits(np.arange(len(rows))) and not (keys and misfits(given)):
        return rows
    clocks: dict[int, Floats] = rows.spare if rows.times is None else {context.roles.time or 0: rows.times}
    for column, values in clocks.items():
        if not misfits(order := np.lexsort((values, *keys))) and not np.isnan(values).any():
            context.notes.describe(
                f"the rows put in the order of {context.title(column)}, in which they fit together"
            )
            return rows.at(order)
    return rows


def _do_not_follow(rows: Rows, order: Ints, context: TableContext) -> Flags:
    if rows.targets:
        sources, targets = Coded.joined([rows.labels, rows.targets]).codes.reshape(2, -1)
        return np.asarray(sources[order[1:]] != targets[order[:-1]])
    assert rows.times is not None
    if rows.spans is None:
        return np.asarray(np.diff(rows.times[order]) <= 0)
    with np.errstate(invalid="ignore", over="ignore"):
        lengths = rows.spans if context.roles.end is None else rows.spans - rows.times
        usual = np.median(np.append(lengths[np.isfinite(lengths)], 0))
        return np.asarray(np.diff(rows.times[order]) < lengths[order[:-1]] - _MOST_OVERLAP * usual)
