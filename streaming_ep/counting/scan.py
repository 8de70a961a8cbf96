"""The state machine: one compiled loop that counts everything.

The rules:

- A repeated label is the same stay. A hidden label is skipped, but its time counts.
- A gap ends the trajectory: no edge, triple, cycle or time is counted across it.
- The suffix buffer is the longest tail of the trajectory in which no state repeats. A jump to a
  state in the buffer closes a simple cycle, and the buffer then starts just after that state's
  earlier stay. A cycle counts if it has three states or more and starts at a resolved state.
- Where the user named cycles, those words are matched instead.
- A passage runs from a resolved state through blurred ones to a resolved state. It is known by the
  jumps with which it enters and leaves the blur.
- An excursion runs from the home state back to it, and scores the sum of its edges' weights.

The loop never allocates. It needs room for one more pair in each table, and returns when it has
used that room up or when something scheduled is due.
"""

from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Records, compiled, inlined
from .layout import COLUMNS, END, GAP, HIDDEN, NONE, SCORE_CLIP
from .tables import add_pair, edge_tag, find, pair_key

EDGES, PASSAGES, CYCLES = range(3)  # places in `sizes`

_at: Any = np.uint64  # an unsigned index spares the test for a negative one


@compiled
def scan(
    codes: Ints,
    times: Floats,
    start: int,
    cursors: Records,
    sizes: Ints,
    states: Records,
    trail: Ints,
    triples: Ints,
    edges: Records,
    edge_index: Ints,
    passages: Records,
    passage_index: Ints,
    cycles: Records,
    cycle_index: Ints,
    pool: Ints,
    chords: Records,
) -> tuple[int, bool]:
    """Count `codes[start:]`. Returns the index of the first code left, and whether a table is full.

    `times` is empty when there are none. `trail` is a ring of the latest stays, by position.
    """
    cursor = cursors[0]
    state, edge, position, floor = cursor.state, cursor.edge, cursor.position, cursor.floor
    tag_sum, score, scoring = cursor.tag_sum, cursor.score, cursor.scoring
    labels, jumps, due_labels, due_jumps = cursor.labels, cursor.jumps, cursor.due_labels, cursor.due_jumps
    score_sum, score_squares = cursor.score_sum, cursor.score_squares
    home, longest, rare = cursor.home, cursor.longest, cursor.words + cursor.any_blurred
    timed, ring, full = len(times) > 0, len(trail) - 1, False

    index = start
    while index < len(codes) and jumps < due_jumps and labels < due_labels and not full:
        code: Any = np.int64(codes[_at(index)])
        if timed:
            if cursor.closed_time + _open_time(cursor) >= cursor.due_time:
                break
            _note_time(cursor, code, times[_at(index)])
        index += 1
        if code < 0:
            if code == HIDDEN:
                labels += 1
            else:
                _close(cursor, code, state)
                state = NONE
            continue
        labels += 1
        if code == state:
            continue

        position += 1
        trail[_at(position & ring)] = code
        arrived = states[_at(code)]
        if state == NONE:
            _open(cursor, arrived, position)
            edge, floor, score, scoring = NONE, position, 0, np.int64(code == home)
        else:
            slot = find(edge_index, edges, pair_key(state, code))
            if slot == NONE:
                slot = _add_edge(edges, edge_index, sizes, states, state, code)
                full = sizes[EDGES] == len(edges)
            row = edges[_at(slot)]
            row.count += 1
            if edge != NONE:
                triples[_at(edge), _at(row.column)] += 1
            edge = slot
            jumps += 1
            tag_sum += row.tag

            # Arithmetic in place of branches: which way they go is as random as the data.
            score += row.weight
            at_home = np.int64(code == home)
            settled = float(min(max(score, -SCORE_CLIP), SCORE_CLIP) * (at_home & scoring))
            score_sum += settled
            score_squares += settled * settled
            score *= 1 - at_home
            scoring |= at_home

            earlier = arrived.position
            length = (position - earlier) * np.int64(earlier >= floor)
            floor = max(floor, earlier + 1)
            if length >= 3 and length <= longest and not arrived.blurred:
                name = tag_sum - arrived.tag_sum
                cycle = find(cycle_index, cycles, name)
                if cycle != NONE:
                    cycles[_at(cycle)].count += 1
                elif len(chords) == 0 or _chords_on(trail, earlier, length, chords) == 1:
                    _add_cycle(cursor, cycles, cycle_index, sizes, pool, trail, name, earlier, length)
                    full |= sizes[CYCLES] == len(cycles) or cursor.pool_used + len(states) > len(pool)

            if rare:
                _match_words(cursor, cycles, pool, trail, position)
                if states[state].blurred != arrived.blurred:
                    _cross_blur(cursor, passages, passage_index, sizes, slot, arrived.blurred)
                    full |= sizes[PASSAGES] == len(passages)
        arrived.position, arrived.tag_sum = position, tag_sum
        state = code

    cursor.state, cursor.edge, cursor.position, cursor.floor = state, edge, position, floor
    cursor.tag_sum, cursor.score, cursor.scoring = tag_sum, score, scoring
    cursor.labels, cursor.jumps = labels, jumps
    cursor.score_sum, cursor.score_squares = score_sum, score_squares
    return index, full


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
def _open(cursor: Records, state: Records, position: int) -> None:
    state.starts += 1
    cursor.trajectories += 1
    cursor.gaps += cursor.broken
    cursor.broken, cursor.entry, cursor.origin = 0, NONE, position


@inlined
def _close(cursor: Records, code: int, state: int) -> None:
    cursor.closed_time += _open_time(cursor)
    cursor.first_time = cursor.last_time = np.nan
    if code == END:
        cursor.broken = 0
    elif state != NONE:
        cursor.broken = 1


@compiled
def _add_edge(edges: Records, index: Ints, sizes: Ints, states: Records, tail: int, head: int) -> Any:
    slot = sizes[EDGES]
    sizes[EDGES] += 2
    add_pair(index, edges, slot, pair_key(tail, head), pair_key(head, tail))
    edges[slot].tag, edges[slot + 1].tag = edge_tag(tail, head), edge_tag(head, tail)
    edges[slot].column = min(states[tail].neighbours, COLUMNS - 1)
    edges[slot + 1].column = min(states[head].neighbours, COLUMNS - 1)
    states[tail].neighbours += 1
    states[head].neighbours += 1
    return slot


@compiled
def _add_cycle(
    cursor: Records,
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
    cycles[slot].count, cycles[slot].start, cycles[slot].length = 1, cursor.pool_used, length
    for step in range(length):
        pool[cursor.pool_used + step] = trail[(first + step) & (len(trail) - 1)]
    cursor.pool_used += length


@compiled
def _chords_on(trail: Ints, first: int, length: int, chords: Records) -> int:
    """How many named chords a cycle uses. Those that use just one are the fundamental cycles."""
    found, ring = 0, len(trail) - 1
    for position in range(first, first + length):
        key = pair_key(trail[position & ring], trail[(position + 1) & ring])
        for chord in chords:
            found += chord == key
    return found


@compiled
def _match_words(cursor: Records, cycles: Records, pool: Ints, trail: Ints, position: int) -> None:
    ring = len(trail) - 1
    for slot in range(0, 2 * cursor.words, 2):
        start, length = cycles[slot].start, cycles[slot].length
        if pool[start] != trail[position & ring] or position - length < cursor.origin:
            continue
        forward = reverse = True
        for step in range(length):
            forward &= trail[(position - length + step) & ring] == pool[start + step]
            reverse &= trail[(position - step) & ring] == pool[start + step]
            if not (forward or reverse):
                break
        if trail[(position - length) & ring] == pool[start]:
            cycles[slot].count += forward
            cycles[slot + 1].count += reverse


@compiled
def _cross_blur(
    cursor: Records, passages: Records, index: Ints, sizes: Ints, slot: int, entering: int
) -> None:
    entry = cursor.entry
    cursor.entry = slot if entering else NONE
    if entering or entry == NONE or entry == slot ^ 1:  # out the way it came in: its own reverse
        return
    passage = find(index, passages, pair_key(entry, slot))
    if passage == NONE:
        passage = sizes[PASSAGES]
        sizes[PASSAGES] += 2
        add_pair(index, passages, passage, pair_key(entry, slot), pair_key(slot ^ 1, entry ^ 1))
    passages[passage].count += 1
