"""Which molecule each row belongs to, from the key columns.

A *run* is consecutive rows with one key. While many runs are short, the table is interleaved, and a key that
returns goes on with its trajectory. After long runs it starts a new one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from streaming_ep.common.arrays import Flags, Ints

from ..base.coded import Coded

_SHORT = 2  # rows
_SHORT_SHARE = 0.4  # of the runs; a busy molecule beside a quiet one makes only half of them short

Key = tuple[Any, ...]


@dataclass
class Grouper:
    key: Sequence[Any] = ()  # of the latest row, and then the number of its segment
    molecule: int = 0
    run: int = 0
    molecules: int = 0
    runs: int = 0
    short_runs: int = 0
    resumed: bool = False  # some key has gone on with its trajectory
    waiting: dict[Key, int] = field(
        default_factory=dict
    )  # the molecules that may go on, the longest silent first

    def assign(self, columns: list[Coded], starts: Flags) -> tuple[Ints, Coded]:
        """Each row's molecule, numbered as they appear, and its key. A row in `starts` parts them all."""
        before = list(self.key) or [*[None] * len(columns), 0]
        segments = np.cumsum(np.append(False, starts), dtype=np.int32)
        # Row 0 is now the latest row of the last piece.
        filled = [column.filled(last) for last, column in zip(before, columns, strict=False)]
        filled.append(Coded(segments, range(before[-1], before[-1] + int(segments[-1]) + 1)))
        heads = np.flatnonzero(np.append(True, np.any([c.codes[1:] != c.codes[:-1] for c in filled], axis=0)))
        keys = Coded.zipped([column.at(heads) for column in filled])
        lengths = np.diff(heads, append=len(segments))
        molecules = self._of_runs(keys, self._may_go_on(lengths))
        return molecules.repeat(lengths)[1:], Coded(keys.codes.repeat(lengths)[1:], keys.values)

    def _may_go_on(self, lengths: Ints) -> Flags:
        lengths = np.append(lengths[0] - 1 + self.run, lengths[1:])
        self.run = int(lengths[-1])
        ended = lengths[:-1]
        short = (ended > 0) & (ended <= _SHORT)
        real = ended > 0
        if not self.runs:  # the first piece speaks for the rows at its start
            self.runs = int(real[:1000].sum())
            self.short_runs = int(short[:1000].sum())
        runs = self.runs + np.cumsum(real)
        short_runs = self.short_runs + np.cumsum(short)
        self.runs = self.runs + int(real.sum())
        self.short_runs = self.short_runs + int(short.sum())
        return np.append(real & (short_runs >= _SHORT_SHARE * runs), True)

    def _of_runs(self, keys: Coded, may_go_on: Flags) -> Ints:
        order = np.argsort(keys.codes, kind="stable")
        firsts = np.flatnonzero(np.diff(keys.codes[order], prepend=-1))
        known = np.full(len(order), -1)
        new = np.ones(len(order), bool)
        new[order[1:]] = ~may_go_on[order[:-1]]
        known[order[firsts]] = [self.waiting.pop(key, -1) for key in keys.values]
        known[0] = self.molecule
        new[order[firsts]] = known[order[firsts]] < 0
        molecules = np.where(new, self.molecules + np.cumsum(new), known)
        source = np.maximum.accumulate(np.where(molecules[order] >= 0, np.arange(len(order)), 0))
        molecules[order] = molecules[order][source]
        lasts = np.sort(order[np.append(firsts[1:], len(order)) - 1])[:-1]
        lasts = lasts[may_go_on[lasts]]
        self.waiting.update(zip(keys.at(lasts).tolist(), molecules[lasts].tolist(), strict=True))
        self.key = keys.values[keys.codes[-1]]
        self.molecule = int(molecules[-1])
        self.molecules = self.molecules + int(new.sum())
        self.resumed = self.resumed or not new[1:].all()
        return molecules
