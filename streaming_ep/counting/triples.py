"""Where each triple of states, and its reverse, stands in the count of triples."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Ints
from .kernel.records import COLUMNS
from .snapshot import neighbour_ranks, reversed_slots


class Triples(NamedTuple):
    """The triples (a, V, c) through every state that has a column for each of its neighbours."""

    slots: Ints
    reverses: Ints
    back: Ints  # the edge slot from V to a
    onward: Ints  # the edge slot from V to c
    middles: Ints

    def passes(self, counts: NDArray[Any], edges: int) -> tuple[Any, Any, Any]:
        """For each edge from V to U: visits to V; their entries and exits by U; those that did both."""
        seen = counts[self.slots]
        visits = np.zeros(edges)
        visits[self.onward] = np.bincount(self.middles, seen)[self.middles]
        either = np.bincount(self.back, seen, edges) + np.bincount(self.onward, seen, edges)
        return visits, either, np.bincount(self.back, seen * (self.back == self.onward), edges)


def triples_of(tails: Ints) -> Triples:
    return _triples_of(tails.astype(np.int64).tobytes())


@lru_cache(maxsize=4)
def _triples_of(packed: bytes) -> Triples:
    tails = np.frombuffer(packed, np.int64)
    plain = np.bincount(tails)[tails] <= COLUMNS
    entering, onward = np.nonzero((reversed_slots(tails)[:, None] == tails) & plain)
    ranks = neighbour_ranks(tails)
    back = entering ^ 1
    slots = COLUMNS * entering + ranks[onward]
    reverses = COLUMNS * (onward ^ 1) + ranks[back]
    return Triples(slots, reverses, back, onward, tails[onward])
