"""Follows a column that is constant in long runs, and may mark where one subject gives way to the next."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from streaming_ep.common.arrays import Flags, Floats

from .column_patterns import changes

_REMEMBERED = 200
_FEWEST_GROUPS = 3


@dataclass
class SteadyColumn:
    """A *seam* is a change of the column inside what is being read as one trajectory."""

    seams: int = 0
    jumps_at_seams: int = 0
    steps: int = 0  # from row to row, elsewhere
    jumps: int = 0
    left: list[float] = field(default_factory=list)  # the values that this trajectory has had
    returned: bool = False  # a stimulus comes back, and a subject does not
    by_label: list[list[float]] | None = field(default_factory=list)  # while the label tells the value

    def follow(self, values: Floats, labels: Floats, boundaries: Flags) -> None:
        """`values` and `labels` begin with the row before."""
        changed = changes(values)
        jumped = changes(labels)
        inside = ~boundaries & ~np.isnan(values[1:] + values[:-1])
        seams = changed & inside
        plain = ~changed & inside
        self.seams = self.seams + int(seams.sum())
        self.steps = self.steps + int(plain.sum())
        self.jumps_at_seams += int(np.count_nonzero(jumped & seams))
        self.jumps += int(np.count_nonzero(jumped & plain))
        for row in np.flatnonzero(seams | boundaries).tolist() if seams.any() or self.left else ():
            if self.returned:
                break
            self.left = [] if boundaries[row] else [*self.left[-_REMEMBERED:], float(values[row])]
            self.returned = values[row + 1] in self.left
        if self.by_label is not None:
            fresh = np.flatnonzero((changed | jumped | boundaries) & ~np.isnan(labels[1:] + values[1:])) + 1
            pairs = {
                *map(tuple, self.by_label),
                *((z.real, z.imag) for z in np.unique(labels[fresh] + 1j * values[fresh]).tolist()),
            }
            told = len(dict(pairs)) == len(pairs) <= _REMEMBERED
            self.by_label = list(map(list, pairs)) if told else None

    def part_subjects(self, clock_goes_on: bool) -> bool:
        if not self.seams or not self.jumps or self.steps < self.seams:
            return False
        if self.by_label is not None:  # a name for a group of states, unless no group ever comes back
            return self.seams >= _FEWEST_GROUPS and not (self.returned or clock_goes_on)
        if not (self.returned or clock_goes_on):
            return True
        # Otherwise the labels must break there more often than they do elsewhere.
        chance = special.bdtrc(self.jumps_at_seams - 1, self.seams, (self.jumps + 1) / (self.steps + 1))
        return bool(self.jumps >= self.seams / 2 and chance < 1e-4)
