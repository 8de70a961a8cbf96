"""The state machine: one compiled loop that counts everything.

The rules:

- A repeated label is the same stay. A hidden label is skipped, but its time counts.
- A gap ends the trajectory: no edge, triple, cycle or time is counted across it.
- The suffix buffer is the longest suffix of the trajectory in which no state repeats. A jump to a
  state in the buffer closes a simple cycle, and the buffer then starts just after that state's
  earlier stay. A cycle counts if it has three states or more and starts at a resolved state.
- Where the user named cycles, those words are matched instead.
- A passage runs from a resolved state through blurred ones to a resolved state. It is known by the
  jumps with which it enters and leaves the blur.
- An excursion runs from the home state back to it, and scores the sum of its edges' weights.

The loop takes a stretch of one trajectory at a time, in short passes (jumps.py, closures.py). Which way
a test on the data goes is as random as the data, so a pass lists its finds by arithmetic, with no
branch, and the next one handles them.

It never allocates. It needs room for one more pair in each table, and returns when it has used that
room up or when something scheduled is due.
"""

from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Records
from ..compiling import at, compiled, inlined
from .closures import count_cycles, find_closures, match_words
from .jumps import count_jumps, count_passages, list_jumps, score_excursions
from .records import EDGES, END, GAP, HIDDEN, NONE, PASSAGES, STRETCH


@compiled
def scan(
    codes: Ints,
    times: Floats,
    index: int,
    cursors: Records,
    sizes: Ints,
    states: Records,
    starts: Ints,
    trail: Ints,
    tag_sums: Records,
    slots: Ints,
    scores: Ints,
    closures: Records,
    triples: Ints,
    edges: Records,
    edge_index: Ints,
    edge_grid: Ints,
    passages: Records,
    passage_index: Ints,
    cycles: Records,
    cycle_index: Ints,
    pool: Ints,
    chords: Records,
) -> tuple[int, bool]:
    """Count `codes[index:]`. Returns the index of the first code left, and whether a table is full.

    `times` is empty when there are none. `trail` is a ring of the latest stays, by position, and
    `tag_sums` has the running sum of edge tags at each. `slots`, `scores` and `closures` are scratch
    space. After a full table, make room and call again at the codes' end, to count the cycles still
    listed.
    """
    cursor, timed, full = cursors[0], len(times) > 0, False
    while True:
        if cursor.closures:
            full |= count_cycles(
                cursor, closures, cycles, cycle_index, sizes, pool, trail, tag_sums, states, chords
            )
        if full or index == len(codes) or _is_due(cursor, timed):
            return index, full
        if cursor.state == NONE or codes[index] in (GAP, END):
            if codes[index] not in (GAP, END) and cursor.molecule == NONE:
                if cursor.molecules >= cursor.due_molecules:
                    cursor.starting = 1
                    return index, False
                cursor.molecule, cursor.molecules = cursor.molecules, cursor.molecules + 1
            if timed:
                _note_time(cursor, codes[index], times[index])
            _cross_boundary(cursor, states, starts, trail, tag_sums, codes[index])
            index += 1
            continue

        stop = min(len(codes), index + cursor.due_steps - cursor.labels + cursor.trajectories)
        if timed and cursor.due_time < np.inf:
            stop = _stop_in_time(cursor, codes, times, index, min(stop, index + STRETCH))
        place = (cursor.position + 1) & (len(trail) - 1)
        most = min(STRETCH, cursor.due_jumps - cursor.jumps, len(trail) - place)
        if cursor.blurred:  # a new passage takes two slots, and after the first, two jumps
            most = min(most, len(passages) - sizes[PASSAGES] - 1)
        stop, count = list_jumps(
            codes, index, stop, slots[:most], cursor, sizes, states, edges, edge_index, edge_grid
        )
        cursor.labels += stop - index
        index = stop
        if timed:
            cursor.last_time = times[index - 1]
        if count:
            count_jumps(cursor, slots[:count], edges, triples, trail[place:], tag_sums[place:])
            find_closures(cursor, trail[place : place + count], states, closures)
            if cursor.home != NONE:
                score_excursions(cursor, slots[:count], edges, scores)
            if cursor.blurred:
                count_passages(cursor, slots[:count], edges, passages, passage_index, sizes)
            if cursor.words:
                match_words(cursor, cycles, pool, trail, count)
            full = sizes[EDGES] == len(edges) or sizes[PASSAGES] == len(passages)


@inlined
def _is_due(cursor: Records, timed: bool) -> Any:
    due = cursor.jumps >= cursor.due_jumps or cursor.labels - cursor.trajectories >= cursor.due_steps
    return due or (timed and cursor.closed_time + _open_time(cursor) >= cursor.due_time)


@inlined
def _stop_in_time(cursor: Records, codes: Ints, times: Floats, start: int, stop: int) -> int:
    """The index after the first label whose time makes something due."""
    for index in range(start, stop):
        elapsed = cursor.closed_time + (times[at(index)] - cursor.first_time)
        if elapsed >= cursor.due_time or codes[at(index)] in (GAP, END):
            return index + 1
    return stop


@inlined
def _open_time(cursor: Records) -> Any:
    return 0.0 if np.isnan(cursor.first_time) else cursor.last_time - cursor.first_time


@inlined
def _note_time(cursor: Records, code: int, time: float) -> None:
    if not np.isnan(time):
        cursor.last_time = time
        if np.isnan(cursor.first_time) and code != GAP:
            cursor.first_time = time


@inlined
def _cross_boundary(
    cursor: Records, states: Records, starts: Ints, trail: Ints, tag_sums: Records, code: int
) -> None:
    """Take a gap, or a label that comes while no trajectory is under way."""
    if code in (GAP, END):
        cursor.closed_time += _open_time(cursor)
        cursor.first_time = cursor.last_time = np.nan
        cursor.broken = code == GAP and (cursor.broken == 1 or cursor.state != NONE)
        cursor.state = NONE
        if code == END and cursor.molecule != NONE and not cursor.planned:
            cursor.planned, cursor.due_molecules = 1, 0
        if code == END or not cursor.planned:
            cursor.molecule = NONE
        return
    cursor.labels += 1
    if code == HIDDEN:
        return
    position = cursor.position = cursor.origin = cursor.floor = cursor.position + 1
    place = position & (len(trail) - 1)
    trail[place], tag_sums[place] = code, cursor.tag_sum
    cursor.state, states[code].position = code, position
    starts[code] += 1
    cursor.trajectories += 1
    cursor.gaps += cursor.broken
    cursor.broken, cursor.edge, cursor.entry = 0, NONE, NONE
    cursor.score, cursor.scoring = 0, code == cursor.home
