"""Adds a snapshot's counts to a counter, translating its codes and slots."""

import numpy as np

from ..arrays import Ints, padded
from .counter import Counter
from .counts import COUNTS, Counts, Kept, Key, Mark
from .pair_tables import edge_tags, pair_keys, split_keys
from .records import COLUMNS, NONE, WEIGHT_UNIT
from .snapshot import Cycles, Snapshot, neighbour_ranks, reversed_slots
from .workspace import Workspace


def merge(counter: Counter, other: Snapshot) -> None:
    """Add `other` as if it had followed, as trajectories of its own. Settings must be equal."""
    absorb(counter, other)
    counter.set_clock(counter.clock.joined(other.clock))
    counter.restart_window(counter.mark(Kept.EVERYWHERE))
    counter.make_room()
    counter.schedule()
    counter.note_evidence()


def absorb(counter: Counter, other: Snapshot) -> None:
    """Add the counts and marks alone. The caller then makes room and sets the schedule."""
    workspace, cursor = counter.workspace, counter.workspace.cursor
    with counter.codebook.undone_on_error():
        codes = np.array([counter.codebook.code(label) for label in other.labels], np.int64)
    states = len(counter.codebook.labels)
    workspace.make_room(states)
    slots = _our_slots(workspace, other, codes)
    before = counter.mark(Kept.BLOCKS)

    def translated(mark: Mark) -> Mark:
        counts: Counts = {}
        for name, theirs in mark.counts.items():
            count = COUNTS[name]
            counts[name] = np.zeros(len(workspace.live(name, states)), count.dtype)
            rows = theirs.reshape(-1, count.width)
            np.add.at(counts[name].reshape(-1, count.width), slots[count.key][: len(rows)], rows)
        return mark._replace(counts=counts)

    for name, total in translated(other.now).counts.items():
        workspace.live(name, states)[:] += total
    cursor["labels"] += other.frames
    cursor["jumps"] += other.now.jumps
    cursor["trajectories"] += other.trajectories
    cursor["gaps"] += other.gaps
    cursor["closed_time"] += other.now.elapsed
    cursor["score_sum"] += other.evidence.score_sum * WEIGHT_UNIT
    cursor["score_squares"] += other.evidence.score_squares * WEIGHT_UNIT**2
    counter.advances += other.advances

    ours = [*counter.marks, before]
    candidates = [mark.jumps for mark in ours] + [before.jumps + mark.jumps for mark in other.marks]
    counter.marks = [
        ours[place] if place < len(ours) else before.plus(translated(other.marks[place - len(ours)]))
        for place in counter.block_boundaries(candidates)
    ]


def _our_slots(workspace: Workspace, other: Snapshot, codes: Ints) -> dict[Key, Ints]:
    """Enter the other's keys in our tables, and return our slot for each of its slots."""
    edges = _add_edges(workspace, codes[other.tails], codes[other.heads])
    workspace.triples = padded(workspace.triples, max(len(workspace.triples), len(workspace.edges.rows)))
    entries = edges[other.entries]
    return {
        Key.STATE: codes,
        Key.EDGE: edges,
        Key.TRIPLE: _triple_slots(workspace, other, edges),
        Key.PASSAGE: workspace.passages.intern(pair_keys(entries, reversed_slots(entries) ^ 1)),
        Key.CYCLE: _add_cycles(workspace, other.cycles, codes),
    }


def _add_edges(workspace: Workspace, tails: Ints, heads: Ints) -> Ints:
    slots = workspace.edges.intern(pair_keys(tails, heads))
    rows = workspace.edges.used
    tails, heads = split_keys(rows["key"])
    rows["tag"] = edge_tags(tails, heads)
    rows["column"] = np.minimum(neighbour_ranks(tails), COLUMNS - 1)
    workspace.states["neighbours"] = np.bincount(tails, minlength=len(workspace.states))
    return slots


def _triple_slots(workspace: Workspace, other: Snapshot, edges: Ints) -> Ints:
    # For each of the other's states and columns, our column for the same neighbour.
    columns = np.full((len(other.labels), COLUMNS), COLUMNS - 1)
    ranks = neighbour_ranks(other.tails)
    apart = (ranks < COLUMNS - 1) | (np.bincount(other.tails)[other.tails] == COLUMNS)
    columns[other.tails[apart], ranks[apart]] = workspace.edges.used["column"][edges[apart]]
    slots: Ints = (COLUMNS * edges[:, None] + columns[other.heads]).ravel()
    return slots


def _add_cycles(workspace: Workspace, cycles: Cycles, codes: Ints) -> Ints:
    if workspace.cursor["words"]:
        return np.arange(len(workspace.cycles))
    # Cycles longer than either side still counts are stored too; reports leave them out.
    workspace.cursor["longest"] = min(int(workspace.cursor["longest"]), cycles.longest)
    if not len(cycles.lengths):
        return np.full(0, NONE)
    tails, heads = cycles.steps(np.arange(len(cycles.lengths)))
    names = np.add.reduceat(edge_tags(codes[tails], codes[heads]), np.cumsum(cycles.lengths) - cycles.lengths)
    known = len(workspace.cycles)
    slots = workspace.cycles.intern(np.column_stack((names, np.negative(names))).ravel())
    new = slots[::2] >= known
    workspace.store_cycles(known, codes[tails[np.repeat(new, cycles.lengths)]], cycles.lengths[new])
    return slots
