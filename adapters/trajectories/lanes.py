"""Where one molecule's rows have got to, and the labels and times that come of them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from streaming_ep.arrays import Flags, Floats, Ints

from .rows import Coded

_MOST_REPEATS = 10_000  # a longer stay is one long step after this many frames


@dataclass
class Lane:
    source: str | None = None
    clock: float = math.nan  # the latest row's time, or its end
    label: Any = None  # None unless a trajectory is open

    def close(self) -> None:
        self.clock, self.label = math.nan, None


class Stamps(NamedTuple):
    labels: Coded
    times: Floats | None
    starts: Flags
    rows: Ints | None = None  # the row that each came from, unless they are the same

    def with_gaps(self, before: Ints) -> Stamps:
        (codes, values), rows = self.labels, np.arange(len(self.starts))
        return Stamps(
            Coded(np.insert(codes, before, len(values)), [*values, None]),
            None if self.times is None else np.insert(self.times, before, np.nan),
            np.insert(self.starts, before, False),
            np.insert(rows, before, before),
        )

    def as_frames(self, lane_before: Lane, at_end: bool) -> Stamps:
        """With a label for every frame, from frame numbers, so that missed jumps are corrected."""
        assert self.times is not None
        codes, values = Coded.joined([Coded.of([lane_before.label]), self.labels])
        steps = np.where(self.starts, np.nan, np.diff(self.times, prepend=lane_before.clock))
        between = np.where(steps > 1, np.minimum(steps, _MOST_REPEATS), 1).astype(np.int64)
        stamp = np.arange(len(steps)).repeat(between)
        early = np.cumsum(between)[stamp] - 1 - np.arange(len(stamp))  # the frames until its own time
        # Frames before a time belong to its own label if that was left then, and else to the label before.
        owner = stamp + ((early == 0) | at_end)
        rows = stamp if self.rows is None else self.rows[stamp]
        return Stamps(Coded(codes[owner], values), self.times[stamp] - early, self.starts[stamp], rows)
