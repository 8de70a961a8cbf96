"""Adds a snapshot's counts to a counter, translating its codes and slots."""

from collections.abc import Callable

import numpy as np

from ..common.arrays import Ints, Records, padded
from ..common.limits import MAX_FRAME_STATES, MAX_WORDS
from .counter import JumpCounter
from .counts import COUNTS, Counts, Kept, Key, Totals
from .kernel.frames import pair_slots
from .kernel.pair_tables import PairTable, edge_tags, pair_keys, split_keys
from .kernel.records import COLUMNS, NONE, WEIGHT_UNIT
from .kernel.words import recoded
from .molecules import Group
from .snapshot import Cycles, Snapshot, neighbour_ranks, reversed_slots
from .workspace import Workspace


def merge(counter: JumpCounter, other: Snapshot) -> None:
    """Add `other` as if it had followed, as trajectories of its own. Settings must be equal.

    Past the limit on edges the counter is left overflowed, and must be given up.
    """
    cursor = counter.workspace.cursor
    test = counter.test
    before = counter.totals(Kept.BLOCKS)
    counter.book()
    translated = absorb(counter, other)
    counter.stop_parting_at_gaps()
    ends = [before.plus(translated(totals)) for totals in other.block_ends]
    now = counter.totals(Kept.BLOCKS)
    for totals in (*ends, now):  # its own bets began knowing nothing, so they are placed again
        test.bet_up_to(totals)
    test.note()
    ends = [*counter.blocks.ends, before, *ends]
    for stop in range(len(counter.blocks.ends) + 2, len(ends) + 1):
        counter.bet_on_samples(ends[:stop])
    counter.blocks.thin(ends, now)
    counter.blocks.restart_window(now.only(Kept.EVERYWHERE))

    ours = counter.molecules
    theirs = other.molecules.as_one() if other.molecules.by_gaps else other.molecules
    first = int(cursor.totals["molecules"])
    ours.groups += [
        Group(first + group.first, group.name, translated(group.totals)) for group in theirs.groups
    ]
    ours.size = max(ours.size, theirs.size)
    ours.booked = now.only(Kept.EVERYWHERE)
    ours.regroup()
    cursor.totals["molecules"] += len(theirs.groups) if other.molecules.by_gaps else other.molecule_count
    cursor.schedule["due_molecules"] = 0
    counter.make_room()
    counter.schedule()


def absorb(counter: JumpCounter, other: Snapshot) -> Callable[[Totals], Totals]:
    """Add the totals alone. Returns the function that puts the other's totals in our slots."""
    workspace = counter.workspace
    cursor = counter.workspace.cursor
    with counter.codebook.undone_on_error():
        codes = np.array([counter.codebook.state(label) for label in other.labels], np.int64)
    states = len(counter.codebook.labels)
    workspace.make_room(states)
    slots = _our_slots(workspace, other, codes)
    counter.set_clock(counter.clock.joined(other.clock))

    def translated(totals: Totals, kept: Kept = Kept.BLOCKS) -> Totals:
        counts: Counts = {}
        for name in totals.counts:
            count = COUNTS[name]
            size = len(workspace.live(name, states))
            rows = totals.rows(name)
            if kept is Kept.TOTAL or size <= count.most_copied:
                counts[name] = np.zeros(size, count.dtype)
                places = slots[count.key][: len(rows)]
                known = np.flatnonzero(places != NONE)
                flat = places[known, None] * count.width + np.arange(count.width)  # `at` is slow on tables
                np.add.at(counts[name], flat.ravel(), rows[known].ravel())
        return totals._replace(counts=counts)

    for name, total in translated(other.now, Kept.TOTAL).counts.items():
        ours = workspace.live(name, states)
        COUNTS[name].combine(ours, total, out=ours)
    cursor.totals["labels"] += other.labels_seen
    cursor.totals["jumps"] += other.now.jumps
    cursor.totals["trajectories"] += other.trajectories
    cursor.totals["gaps"] += other.gaps
    cursor.totals["closed_time"] += other.now.elapsed
    cursor.totals["score_sum"] += other.evidence.score_sum * WEIGHT_UNIT
    cursor.totals["score_squares"] += other.evidence.score_squares * WEIGHT_UNIT**2
    for name, value in counter.workspace.spacing.plus(other.spacing)._asdict().items():
        cursor.totals[name] = value
    counter.advances += other.advances
    counter.left_out.update(other.left_out)
    counter.overflowed |= other.overflowed
    counter.bins_in_seconds &= other.bins_in_seconds
    return translated


def _our_slots(workspace: Workspace, other: Snapshot, codes: Ints) -> dict[Key, Ints]:
    """Enter the other's keys in our tables, and return our slot for each of its slots."""
    edges = _add_edges(workspace, codes[other.tails], codes[other.heads])
    workspace.triples = padded(workspace.triples, max(len(workspace.triples), len(workspace.edges.rows)))
    entries = edges[other.entries]
    return {
        Key.RUN: np.zeros(1, np.int64),
        Key.SUM: np.arange(len(workspace.sample_sums)),
        Key.STATE: codes,
        Key.STATE_PAIR: _state_pair_slots(codes[:MAX_FRAME_STATES]),
        Key.WORD: _add_words(workspace.words, other.words, codes),
        Key.EDGE: edges,
        Key.TRIPLE: _triple_slots(workspace, other, edges),
        Key.PASSAGE: workspace.passages.intern(pair_keys(entries, reversed_slots(entries) ^ 1)),
        Key.CYCLE: _add_cycles(workspace, other.cycles, codes),
    }


def _state_pair_slots(codes: Ints) -> Ints:
    slots = np.full(len(codes) ** 2, NONE)
    fitting = np.flatnonzero(codes < MAX_FRAME_STATES)
    theirs = pair_slots(len(codes))
    ours = pair_slots(MAX_FRAME_STATES)
    slots[theirs[np.ix_(fitting, fitting)]] = ours[np.ix_(codes[fitting], codes[fitting])]
    return slots


def _add_words(table: PairTable, keys: Records, codes: Ints) -> Ints:
    keys, fitting = recoded(keys, codes)
    new = fitting & ~np.isin(keys, table.used["key"])
    fitting &= ~new | (np.cumsum(new) <= MAX_WORDS - len(table))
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
    if workspace.cursor.schedule["named_cycles"]:
        return np.arange(len(workspace.cycles))
    # Cycles longer than either side still counts are stored too; reports leave them out.
    workspace.cursor.schedule["longest"] = min(int(workspace.cursor.schedule["longest"]), cycles.longest)
    if not len(cycles.lengths):
        return np.full(0, NONE)
    tails, heads = cycles.steps(np.arange(len(cycles.lengths)))
    names = np.add.reduceat(edge_tags(codes[tails], codes[heads]), np.cumsum(cycles.lengths) - cycles.lengths)
    known = len(workspace.cycles)
    slots = workspace.cycles.intern(np.column_stack((names, np.negative(names))).ravel())
    new = slots[::2] >= known
    workspace.store_cycles(known, codes[tails[np.repeat(new, cycles.lengths)]], cycles.lengths[new])
    return slots
