"""Adds a snapshot's counts to a counter, translating its codes and slots."""

from collections.abc import Callable

import numpy as np

from ..arrays import Ints, Records, padded
from ..limits import MAX_FRAME_STATES, MAX_WINDOWS
from .counter import Counter
from .counts import COUNTS, Counts, Kept, Key, Mark
from .dwells import recoded
from .frames import pair_slots
from .molecules import Group
from .pair_tables import PairTable, edge_tags, pair_keys, split_keys
from .records import COLUMNS, NONE, WEIGHT_UNIT
from .snapshot import Cycles, Snapshot, neighbour_ranks, reversed_slots
from .workspace import Workspace


def merge(counter: Counter, other: Snapshot) -> None:
    """Add `other` as if it had followed, as trajectories of its own. Settings must be equal.

    Past the limit on edges the counter is left overflowed, and must be given up.
    """
    cursor, bookmaker = counter.workspace.cursor, counter.bookmaker
    before = counter.mark(Kept.BLOCKS)
    counter.book()
    translated = absorb(counter, other)
    counter.stop_parting_at_gaps()
    marks = [before.plus(translated(mark)) for mark in other.marks]
    now = counter.mark(Kept.BLOCKS)
    for mark in (*marks, now):  # its own bets began knowing nothing, so they are placed again
        bookmaker.bet_up_to(mark)
    bookmaker.note()
    counter.marks.thin([*counter.marks.blocks, before, *marks], counter.jumps)
    counter.marks.restart_window(now.only(Kept.EVERYWHERE))

    ours, theirs = counter.molecules, other.molecules.as_one() if other.molecules.by_gaps else other.molecules
    first = int(cursor["molecules"])
    ours.groups += [
        Group(first + group.first, group.name, translated(group.totals)) for group in theirs.groups
    ]
    ours.size, ours.booked = max(ours.size, theirs.size), now.only(Kept.EVERYWHERE)
    ours.regroup()
    cursor["molecules"] += len(theirs.groups) if other.molecules.by_gaps else other.molecule_count
    cursor["due_molecules"] = 0
    counter.make_room()
    counter.schedule()


def absorb(counter: Counter, other: Snapshot) -> Callable[[Mark], Mark]:
    """Add the totals alone. Returns the function that puts the other's marks in our slots."""
    workspace, cursor = counter.workspace, counter.workspace.cursor
    with counter.codebook.undone_on_error():
        codes = np.array([counter.codebook.state(label) for label in other.labels], np.int64)
    states = len(counter.codebook.labels)
    workspace.make_room(states)
    slots = _our_slots(workspace, other, codes)
    counter.set_clock(counter.clock.joined(other.clock))

    def translated(mark: Mark, kept: Kept = Kept.BLOCKS) -> Mark:
        counts: Counts = {}
        for name in mark.counts:
            count, size, rows = COUNTS[name], len(workspace.live(name, states)), mark.rows(name)
            if kept is Kept.TOTAL or size <= count.most_copied:
                counts[name], places = np.zeros(size, count.dtype), slots[count.key][: len(rows)]
                known = np.flatnonzero(places != NONE)
                np.add.at(counts[name].reshape(-1, count.width), places[known], rows[known])
        return mark._replace(counts=counts)

    for name, total in translated(other.now, Kept.TOTAL).counts.items():
        ours = workspace.live(name, states)
        COUNTS[name].combine(ours, total, out=ours)
    cursor["labels"] += other.labels_seen
    cursor["jumps"] += other.now.jumps
    cursor["trajectories"] += other.trajectories
    cursor["gaps"] += other.gaps
    cursor["closed_time"] += other.now.elapsed
    cursor["score_sum"] += other.evidence.score_sum * WEIGHT_UNIT
    cursor["score_squares"] += other.evidence.score_squares * WEIGHT_UNIT**2
    for name, value in counter.workspace.spacing.plus(other.spacing)._asdict().items():
        cursor[name] = value
    counter.advances += other.advances
    counter.overflowed |= other.overflowed
    return translated


def _our_slots(workspace: Workspace, other: Snapshot, codes: Ints) -> dict[Key, Ints]:
    """Enter the other's keys in our tables, and return our slot for each of its slots."""
    edges = _add_edges(workspace, codes[other.tails], codes[other.heads])
    workspace.triples = padded(workspace.triples, max(len(workspace.triples), len(workspace.edges.rows)))
    entries = edges[other.entries]
    return {
        Key.RUN: np.zeros(1, np.int64),
        Key.STATE: codes,
        Key.STATE_PAIR: _state_pair_slots(codes[:MAX_FRAME_STATES]),
        Key.WINDOW: _add_windows(workspace.windows, other.windows, codes),
        Key.EDGE: edges,
        Key.TRIPLE: _triple_slots(workspace, other, edges),
        Key.PASSAGE: workspace.passages.intern(pair_keys(entries, reversed_slots(entries) ^ 1)),
        Key.CYCLE: _add_cycles(workspace, other.cycles, codes),
    }


def _state_pair_slots(codes: Ints) -> Ints:
    slots, fitting = np.full(len(codes) ** 2, NONE), np.flatnonzero(codes < MAX_FRAME_STATES)
    theirs, ours = pair_slots(len(codes)), pair_slots(MAX_FRAME_STATES)
    slots[theirs[np.ix_(fitting, fitting)]] = ours[np.ix_(codes[fitting], codes[fitting])]
    return slots


def _add_windows(table: PairTable, keys: Records, codes: Ints) -> Ints:
    keys, fitting = recoded(keys, codes)
    new = fitting & ~np.isin(keys, table.used["key"])
    fitting &= ~new | (np.cumsum(new) <= MAX_WINDOWS - len(table))
    slots = np.full(len(keys), NONE)
    slots[fitting] = table.intern(keys[fitting], spare=0)
    return slots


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
