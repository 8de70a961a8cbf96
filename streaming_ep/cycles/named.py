"""The basis that the user named: by chords, word for word, or as families."""

import numpy as np

from ..common.arrays import Ints
from ..counting.kernel.records import NONE
from ..counting.snapshot import Snapshot
from .basis import Basis, Member, assemble, cycle_slots
from .graph import Graph


def basis_from_chords(counts: Snapshot, graph: Graph) -> Basis:
    """The fundamental cycles of the tree that the chords leave, with rotations pooled."""
    named = _coded_chords(counts)
    slots = graph.slots(*np.array(named).T)
    chords = graph.chords(avoided=np.isin(np.arange(graph.size), slots // 2))
    found = _cycles_by_chord(counts, named)
    members = [found[chord] for chord in named if chord in found]

    fault = _chord_fault(graph, named, slots, chords)
    unseen = [slot for chord, slot in zip(named, slots.tolist(), strict=True) if chord not in found]
    if unseen and fault is None:
        fault = f"the cycle {graph.text(graph.cycle_through(unseen[0], chords))} has not been seen yet."
    return assemble(graph, members, fault, (slots // 2).tolist())


def _chord_fault(graph: Graph, named: list[tuple[int, int]], slots: Ints, chords: Ints) -> str | None:
    """Why the named chords are not those of a spanning tree, whose own are `chords`."""
    if len(extra := np.setdiff1d(chords, slots // 2)):
        cycle = graph.text(graph.cycle_through(2 * extra[0], chords))
        return f"the named chords do not span the graph: {cycle} uses none. Name one of its edges."
    for chord, slot in zip(named, slots.tolist(), strict=True):
        if slot == NONE:
            return f"the chord {graph.text(list(chord))} has not been seen."
        if slot // 2 not in chords:
            return (
                f"the chord {graph.text(list(chord))} closes no cycle of its own in the graph so far: "
                "the named chords may be dependent."
            )
    return None


def basis_from_words(counts: Snapshot, graph: Graph) -> Basis:
    """A family's independent members are each a cycle of the basis, and share its pooled counts."""
    code = {label: index for index, label in enumerate(counts.labels)}
    families: list[list[Member]] = []
    first = 0
    for family in counts.settings.named:
        pooled = [2 * (first + place) for place in range(len(family))]
        families.append([Member([code[label] for label in word], pooled) for word in family])
        first += len(family)
    members = [member for family in families for member in family]
    slots = cycle_slots(graph, [member.path for member in members])
    lengths = np.array([len(member.path) for member in members])
    complete = np.minimum.reduceat(slots, np.cumsum(lengths) - lengths) != NONE
    chords = graph.chords()
    taken = np.zeros(len(members), np.bool_)
    taken[complete], unspanned = graph.independent(
        slots[np.repeat(complete, lengths)], lengths[complete], chords
    )

    listed = []
    fault = None
    first = 0
    for group in families:
        places = range(first, first + len(group))
        first += len(group)
        independent = [members[place] for place in places if taken[place]]
        listed += independent or group[:1]
        if not independent and fault is None:
            name = graph.text(group[0].path)
            fault = f"the named cycle {name} has not been seen yet."
            if complete[places].any():
                fault = f"the named cycles are dependent: {name} is a combination of those before it."
    if len(unspanned) and fault is None:
        path, _ = graph.canonical(graph.cycle_through(2 * unspanned[0], chords))
        fault = f"the named cycles do not span the graph. Name {graph.text(path)} as well."
    return assemble(graph, listed, fault, _chord_edges(counts, graph).tolist())


def _coded_chords(counts: Snapshot) -> list[tuple[int, int]]:
    return [(counts.labels.index(tail), counts.labels.index(head)) for tail, head in counts.settings.chords]


def _chord_edges(counts: Snapshot, graph: Graph) -> Ints:
    return graph.slots(*np.array(_coded_chords(counts), np.int64).reshape(-1, 2).T) // 2


def _cycles_by_chord(counts: Snapshot, named: list[tuple[int, int]]) -> dict[tuple[int, int], Member]:
    """Each stored cycle, turned so that its one chord is its last step."""
    wanted = set(named)
    found = {}
    for cycle, stored in enumerate(counts.cycles.paths(np.arange(len(counts.cycles.lengths)))):
        for backwards, path in enumerate((stored, stored[::-1])):
            for place in range(len(path)):
                if (chord := (path[place - 1], path[place])) in wanted:
                    found[chord] = Member(path[place:] + path[:place], [2 * cycle + backwards])
    return found
