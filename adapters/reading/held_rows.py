"""The rows of a finished, interleaved table, which wait until they can be given molecule by molecule."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from streaming_ep.common.arrays import Ints

from ..base.coded import Coded
from .rows import Rows

_PIECE = 1 << 16  # rows
_MOST_RANGES = 32  # of molecules. Each is sorted alone, so that the whole table is never copied.


class HeldRows:
    def __init__(self) -> None:
        self._parts: list[tuple[Rows, Ints]] = []  # with each row's molecule
        self.names: dict[int, str] = {}  # by molecule

    def __bool__(self) -> bool:
        return bool(self._parts)

    def add(self, rows: Rows, molecules: Ints) -> None:
        self._parts.append((_narrowed(rows), molecules.astype(np.int32)))

    def by_molecule(self) -> Iterator[tuple[Rows, Ints]]:
        """Gives up the rows in pieces, each with its rows' molecules."""
        parts = self._parts
        self._parts = []
        if not parts:
            return
        first = min(int(molecules.min()) for _, molecules in parts)
        stop = max(int(molecules.max()) for _, molecules in parts) + 1
        names = list(map(self.names.get, range(stop)))
        ranges = min(sum(len(rows) for rows, _ in parts) // _PIECE + 1, _MOST_RANGES)
        for low, high in pairwise(np.linspace(first, stop, ranges + 1).round().astype(np.int32)):
            yield from _sorted(parts, low, high, names)


def _narrowed(rows: Rows) -> Rows:
    """In smaller types where nothing is lost, as with few labels, and with times that count frames."""
    codes, labels = rows.labels
    rows = replace(rows, labels=Coded(codes.astype(np.min_scalar_type(len(labels))), labels), names=None)
    if rows.times is None:
        return rows
    with np.errstate(over="ignore"):
        times: Any = rows.times.astype(np.float32)
    return replace(rows, times=times) if np.array_equal(times, rows.times) else rows


def _sorted(
    parts: list[tuple[Rows, Ints]], low: int, high: int, names: list[str | None]
) -> Iterator[tuple[Rows, Ints]]:
    """The rows of the molecules from `low` up to `high`."""
    chosen = []
    for rows, molecules in parts:
        if len(own := np.flatnonzero((molecules >= low) & (molecules < high))):
            chosen.append((rows.at(own), molecules[own]))
    if not chosen:
        return
    rows = Rows.joined([rows for rows, _ in chosen])
    molecules = np.concatenate([molecules for _, molecules in chosen])
    rows.names = Coded(molecules, names)
    rows.times = None if rows.times is None else rows.times.astype(np.float64)
    order = np.argsort(molecules, kind="stable")
    for start in range(0, len(order), _PIECE):
        piece = order[start : start + _PIECE]
        yield rows.at(piece), molecules[piece]
