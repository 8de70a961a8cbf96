"""The basis that converges fastest: the lightest independent cycles, each with its rotations pooled."""

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.compiling import compiled_when_it_pays
from ..common.limits import MAX_AUTOMATIC_BASIS
from ..counting.snapshot import Snapshot, longest_within_budget
from .basis import Basis, Member, assemble
from .graph import Graph

_SMALL_BASIS = 500  # up to this, the table of cycles is completed even when no estimate can come of it
_PREVIEW = 100  # the cycles tried otherwise


def preference(cycle_counts: Ints, lengths: Ints, longest: int) -> Ints:
    """The cycles that may enter the basis, best first."""
    weights, usable = _weights(cycle_counts, lengths, longest)
    return weights.argsort(kind="stable")[:usable]


def automatic_basis(counts: Snapshot, graph: Graph) -> Basis:
    cycles = counts.cycles
    seen = counts.now.of("cycles")
    order = preference(seen, cycles.lengths, longest_within_budget(cycles.lengths, cycles.longest))
    chords = graph.chords()
    fault = None
    if len(chords) > _SMALL_BASIS:
        fault = _plainly_incomplete(counts, graph, order[(seen[2 * order] > 0) & (seen[2 * order + 1] > 0)])
        order = order[:_PREVIEW] if fault else order

    taken, unspanned = graph.independent(graph.slots(*cycles.steps(order)), cycles.lengths[order], chords)
    if len(unspanned) and not fault:
        fault = _missing(counts, graph, unspanned[0], chords)
    members = []
    for cycle, stored in zip(order[taken].tolist(), cycles.paths(order[taken]), strict=True):
        path, backwards = graph.canonical(stored)
        members.append(Member(path, [2 * cycle + backwards]))
    members.sort(key=lambda member: (len(member.path), [graph.ranks[state] for state in member.path]))
    return assemble(graph, members, fault)


def _plainly_incomplete(counts: Snapshot, graph: Graph, two_way: Ints) -> str | None:
    """A reason to spare a large graph the search."""
    uncovered = np.ones(graph.size, np.bool_)
    uncovered[graph.slots(*counts.cycles.steps(two_way)) // 2] = False
    chords = graph.chords(avoided=uncovered)
    if len(chords) > MAX_AUTOMATIC_BASIS:
        return (
            f"the graph has {len(chords):,} independent cycles, and the automatic basis takes at most "
            f"{MAX_AUTOMATIC_BASIS:,}. Use the estimate by edges."
        )
    lacking = chords[uncovered[chords]]
    return _missing(counts, graph, lacking[0], chords) if len(lacking) else None


def _missing(counts: Snapshot, graph: Graph, chord: int, chords: Ints) -> str:
    path, _ = graph.canonical(graph.cycle_through(2 * chord, chords))
    if max(path) < counts.blurred:
        return f"{graph.text(path)} has no resolved state, so its affinity cannot be measured."
    return f"the cycle {graph.text(path)} has not been counted in both directions."


@compiled_when_it_pays(lambda counts, *_: len(counts))
def _weights(counts: Ints, lengths: Ints, longest: int) -> tuple[Floats, int]:
    """By the variance of each affinity, 1/n₊ + 1/n₋. One-way cycles come last; ties go to the shorter."""
    weights = np.full(len(lengths), np.inf)
    usable = 0
    for cycle in range(len(lengths)):
        forward = counts[2 * cycle]
        reverse = counts[2 * cycle + 1]
        if lengths[cycle] <= longest:
            weight = 1 / forward + 1 / reverse if forward and reverse else 3 + 1 / max(forward + reverse, 1)
            weights[cycle] = weight * (1 + 1e-13 * lengths[cycle])
            usable += 1
    return weights, usable
