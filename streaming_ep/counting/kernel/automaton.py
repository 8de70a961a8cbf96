"""The suffix buffer as an automaton that is built as labels come: one look-up and one increment a label.

A *node* is one content of the buffer, and a *cell* is a node with the next label. A cell fixes the edge, the
triple and any cycle that closes, so those tables are brought up to date from the cells only when a run ends.
Nodes form a tree: each is its parent's buffer with one more state.

It counts exactly what scan.py does, and hands over to that at a gap, at an edge or cycle that the tables do
not hold yet, and for good once it has too many nodes, as on a dense graph.
"""

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Ints, Records
from ...common.compiling import at, compiled, helper, inlined
from .jumps import add_scores
from .pair_tables import edge_tag, find, head_of, pair_key
from .records import COLUMNS, NONE, STRETCH, Cursor, CycleTables, EdgeTables, Walk

MOST_STATES = 64
_CELLS = 1 << 15  # more would leave the processor's cache, and lose to scan.py
_QUARTER = STRETCH // 4
_ROOT = 0  # the node of the empty buffer
_NODE = np.dtype([("parent", "i4"), ("state", "i4"), ("length", "i4"), ("edge", "i4")])
_JUMP = np.dtype([("cell", "i4"), ("edge", "i4"), ("triple", "i8"), ("cycle", "u8"), ("closes", "i8")])
_USED = np.dtype([("nodes", "i8"), ("jumps", "i8"), ("width", "i8"), ("is_full", "i8")])


class Automaton(NamedTuple):
    """A cell's index is its node's times `width`, plus its label."""

    used: Records
    nodes: Records
    following: Ints  # for each cell, the first cell of the next node; NONE until it is built
    counts: Ints
    bets: Ints  # the edge's weight in the test of equilibrium, times 2, plus 1 if it leads home
    jumps: Records  # what each cell that is a jump stands for
    buffer: Ints  # scratch space for a buffer's states
    changes: Ints  # and for the labels that are jumps

    @classmethod
    def empty(cls, width: int) -> "Automaton":
        """For labels with codes under `width`, which is a power of 2."""
        used = np.array([(1, 0, width, 0)], _USED)[0]
        nodes = np.zeros(_CELLS // width, _NODE)
        nodes[_ROOT] = NONE, NONE, 0, NONE
        cells = np.full(_CELLS, NONE, np.int32), np.zeros(_CELLS, np.int64), np.zeros(_CELLS, np.int64)
        scratch = np.zeros(width + 1, np.int64), np.zeros(STRETCH, np.int32)
        return cls(used, nodes, *cells, np.zeros(_CELLS, _JUMP), *scratch)


@compiled
def follow_automaton(
    codes: Ints,
    index: int,
    cursor: Cursor,
    walk: Walk,
    edges: EdgeTables,
    cycles: CycleTables,
    own: Automaton,
) -> int:
    """Count the trajectory under way from `index`, and return the index of the first code left."""
    totals, trajectory, schedule = cursor
    ring = len(walk.trail) - 1
    length = trajectory.position - trajectory.floor + 1
    for step in range(length):
        own.buffer[step] = walk.trail[(trajectory.floor + step) & ring]
    node = _node_of(own, edges, 0, length)
    if node == NONE or own.nodes[node].edge != trajectory.edge:
        return index
    for place in range(own.used.jumps):
        _place_bet(own, own.jumps[place], edges, schedule.home)
    start = index
    are_frames = False  # most labels repeat the one before
    row = node * own.used.width
    stop = min(len(codes), index + schedule.due_steps - totals.labels + totals.trajectories)
    while index < stop and totals.jumps < schedule.due_jumps:
        end = min(stop, index + min(schedule.due_jumps - totals.jumps, STRETCH))
        reached = end
        listed = _list_changes(codes, index, end, row, own, walk.slots) if are_frames else NONE
        if listed == NONE:
            reached = _list_cells_in_quarters(codes, index, end, row, own.following, walk.slots)
            if reached < end:
                reached = _list_cells(codes, index, end, row, own.following, walk.slots)
            listed = reached - index
        if listed:
            cells = walk.slots[:listed]
            jumps = _count(cells, own.counts, own.used.width, own.following)
            totals.jumps += jumps
            are_frames = 3 * jumps < reached - index
            if schedule.home != NONE:
                _score(cells, own.bets, cursor, walk.scores)
            row = np.int64(own.following[cells[-1]])
        index = reached
        if index < end and not (codes[index] >= 0 and _build(own, row, codes[index], cursor, edges, cycles)):
            break
    totals.labels += index - start
    _add_to_tables(own, edges, cycles)
    _hand_back(own, row // own.used.width, cursor, walk)
    return index


@helper
def _list_cells(codes: Ints, start: int, stop: int, row: Any, following: Ints, cells: Ints) -> int:
    """Up to a gap or a cell that is not built, whose index it returns."""
    for index in range(start, stop):
        if codes[at(index)] < 0 or following[at(row + codes[at(index)])] == NONE:
            return index
        cells[at(index - start)] = row + codes[at(index)]
        row = np.int64(following[at(row + codes[at(index)])])
    return stop


@helper
def _list_changes(codes: Ints, start: int, stop: int, row: Any, own: Automaton, cells: Ints) -> int:
    """The cells of the jumps alone. Returns their number, or NONE if they cannot all be listed."""
    changes = own.changes
    before = own.nodes[row // own.used.width].state
    count = 0
    for index in range(start, stop):
        changes[at(count)] = codes[at(index)]
        count += codes[at(index)] != before
        before = codes[at(index)]
    return count if _list_cells(changes, 0, count, row, own.following, cells) == count else NONE


@helper
def _list_cells_in_quarters(
    codes: Ints, start: int, stop: int, row: Any, following: Ints, cells: Ints
) -> int:
    """As `_list_cells`, but all or nothing. A look-up waits for the last, so four walks go side by side."""
    if stop - start < STRETCH:
        return start
    labels = codes[start:stop]
    second = _row_after(labels[:_QUARTER], row, following)
    third = _row_after(labels[_QUARTER : 2 * _QUARTER], second, following)
    fourth = _row_after(labels[2 * _QUARTER : 3 * _QUARTER], third, following)
    signs = second | third | fourth
    for step in range(_QUARTER):
        row = _walk(labels, step, row, following, cells)
        second = _walk(labels, step + _QUARTER, second, following, cells)
        third = _walk(labels, step + 2 * _QUARTER, third, following, cells)
        fourth = _walk(labels, step + 3 * _QUARTER, fourth, following, cells)
        signs |= row | second | third | fourth
    for step in range(STRETCH):
        signs |= labels[at(step)]
    return stop if signs >= 0 else start


@inlined
def _walk(labels: Ints, step: int, row: Any, following: Ints, cells: Ints) -> Any:
    cell = (row + labels[at(step)]) & (_CELLS - 1)  # in bounds, even after a gap or a cell that is not built
    cells[at(step)] = cell
    return np.int64(following[at(cell)])


@helper
def _row_after(labels: Ints, row: Any, following: Ints) -> Any:
    """The buffer depends only on the latest stays, back to one whose state came again.

    Negative if unknown.
    """
    first = len(labels) - 1
    seen = 0
    while first and labels[first] >= 0:
        if labels[first] != labels[first - 1]:
            seen |= 1 << labels[first]
            if labels[first - 1] >= 0 and seen >> labels[first - 1] & 1:
                row = np.int64(_ROOT)
                break
        first -= 1
    for step in range(first, len(labels)):
        if row < 0 or labels[step] < 0:
            return np.int64(NONE)
        row = np.int64(following[row + labels[step]])
    return row


@helper
def _count(cells: Ints, counts: Ints, width: int, following: Ints) -> int:
    """Returns the number of jumps."""
    jumps = 0
    for step in range(len(cells)):
        cell = cells[at(step)]
        counts[cell] += 1
        jumps += following[cell] != cell & -width
    return jumps


@helper
def _score(cells: Ints, bets: Ints, cursor: Cursor, scores: Ints) -> None:
    running = cursor.trajectory.score
    arrivals = 0
    for step in range(len(cells)):
        bet = bets[cells[at(step)]]
        running += bet >> 1
        scores[at(arrivals)] = running
        arrivals += bet & 1
    add_scores(cursor, scores, arrivals, running)


@helper
def _build(
    own: Automaton, row: Any, code: Any, cursor: Cursor, edges: EdgeTables, cycles: CycleTables
) -> bool:
    """Make the cell, unless its edge or cycle is new, or there is no room."""
    node = row // own.used.width
    length = _spell_out(own, node)
    edge = find(edges.hashed, edges.rows, pair_key(own.buffer[length - 1], code))
    if edge == NONE:
        return False
    own.buffer[length] = code
    earlier = length - 1
    while earlier >= 0 and own.buffer[earlier] != code:
        earlier -= 1
    name = np.uint64(0)
    closes = earlier >= 0 and 3 <= length - earlier <= cursor.schedule.longest
    for step in range(earlier, length if closes else earlier):
        name += edge_tag(own.buffer[step], own.buffer[step + 1])
    if closes and find(cycles.hashed, cycles.rows, name) == NONE:
        return False
    listed = own.used.jumps
    after = _node_of(own, edges, earlier + 1, length + 1)
    if after != NONE and earlier >= 0:
        jump = _link(own, node, np.int64(code), after, edge, edges)
        own.jumps[jump].cycle = name
        own.jumps[jump].closes = closes
    for place in range(listed, own.used.jumps):
        _place_bet(own, own.jumps[place], edges, cursor.schedule.home)
    return bool(after != NONE)


@helper
def _node_of(own: Automaton, edges: EdgeTables, first: Any, stop: Any) -> Any:
    """That of this part of the scratch buffer, made with its ancestors if need be.

    NONE if there is no room.
    """
    width = own.used.width
    node: Any = np.int64(_ROOT)
    for step in range(first, stop):
        state = own.buffer[step]
        if own.following[node * width + state] == NONE:
            new = own.used.nodes
            if new == len(own.nodes):
                own.used.is_full = 1
                return np.int64(NONE)
            own.used.nodes += 1
            own.nodes[new].parent = node
            own.nodes[new].state = state
            own.nodes[new].length = step - first + 1
            own.nodes[new].edge = NONE
            own.following[new * width + state] = new * width  # a repeat is the same stay
            own.following[node * width + state] = new * width
            if node != _ROOT:
                edge = find(edges.hashed, edges.rows, pair_key(own.nodes[node].state, state))
                own.nodes[new].edge = edge
                _link(own, node, state, new, edge, edges)
        node = own.following[node * width + state] // width
    return node


@helper
def _link(own: Automaton, node: Any, state: Any, after: Any, edge: Any, edges: EdgeTables) -> Any:
    place = own.used.jumps
    own.used.jumps += 1
    jump = own.jumps[place]
    jump.cell = node * own.used.width + state
    jump.edge = edge
    before = own.nodes[node].edge
    jump.triple = NONE if before == NONE else before * COLUMNS + edges.rows[edge].column
    own.following[jump.cell] = after * own.used.width
    return place


@helper
def _place_bet(own: Automaton, jump: Records, edges: EdgeTables, home: Any) -> None:
    edge = edges.rows[jump.edge]
    own.bets[jump.cell] = 2 * edge.weight + (head_of(edge.key) == home)


@helper
def _add_to_tables(own: Automaton, edges: EdgeTables, cycles: CycleTables) -> None:
    for place in range(own.used.jumps):
        jump = own.jumps[place]
        count = own.counts[jump.cell]
        if not count:
            continue
        own.counts[jump.cell] = 0
        edges.rows[jump.edge].count += count
        if jump.triple != NONE:
            edges.triples[jump.triple] += count
        slot = find(cycles.hashed, cycles.rows, jump.cycle)
        if jump.closes and slot != NONE:  # a long cycle may have been dropped since
            cycles.rows[slot].count += count


@helper
def _hand_back(own: Automaton, node: Any, cursor: Cursor, walk: Walk) -> None:
    """Lay the buffer down as the latest stays, where scan.py expects it."""
    trajectory = cursor.trajectory
    ring = len(walk.trail) - 1
    trajectory.floor = trajectory.origin = trajectory.position + 1
    for step in range(_spell_out(own, node)):
        state = own.buffer[step]
        if step:
            trajectory.tag_sum += edge_tag(own.buffer[step - 1], state)
        trajectory.position += 1
        walk.trail[trajectory.position & ring] = state
        walk.tag_sums[trajectory.position & ring] = trajectory.tag_sum
        walk.states[state].position = trajectory.position
    trajectory.state = own.nodes[node].state
    trajectory.edge = own.nodes[node].edge


@helper
def _spell_out(own: Automaton, node: Any) -> Any:
    """Put the node's states into the scratch buffer, and return their number."""
    length = np.int64(own.nodes[node].length)
    for step in range(length - 1, -1, -1):
        own.buffer[step] = own.nodes[node].state
        node = np.int64(own.nodes[node].parent)
    return length
