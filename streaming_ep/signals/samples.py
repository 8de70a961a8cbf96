"""Raw samples on their way to being counted. They are never mistaken for labels."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.time_rule import TimeRule


class Samples(NamedTuple):
    values: Floats  # a row a sample and a column a channel; NaN is a gap
    times: Floats | None
    source: str | None
    condition: str | None  # that its source names
    starts: Ints  # the indices at which a new molecule begins, in order
    names: list[str | None]  # of the molecule at its first sample, and of those at `starts`
    time_rule: TimeRule
    left_out: Mapping[str, int]  # how many of its gaps were samples, by the reason
    uncut: Floats | None = None  # the values before some were made gaps, for the picture of the trace

    def name_at(self, index: int) -> str | None:
        return self.names[int(np.searchsorted(self.starts, index, "right"))]

    def molecules(self) -> list[slice]:
        """The rows of each. The first goes on with the molecule under way, and may be empty."""
        return [slice(*ends) for ends in pairwise([0, *self.starts.tolist(), len(self.values)])]

    def part(self, rows: slice) -> "Samples":
        """Some rows of one molecule."""
        return self._replace(
            values=self.values[rows],
            times=None if self.times is None else self.times[rows],
            starts=self.starts[:0],
            names=[self.name_at(rows.start)],
            left_out={},
        )

    def parted(self, values: Floats) -> Floats:
        """Values for these rows, with a row of NaN between molecules."""
        return np.insert(values, self.starts, np.nan, axis=0) if len(self.starts) else values

    def is_continued_by(self, other: "Samples") -> bool:
        """Whether the two could have come as one batch."""
        ours, theirs = (
            (part.source, part.condition, part.time_rule, part.values.shape[1], part.times is None)
            for part in (self, other)
        )
        return ours == theirs


def joined(parts: Sequence[Samples]) -> Samples:
    firsts = np.cumsum([0, *(len(part.values) for part in parts)])
    is_timed = any(part.times is not None for part in parts)
    times = [np.full(len(part.values), np.nan) if part.times is None else part.times for part in parts]
    return parts[0]._replace(
        values=np.concatenate([part.values for part in parts]),
        times=np.concatenate(times) if is_timed else None,
        starts=np.concatenate([part.starts + first for part, first in zip(parts, firsts, strict=False)]),
        names=parts[0].names[:1] + [name for part in parts for name in part.names[1:]],
        left_out=sum((Counter(part.left_out) for part in parts), Counter()),
    )
