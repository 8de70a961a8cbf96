"""The state machine: one compiled loop that counts everything.

The rules:

- A repeated label is the same stay. A hidden label is skipped, but its time counts.
- A gap ends the trajectory: no edge, triple, cycle or time is counted across it.
- The suffix buffer is the longest suffix of the trajectory in which no state repeats. A jump to a
  state in the buffer closes a simple cycle, and the buffer then starts just after that state's
  earlier stay. A cycle counts if it has three states or more and starts at a resolved state.
- Where the user named cycles, those are matched as written instead.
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

from ...common.arrays import Floats, Ints, Records
from ...common.compiling import at, compiled, helper, inlined
from .closures import count_cycles, find_closures, match_named_cycles
from .jumps import count_jumps, count_passages, list_jumps, score_excursions
from .records import (
    EDGES,
    END,
    GAP,
    HIDDEN,
    NONE,
    PASSAGES,
    STRETCH,
    Cursor,
    CycleTables,
    EdgeTables,
    PassageTables,
    Walk,
)


@compiled
def scan(
    codes: Ints,
    times: Floats,
    index: int,
    cursor: Cursor,
    sizes: Ints,
    walk: Walk,
    edges: EdgeTables,
    cycles: CycleTables,
    passages: PassageTables | None,
    named: CycleTables | None,
) -> tuple[int, bool]:
    """Count `codes[index:]`. Returns the index of the first code left, and whether a table is full.

    `times` is empty when there are none. `passages` is None with no blurred state, and `named` with no
    named cycle; their passes are then not even compiled. After a full table, make room and call again at
    the codes' end, to count the cycles still listed.
    """
    totals, trajectory, schedule = cursor
    timed = len(times) > 0
    full = False
    while True:
        if trajectory.closures:
            full |= count_cycles(cursor, sizes, walk, cycles)
        if full or index == len(codes) or _is_due(cursor, timed):
            return index, full
        breaks = codes[index] == GAP or codes[index] == END
        if trajectory.state == NONE or breaks:
            if not breaks and trajectory.molecule == NONE:
                if totals.molecules >= schedule.due_molecules:
                    schedule.starting = 1
                    return index, False
                trajectory.molecule = totals.molecules
                totals.molecules += 1
            if timed:
                _note_time(trajectory, codes[index], times[index])
            if breaks:
                _end_trajectory(cursor, codes[index])
            else:
                _start_trajectory(cursor, walk, edges.starts, codes[index])
            index += 1
            continue

        stop = min(len(codes), index + schedule.due_steps - totals.labels + totals.trajectories)
        if timed and schedule.due_time < np.inf:
            stop = _stop_in_time(cursor, codes, times, index, min(stop, index + STRETCH))
        place = (trajectory.position + 1) & (len(walk.trail) - 1)
        most = min(STRETCH, schedule.due_jumps - totals.jumps, len(walk.trail) - place)
        if passages is not None:  # a new passage takes two slots, and after the first, two jumps
            most = min(most, len(passages.rows) - sizes[PASSAGES] - 1)
        stop, count = list_jumps(codes, index, stop, walk.slots[:most], cursor, sizes, walk.states, edges)
        totals.labels += stop - index
        index = stop
        if timed:
            trajectory.last_time = times[index - 1]
        if not count:
            continue
        slots = walk.slots[:count]
        count_jumps(cursor, slots, edges.rows, edges.triples, walk.trail[place:], walk.tag_sums[place:])
        find_closures(cursor, walk.trail[place : place + count], walk.states, walk.closures)
        if schedule.home != NONE:
            score_excursions(cursor, slots, edges.rows, walk.scores)
        full = sizes[EDGES] == len(edges.rows)
        if passages is not None:
            count_passages(cursor, slots, edges.rows, passages.rows, passages.hashed, sizes)
            full |= sizes[PASSAGES] == len(passages.rows)
        if named is not None:
            match_named_cycles(cursor, named.rows, named.pool, walk.trail, count)


@inlined
def _is_due(cursor: Cursor, timed: bool) -> Any:
    due = (
        cursor.totals.jumps >= cursor.schedule.due_jumps
        or cursor.totals.labels - cursor.totals.trajectories >= cursor.schedule.due_steps
    )
    return due or (timed and cursor.totals.closed_time + _open_time(cursor) >= cursor.schedule.due_time)


@inlined
def _stop_in_time(cursor: Cursor, codes: Ints, times: Floats, start: int, stop: int) -> int:
    """The index after the first label whose time makes something due."""
    for index in range(start, stop):
        elapsed = cursor.totals.closed_time + (times[at(index)] - cursor.trajectory.first_time)
        if elapsed >= cursor.schedule.due_time or codes[at(index)] in (GAP, END):
            return index + 1
    return stop


@inlined
def _open_time(cursor: Cursor) -> Any:
    return (
        0.0
        if np.isnan(cursor.trajectory.first_time)
        else cursor.trajectory.last_time - cursor.trajectory.first_time
    )


@inlined
def _note_time(trajectory: Records, code: int, time: float) -> None:
    if not np.isnan(time):
        trajectory.last_time = time
        if np.isnan(trajectory.first_time) and code != GAP:
            trajectory.first_time = time


@helper
def _end_trajectory(cursor: Cursor, code: int) -> None:
    """Take a gap, or a planned end."""
    totals, trajectory, schedule = cursor
    totals.closed_time += _open_time(cursor)
    trajectory.first_time = np.nan
    trajectory.last_time = np.nan
    trajectory.broken = code == GAP and (trajectory.broken == 1 or trajectory.state != NONE)
    trajectory.state = NONE
    if code == END and totals.molecules and not totals.planned:
        totals.planned = 1
        schedule.due_molecules = 0
    if code == END or not totals.planned:
        trajectory.molecule = NONE


@helper
def _start_trajectory(cursor: Cursor, walk: Walk, starts: Ints, code: int) -> None:
    """Take a label that comes while no trajectory is under way."""
    totals, trajectory, schedule = cursor
    totals.labels += 1
    if code == HIDDEN:
        return
    position = trajectory.position + 1
    trajectory.position = trajectory.origin = trajectory.floor = position
    place = position & (len(walk.trail) - 1)
    walk.trail[place] = code
    walk.tag_sums[place] = trajectory.tag_sum
    walk.states[code].position = position
    starts[code] += 1
    totals.trajectories += 1
    totals.gaps += trajectory.broken
    trajectory.state = code
    trajectory.broken = 0
    trajectory.edge = trajectory.entry = NONE
    trajectory.score = 0
    trajectory.scoring = code == schedule.home
