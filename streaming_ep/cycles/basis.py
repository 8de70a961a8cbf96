"""A cycle basis: where each cycle's counts are, and how its flux follows from the edges."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints
from ..counting.kernel.records import NONE
from .graph import Graph


class Member(NamedTuple):
    path: list[int]
    slots: list[int]  # the cycle slots whose counts are pooled for its forward direction


@dataclass(frozen=True)
class Basis:
    paths: list[list[int]]
    own_chords: list[tuple[int, int] | None]  # for each cycle, an edge that no other uses
    slots: Ints  # every member's slots, joined
    offsets: Ints  # where each member's slots start
    chords: Ints  # the edge slots whose net counts give the fluxes
    solve: Callable[[Floats], Floats] | None  # net counts to fluxes, unless they are the same
    fault: str | None  # why these cycles are not a basis of the graph
    steps: list[dict[int, int]]  # for each cycle, its net passes of each edge slot
    tails: Ints  # the graph's, by edge slot

    def passes(self, cycle_counts: Ints) -> tuple[Ints, Ints]:
        """Each cycle's forward and reverse count."""
        return self.pooled(cycle_counts[self.slots]), self.pooled(cycle_counts[self.slots ^ 1])

    def pooled(self, by_slot: NDArray[Any]) -> NDArray[Any]:
        if len(self.slots) == len(self.paths):
            return by_slot
        pooled: NDArray[Any] = np.add.reduceat(by_slot, self.offsets, axis=-1)
        return pooled

    def turns(self, net_counts: NDArray[Any]) -> NDArray[Any]:
        """The net number of turns of each cycle, from the net counts on `chords` (the last axis)."""
        return net_counts if self.solve is None else self.solve(net_counts.T.astype(np.float64)).T


def cycle_slots(graph: Graph, paths: Sequence[list[int]]) -> Ints:
    """The edge slots of these cycles, one cycle after another."""
    tails = np.array([state for path in paths for state in path], np.int64)
    heads = np.array([state for path in paths for state in path[1:] + path[:1]], np.int64)
    return graph.slots(tails, heads)


def assemble(
    graph: Graph, members: Sequence[Member], fault: str | None, preferred: Sequence[int] = ()
) -> Basis:
    """Give each cycle a chord of its own where it has one: a `preferred` edge, or else its latest."""
    paths = [member.path for member in members]
    vectors = _net_steps(graph, paths)
    users = Counter(slot // 2 for vector in vectors for slot in vector)
    wanted = set(preferred)
    own = []
    for vector in vectors:
        private = [slot for slot in reversed(vector) if users[slot // 2] == 1]
        own.append(next((slot for slot in private if slot // 2 in wanted), private[0] if private else NONE))

    chords: Ints = np.array(own, np.int64)
    solve = None
    if fault is None and any(vector.get(slot) != 1 for vector, slot in zip(vectors, own, strict=True)):
        avoided = np.zeros(graph.size, np.bool_)
        avoided[chords[chords != NONE] // 2] = True
        chords = 2 * graph.chords(avoided)
        solve = _solver(vectors, chords)
    sizes = np.array([len(member.slots) for member in members], np.int64)
    return Basis(
        paths=paths,
        own_chords=[None if s == NONE else (int(graph.tails[s]), int(graph.heads[s])) for s in own],
        slots=np.array([slot for member in members for slot in member.slots], np.int64),
        offsets=np.cumsum(sizes) - sizes,
        chords=chords,
        solve=solve,
        fault=fault,
        steps=vectors,
        tails=graph.tails,
    )


def _net_steps(graph: Graph, paths: list[list[int]]) -> list[dict[int, int]]:
    """For each cycle, how many more times it takes each edge slot than its reverse, where positive."""
    slots = iter(cycle_slots(graph, paths).tolist())
    vectors = []
    for path in paths:
        steps = Counter(slot for _, slot in zip(path, slots, strict=False) if slot != NONE)
        vectors.append({slot: n - steps[slot ^ 1] for slot, n in steps.items() if n > steps[slot ^ 1]})
    return vectors


def _solver(vectors: list[dict[int, int]], chords: Ints) -> Callable[[Floats], Floats]:
    """Solves for the turns of each cycle that give the net counts seen on the chords."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    row_of = {slot // 2: row for row, slot in enumerate(chords.tolist())}
    values, rows, columns = zip(
        *(
            (-n if slot % 2 else n, row_of[slot // 2], column)
            for column, vector in enumerate(vectors)
            for slot, n in vector.items()
            if slot // 2 in row_of
        ),
        strict=True,
    )
    matrix = csc_array((values, (rows, columns)), shape=(len(chords), len(vectors)), dtype=np.float64)
    solve: Callable[[Floats], Floats] = splu(matrix).solve
    return solve
