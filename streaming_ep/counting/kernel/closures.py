"""The passes of the compiled loop that count cycles. scan.py states their rules."""

from typing import Any

import numpy as np

from ...common.arrays import Ints, Records
from ...common.compiling import at, helper
from .pair_tables import add_pair, find, pair_key
from .records import (
    CYCLES,
    NONE,
    Cursor,
    CycleTables,
    Walk,
)


@helper
def find_closures(cursor: Cursor, stays: Ints, states: Records, closures: Records) -> None:
    """Move the suffix buffer along a stretch, and list the simple cycles that it closes."""
    floor = cursor.trajectory.floor
    found = 0
    before = cursor.trajectory.position
    for step in range(len(stays)):
        arrived = states[at(stays[at(step)])]
        closure = closures[at(found)]
        position = before + step + 1
        earlier = arrived.position
        arrived.position = position
        closure.first = earlier
        closure.last = position
        # Sign bits stand in for comparisons, which the compiler would turn back into branches.
        buffered = (floor - 1 - earlier) >> 63
        found -= buffered & ((earlier + 2 - position) >> 63)
        floor -= buffered & (floor - 1 - earlier)
    cursor.trajectory.position = before + len(stays)
    cursor.trajectory.floor = floor
    cursor.trajectory.next_closure = 0
    cursor.trajectory.closures = found


@helper
def count_cycles(cursor: Cursor, sizes: Ints, walk: Walk, cycles: CycleTables) -> bool:
    """Count the listed closures. Returns True, and keeps the rest for later, if room runs out."""
    totals, trajectory, schedule = cursor
    rows, hashed, pool, chords = cycles
    states, trail, tag_sums, _, _, closures = walk
    longest = schedule.longest
    blurred = schedule.blurred
    ring = len(trail) - 1
    for place in range(trajectory.next_closure, trajectory.closures):
        closure = closures[at(place)]
        length = closure.last - closure.first
        if length > longest or (blurred and trail[closure.first & ring] < blurred):
            continue
        name = tag_sums[at(closure.last & ring)] - tag_sums[at(closure.first & ring)]
        slot = find(hashed, rows, name)
        if slot != NONE:
            rows[at(slot)].count += 1
        elif len(chords) == 0 or _chords_on(trail, closure.first, length, chords) == 1:
            _add_cycle(cursor, rows, hashed, sizes, pool, trail, name, closure.first, length)
            if sizes[CYCLES] == len(rows) or totals.pool_used + len(states) > len(pool):
                trajectory.next_closure = place + 1
                return True
    trajectory.closures = 0
    return False


@helper
def match_named_cycles(cursor: Cursor, cycles: Records, pool: Ints, trail: Ints, latest: int) -> None:
    """Count the named cycles that end in the `latest` stays."""
    ring = len(trail) - 1
    for slot in range(0, 2 * cursor.schedule.named_cycles, 2):
        start = cycles[slot].start
        length = cycles[slot].length
        for position in range(
            max(cursor.trajectory.position - latest + 1, cursor.trajectory.origin + length),
            cursor.trajectory.position + 1,
        ):
            forward = reverse = trail[position & ring] == pool[start] == trail[(position - length) & ring]
            for step in range(1, length):
                if not (forward or reverse):
                    break
                forward &= trail[(position - length + step) & ring] == pool[start + step]
                reverse &= trail[(position - step) & ring] == pool[start + step]
            cycles[slot].count += forward
            cycles[slot + 1].count += reverse


@helper
def _add_cycle(
    cursor: Cursor,
    cycles: Records,
    index: Ints,
    sizes: Ints,
    pool: Ints,
    trail: Ints,
    name: Any,
    first: int,
    length: int,
) -> None:
    slot = sizes[CYCLES]
    sizes[CYCLES] += 2
    add_pair(index, cycles, slot, name, np.uint64(0) - name)
    cycles[slot].count = 1
    cycles[slot].start = cursor.totals.pool_used
    cycles[slot].length = length
    for step in range(length):
        pool[cursor.totals.pool_used + step] = trail[(first + step) & (len(trail) - 1)]
    cursor.totals.pool_used += length


@helper
def _chords_on(trail: Ints, first: int, length: int, chords: Records) -> int:
    """How many named chords a cycle uses. Those that use just one are the fundamental cycles."""
    found = 0
    ring = len(trail) - 1
    for position in range(first, first + length):
        key = pair_key(trail[position & ring], trail[(position + 1) & ring])
        for chord in chords:
            found += chord == key
    return found
