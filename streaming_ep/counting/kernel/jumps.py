"""The passes of the compiled loop that count edges, triples, excursions and passages."""

from typing import Any

import numpy as np

from ...common.arrays import Ints, Records
from ...common.compiling import at, helper
from .pair_tables import add_pair, edge_tag, find, head_of, pair_key, tail_of
from .records import (
    COLUMNS,
    EDGES,
    HIDDEN,
    NONE,
    PASSAGES,
    SCORE_CLIP,
    Cursor,
    EdgeTables,
)


@helper
def list_jumps(
    codes: Ints,
    index: int,
    stop: int,
    slots: Ints,
    cursor: Cursor,
    sizes: Ints,
    states: Records,
    tables: EdgeTables,
) -> tuple[int, int]:
    """Fill `slots` with the edges taken, up to a gap. Returns the first index left, and their number."""
    edges, edge_index, grid, _, _ = tables
    state = cursor.trajectory.state
    count: Any = np.int64(0)  # a plain 0 would have `_list_known` compiled a second time
    while index < stop and count < len(slots):
        if len(grid):
            index, count, state = _list_known(codes, index, stop, slots, count, state, grid)
            if index == stop or count == len(slots):
                break
        code: Any = np.int64(codes[at(index)])
        if code < 0 and code != HIDDEN:
            break
        index += 1
        if code < 0 or code == state:
            continue
        slot = find(edge_index, edges, pair_key(state, code))
        if slot == NONE:
            slot = _add_edge(edges, edge_index, sizes, states, state, code)
            if sizes[EDGES] == len(edges):
                stop = index
        if len(grid):
            grid[state, code] = slot + 1
            grid[code, code] = 1  # a repeat must not look unknown
        slots[at(count)] = slot
        state = code
        count = count + 1
    cursor.trajectory.state = state
    return index, count


@helper
def _list_known(
    codes: Ints, start: int, stop: int, slots: Ints, count: int, state: Any, grid: Ints
) -> tuple[int, int, Any]:
    stop = min(stop, start + len(slots) - count)
    for index in range(start, stop):
        code = np.int64(codes[at(index)])
        if code < 0:
            return index, count, state
        known = grid[at(state), at(code)]
        if not known:
            return index, count, state
        slots[at(count)] = known - 1
        count += code != state
        state = code
    return stop, count, state


@helper
def count_jumps(
    cursor: Cursor, slots: Ints, edges: Records, triples: Ints, stays: Ints, tag_sums: Records
) -> None:
    """Count a stretch's edges and triples, and note its stays. `triples` is flat."""
    previous = cursor.trajectory.edge
    tag_sum = cursor.trajectory.tag_sum
    for step in range(len(slots)):
        edge = edges[slots[at(step)]]
        edge.count += 1
        if previous != NONE:
            triples[at(previous * COLUMNS + edge.column)] += 1
        previous = np.int64(slots[at(step)])
        tag_sum += edge.tag
        stays[at(step)] = head_of(edge.key)
        tag_sums[at(step)] = tag_sum
    cursor.trajectory.edge = previous
    cursor.trajectory.tag_sum = tag_sum
    cursor.totals.jumps += len(slots)


@helper
def score_excursions(cursor: Cursor, slots: Ints, edges: Records, scores: Ints) -> None:
    running = cursor.trajectory.score
    home = cursor.schedule.home
    arrivals = 0
    for step in range(len(slots)):
        edge = edges[slots[at(step)]]
        running += edge.weight
        scores[at(arrivals)] = running
        arrivals += head_of(edge.key) == home
    add_scores(cursor, scores, arrivals, running)


@helper
def add_scores(cursor: Cursor, scores: Ints, arrivals: int, running: int) -> None:
    """`scores` holds the running score at each arrival at home."""
    if not arrivals:
        cursor.trajectory.score = running
        return
    # The first arrival at home ends no excursion.
    total = min(max(scores[0], -SCORE_CLIP), SCORE_CLIP) * cursor.trajectory.scoring
    squares = total * total
    for arrival in range(1, arrivals):
        score = min(max(scores[at(arrival)] - scores[at(arrival - 1)], -SCORE_CLIP), SCORE_CLIP)
        total += score
        squares += score * score
    cursor.trajectory.scoring = 1
    cursor.trajectory.score = running - scores[arrivals - 1]
    # These are whole numbers, so for the first 3e7 excursions nothing rounds, wherever a stretch ends.
    cursor.totals.score_sum += total
    cursor.totals.score_squares += squares


@helper
def count_passages(
    cursor: Cursor, slots: Ints, edges: Records, passages: Records, index: Ints, sizes: Ints
) -> None:
    for step in range(len(slots)):
        slot: Any = np.int64(slots[step])
        entering = head_of(edges[slot].key) < cursor.schedule.blurred
        if entering == (tail_of(edges[slot].key) < cursor.schedule.blurred):
            continue
        entry = cursor.trajectory.entry
        cursor.trajectory.entry = slot if entering else NONE
        if entering or entry in (NONE, slot ^ 1):  # out the way it came in: its own reverse
            continue
        passage = find(index, passages, pair_key(entry, slot))
        if passage == NONE:
            passage = sizes[PASSAGES]
            sizes[PASSAGES] += 2
            add_pair(index, passages, passage, pair_key(entry, slot), pair_key(slot ^ 1, entry ^ 1))
        passages[passage].count += 1


@helper
def _add_edge(edges: Records, index: Ints, sizes: Ints, states: Records, tail: int, head: int) -> Any:
    slot = sizes[EDGES]
    sizes[EDGES] += 2
    add_pair(index, edges, slot, pair_key(tail, head), pair_key(head, tail))
    edges[slot].tag = edge_tag(tail, head)
    edges[slot + 1].tag = edge_tag(head, tail)
    edges[slot].column = min(states[tail].neighbours, COLUMNS - 1)
    edges[slot + 1].column = min(states[head].neighbours, COLUMNS - 1)
    states[tail].neighbours += 1
    states[head].neighbours += 1
    return slot
