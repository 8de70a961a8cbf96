"""Where one molecule's rows have got to, and the labels and times that come of them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from streaming_ep.common.arrays import Flags, Floats, Ints

from ..base.coded import Coded

_MOST_REPEATS = 10_000  # a longer stay is one long step after this many frames
_PIECE = 1 << 19  # frames


@dataclass
class MoleculeState:
    source: str | None = None
    clock: float = math.nan  # the latest row's time, or its end
    label: Any = None  # None unless a trajectory is open
    condition: str | None = None

    def close(self) -> None:
        self.clock = math.nan
        self.label = None


class Stamps(NamedTuple):
    labels: Coded
    times: Floats | None
    starts: Flags
    rows: Ints | None = None  # the row that each came from, unless they are the same

    def with_gaps(self, before: Ints) -> Stamps:
        (codes, values) = self.labels
        rows = np.arange(len(self.starts))
        return Stamps(
            Coded(np.insert(codes, before, len(values)), [*values, None]),
            None if self.times is None else np.insert(self.times, before, np.nan),
            np.insert(self.starts, before, False),
            np.insert(rows, before, before),
        )

    def at_entry(self) -> Stamps:
        """A from-to row stamps the end of a stay, and then the state that is entered. Keep the second."""
        assert self.times is not None and self.rows is not None
        followed = (np.diff(self.rows) == 0) & (np.diff(self.times) == 0)
        kept = ~np.append(followed, False) | self.starts
        labels = Coded(self.labels.codes[kept], self.labels.values)
        return Stamps(labels, self.times[kept], self.starts[kept], self.rows[kept])

    def as_frames(self, so_far: MoleculeState, at_end: bool, tick: float) -> Iterator[Stamps]:
        """With a label for every frame, so that missed jumps are corrected, in pieces of bounded size."""
        assert self.times is not None
        codes, values = Coded.joined([Coded.of([so_far.label]), self.labels])
        steps = np.nan_to_num(np.where(self.starts, 0, np.diff(self.times, prepend=so_far.clock)))
        frames = np.maximum(np.round(steps / tick), 1)
        spelled = np.minimum(frames, _MOST_REPEATS).astype(np.int64)
        ends = np.cumsum(spelled)
        for part in np.split(np.arange(len(ends)), np.flatnonzero(np.diff(ends // _PIECE)) + 1):
            stamp = part.repeat(spelled[part])
            early = ends[stamp] - (ends[part[-1]] - np.arange(len(stamp))[::-1])  # frames until its own time
            # Frames before a time belong to its own label if that was left then, and else to the one before.
            labels = Coded(codes[stamp + ((early == 0) | at_end)], values)
            times = self.times[stamp] - early * (steps / frames)[stamp]
            yield Stamps(labels, times, self.starts[stamp], stamp if self.rows is None else self.rows[stamp])
