"""Adds a snapshot's counts to a counter, translating its codes and slots."""

import numpy as np

from ..arrays import Ints, padded
from .counter import Counter
from .counts import Counts, Cycles, Mark, neighbour_ranks, reversed_slots
from .layout import COLUMNS, NONE, WEIGHT_UNIT
from .machine import Machine
from .tables import edge_tags, pair_keys, split_keys


def absorb(counter: Counter, other: Counts) -> None:
    """Add `other` as if it had followed, as trajectories of its own. Settings must be equal.

    The caller then makes room and sets the schedule.
    """
    machine, cursor = counter.machine, counter.machine.cursor
    with counter.codebook.undone_on_error():
        codes = np.array([counter.codebook.code(label) for label in other.labels], np.int64)
    machine.make_room(len(counter.codebook.labels))
    before = counter.mark()

    edges = _add_edges(machine, codes[other.tails], codes[other.heads])
    entries = edges[other.entries]
    passages = machine.passages.intern(pair_keys(entries, reversed_slots(entries) ^ 1))
    cycles = _add_cycles(machine, other.cycles, codes)
    tables = (machine.edges, machine.passages, machine.cycles)

    def translated(mark: Mark) -> Mark:
        totals = []
        for table, slots, ours, theirs in zip(
            tables, (edges, passages, cycles), before[2:], mark[2:], strict=True
        ):
            total = padded(ours, len(table))
            total[slots[: len(theirs)]] += theirs
            totals.append(total)
        return Mark(before.jumps + mark.jumps, before.elapsed + mark.elapsed, *totals)

    for table, total in zip(tables, translated(other.now)[2:], strict=True):
        table.used["count"] = total
    machine.triples = padded(machine.triples, max(len(machine.triples), len(machine.edges.rows)))
    _add_triples(machine, other, edges)
    machine.states["starts"][codes] += other.starts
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
        ours[place] if place < len(ours) else translated(other.marks[place - len(ours)])
        for place in counter.block_boundaries(candidates)
    ]


def _add_edges(machine: Machine, tails: Ints, heads: Ints) -> Ints:
    slots = machine.edges.intern(pair_keys(tails, heads))
    rows = machine.edges.used
    tails, heads = split_keys(rows["key"])
    rows["tag"] = edge_tags(tails, heads)
    rows["column"] = np.minimum(neighbour_ranks(tails), COLUMNS - 1)
    machine.states["neighbours"] = np.bincount(tails, minlength=len(machine.states))
    return slots


def _add_triples(machine: Machine, other: Counts, edges: Ints) -> None:
    # For each of the other's states and columns, our column for the same neighbour.
    columns = np.full((len(other.labels), COLUMNS), COLUMNS - 1)
    ranks = neighbour_ranks(other.tails)
    apart = (ranks < COLUMNS - 1) | (np.bincount(other.tails)[other.tails] == COLUMNS)
    columns[other.tails[apart], ranks[apart]] = machine.edges.used["column"][edges[apart]]
    slots, theirs = np.nonzero(other.triples)
    ours = columns[other.heads[slots], theirs]
    np.add.at(machine.triples, (edges[slots], ours), other.triples[slots, theirs])


def _add_cycles(machine: Machine, cycles: Cycles, codes: Ints) -> Ints:
    if machine.cursor["words"]:
        return np.arange(len(machine.cycles))
    # Cycles longer than either side still counts are stored too; reports leave them out.
    machine.cursor["longest"] = min(int(machine.cursor["longest"]), cycles.longest)
    if not len(cycles.lengths):
        return np.full(0, NONE)
    tails, heads = cycles.steps(np.arange(len(cycles.lengths)))
    names = np.add.reduceat(edge_tags(codes[tails], codes[heads]), np.cumsum(cycles.lengths) - cycles.lengths)
    known = len(machine.cycles)
    slots = machine.cycles.intern(np.column_stack((names, np.negative(names))).ravel())
    new = slots[::2] >= known
    machine.store_cycles(known, codes[tails[np.repeat(new, cycles.lengths)]], cycles.lengths[new])
    return slots
