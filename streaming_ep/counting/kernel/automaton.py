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
from ...common.compiling import at, compiled, helper
from .changes import Changes, count_changes, list_changes
from .jumps import add_scores
from .pair_tables import edge_tag, find, head_of, pair_key
from .records import COLUMNS, NONE, Cursor, CycleTables, EdgeTables, Walk

MOST_STATES = 64
_CELLS = 1 << 15  # more would leave the processor's cache, and lose to scan.py
_STRETCH = 4000  # labels
_WALKS = 8  # that go side by side
_SHORTEST_WALK = 32
_UNBUILT = 0  # the node that a cell leads to until it is built; there is no way out of it
_ROOT = 1  # the node of the empty buffer
_ARRIVAL_BITS = 16
_NODE = np.dtype([("parent", "i4"), ("state", "i4"), ("length", "i4"), ("edge", "i4")])
_JUMP = np.dtype([("cell", "i4"), ("edge", "i4"), ("triple", "i8"), ("cycle", "u8"), ("closes", "i8")])
_USED = np.dtype([("nodes", "i8"), ("jumps", "i8"), ("width", "i8"), ("is_full", "i8")])


class Automaton(NamedTuple):
    """A node's *row* is its index times `width`, and a cell's index is that row plus its label."""

    used: Records
    nodes: Records
    following: Ints  # for each cell, the row of the next node
    counts: Ints
    bets: Ints  # the edge's weight in the test of equilibrium; in the bits below it, 1 if it leads home
    jumps: Records  # what each cell that is a jump stands for
    # The rest is scratch space.
    buffer: Ints  # a buffer's states
    rows: Ints  # where each walk has got to
    cells: Ints  # those of a stretch
    scores: Ints
    changes: Changes
    arrivals: Ints  # the labels at those changes

    @classmethod
    def empty(cls, width: int) -> "Automaton":
        """For labels with codes under `width`."""
        nodes = np.zeros(_CELLS // width, _NODE)
        nodes[_ROOT] = NONE, NONE, 0, NONE
        return cls(
            used=np.array([(_ROOT + 1, 0, width, 0)], _USED)[0],
            nodes=nodes,
            following=np.zeros(_CELLS, np.uint16),
            counts=np.zeros(_CELLS, np.int64),
            bets=np.zeros(_CELLS, np.int64),
            jumps=np.zeros(_CELLS, _JUMP),
            buffer=np.zeros(width + 1, np.int64),
            rows=np.zeros(_WALKS, np.int64),
            cells=np.zeros(_STRETCH, np.uint16),
            scores=np.zeros(_STRETCH, np.int64),
            changes=Changes.empty(_STRETCH + 1),
            arrivals=np.zeros(_STRETCH, np.int32),
        )


@compiled
def follow_automaton(
    codes: Ints,
    index: int,
    cursor: Cursor,
    walk: Walk,
    edges: EdgeTables,
    cycles: CycleTables,
    own: Automaton,
) -> tuple[int, bool]:
    """Count the trajectory under way from `index`.

    Returns the index of the first code left, and whether that one needs scan.py.
    """
    totals, trajectory, schedule = cursor
    ring = len(walk.trail) - 1
    length = trajectory.position - trajectory.floor + 1
    for step in range(length):
        own.buffer[step] = walk.trail[(trajectory.floor + step) & ring]
    node = _node_of(own, edges, np.int64(0), length)
    if node == NONE or own.nodes[node].edge != trajectory.edge:
        return index, True
    for place in range(own.used.jumps):
        _place_bet(own, own.jumps[place], edges, schedule.home)
    start = index
    are_frames = is_stuck = False
    row = node * own.used.width
    stop = min(len(codes), index + schedule.due_steps - totals.labels + totals.trajectories)
    while index < stop and totals.jumps < schedule.due_jumps and not is_stuck:
        most = min(schedule.due_jumps - totals.jumps, _STRETCH)
        if are_frames:
            labels = codes[index - 1 : min(stop, index + _STRETCH)]
            taken, jumps, is_blocked = _list_jumps(labels, most, row, own)
            listed = jumps
        else:
            labels = codes[index : min(stop, index + most)]
            taken = _list_side_by_side(labels, row, own)
            is_blocked = False
            if not taken:
                taken = _list_cells(labels, row, own)
                is_blocked = taken < len(labels)
            listed = taken
            leaves = taken > 0 and labels[0] != own.nodes[row // own.used.width].state
            jumps = leaves + count_changes(labels[:taken])
        if listed:
            _count(own.cells[:listed], own, cursor)
            totals.jumps += jumps
            are_frames = 3 * jumps < taken
            row = np.int64(own.following[own.cells[listed - 1]])
        index += taken
        if is_blocked:
            is_stuck = codes[index] < 0 or not _build(own, row, codes[index], cursor, edges, cycles)
    totals.labels += index - start
    _add_to_tables(own, edges, cycles)
    _hand_back(own, row // own.used.width, cursor, walk)
    return index, is_stuck


@helper
def _list_cells(labels: Ints, row: Any, own: Automaton) -> int:
    """Up to a gap or a cell that is not built. Returns their number."""
    following = own.following
    for step in range(len(labels)):
        if labels[at(step)] < 0 or following[at(row + labels[at(step)])] == _UNBUILT:
            return step
        own.cells[at(step)] = row + labels[at(step)]
        row = np.int64(following[at(row + labels[at(step)])])
    return len(labels)


@helper
def _list_jumps(labels: Ints, most: int, row: Any, own: Automaton) -> tuple[Any, int, bool]:
    """The cells of the jumps alone. The first label has been counted already.

    Returns how many labels that takes, how many jumps, and whether a gap or a cell that is not built comes
    next.
    """
    indices = own.changes.indices
    jumps = min(list_changes(labels, own.changes), most)
    for jump in range(jumps):
        own.arrivals[at(jump)] = labels[indices[at(jump)]]
    listed = _list_cells(own.arrivals[:jumps], row, own)
    if listed < jumps:
        return np.int64(indices[listed]) - 1, listed, True
    return (np.int64(indices[jumps - 1]) if jumps == most else len(labels) - 1), jumps, False


@helper
def _list_side_by_side(labels: Ints, row: Any, own: Automaton) -> int:
    """As `_list_cells`, but all of the labels that share out evenly, or none.

    A look-up waits for the one before, so the labels are cut into several walks that take turns.
    """
    following = own.following
    rows = own.rows
    cells = own.cells
    length = len(labels) // _WALKS
    signs = np.int32(0)
    for step in range(len(labels)):
        signs |= labels[at(step)]
    if length < _SHORTEST_WALK or signs < 0:
        return 0
    rows[0] = row
    for walk in range(1, _WALKS):
        rows[walk] = _row_after(labels[(walk - 1) * length : walk * length], rows[walk - 1], own)
    for step in range(length):
        for walk in range(_WALKS):
            cell = at(rows[walk] + labels[at(walk * length + step)])
            cells[at(walk * length + step)] = cell
            rows[walk] = following[cell]
    for walk in range(_WALKS):
        if rows[walk] == _UNBUILT:
            return 0
    return _WALKS * length


@helper
def _row_after(labels: Ints, row: Any, own: Automaton) -> Any:
    """The buffer depends only on the latest stays, back to one whose state came again."""
    first = len(labels) - 1
    seen = 0
    while first:
        if labels[first] != labels[first - 1]:
            seen |= 1 << labels[first]
            if seen >> labels[first - 1] & 1:
                row = _ROOT * own.used.width
                break
        first -= 1
    for step in range(first, len(labels)):
        row = np.int64(own.following[row + labels[step]])
    return row


@helper
def _count(cells: Ints, own: Automaton, cursor: Cursor) -> None:
    """It scores the excursions too, as long as the test has a home state."""
    counts = own.counts
    if cursor.schedule.home == NONE:
        for step in range(len(cells)):
            counts[cells[at(step)]] += 1
        return
    bets = own.bets
    scores = own.scores
    running = 0  # one sum has both the score and the number of arrivals at home
    for step in range(len(cells)):
        cell = cells[at(step)]
        counts[cell] += 1
        arrivals = np.uint16(running)
        running += bets[cell]
        scores[arrivals] = running
    before = cursor.trajectory.score
    arrived: Any = np.int64(np.uint16(running))
    for arrival in range(arrived):
        scores[at(arrival)] = before + (scores[at(arrival)] >> _ARRIVAL_BITS)
    add_scores(cursor, scores, arrived, before + (running >> _ARRIVAL_BITS))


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
        if own.following[node * width + state] == _UNBUILT:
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
        node = np.int64(own.following[node * width + state]) // width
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
    own.bets[jump.cell] = (np.int64(edge.weight) << _ARRIVAL_BITS) + (head_of(edge.key) == home)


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
