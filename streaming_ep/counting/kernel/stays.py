"""The passes that need time, for long batches: a stay at a time, and not a label at a time.

They count exactly what frames.py and words.py do, and hand those any stretch that is not plain: one with a
gap or a hidden label, the start of a trajectory, or timestamps that repeat a label. In a plain stretch the
stays are listed first, so that the loops over them need no branch that depends on the data.
"""

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.compiling import at, compiled, helper, inlined
from .changes import Changes, list_changes
from .frames import count_frames
from .frames_by_stay import add_ages, add_moves, tally_pairs
from .records import STRETCH, Cursor, FrameTables, WordTables
from .stay_lengths import count_length, length_bin
from .word_grid import WordGrid, add_tallies, tally_words
from .words import CODE_MASK, add_dwell, count_words

MOST_STATES_BY_STAYS = 10  # the grid of words then takes 5 MiB
_FRAMES = 8 * STRETCH  # in a stretch
# A plain 0 or False would have `count_words` compiled a second time.
_START: Any = np.int64(0)
_NOT_AT_END: Any = np.bool_(False)


class Stays(NamedTuple):
    """Scratch space for the stays that end in one stretch."""

    states: Ints  # the three before the first change, and then the one that each change enters
    lengths: Floats
    length_bins: Ints
    changes: Changes
    moves: Ints  # see `tally_pairs`
    grid: WordGrid

    @classmethod
    def empty(cls, states: int, longest_lag: int) -> "Stays":
        size = _FRAMES + longest_lag + 3
        lists = np.zeros(size, np.uint32), np.zeros(size), np.zeros(size, np.uint32)
        moves = np.zeros((states, states, states, 2, 4), np.int64)
        return cls(*lists, Changes.empty(size), moves, WordGrid.empty(states, size))


@compiled
def count_long_jumps(
    cursor: Cursor,
    codes: Ints,
    times: Floats,
    sizes: Ints,
    tables: WordTables,
    bets: Floats | None,
    stays: Stays,
) -> None:
    """As `count_words` with timestamps. The table of words must be at its full size."""
    trajectory = cursor.trajectory
    for start in range(0, len(codes), STRETCH):
        labels = codes[start : start + STRETCH]
        stamps = times[start : start + STRETCH]
        if _is_settled(cursor) and trajectory.dwell == 0 and _are_jumps(labels, trajectory.word & CODE_MASK):
            _list_timed_stays(labels, stamps, trajectory.dwell_time, stays)
            _add_words(cursor, stays, len(labels), sizes, tables)
            _add_timed_dwells(stays, len(labels), tables, bets)
            trajectory.dwell_time = stamps[-1]
        else:
            count_words(cursor, labels, stamps, _START, 0.0, _NOT_AT_END, sizes, tables, bets)
    add_tallies(sizes, tables, stays.grid)


@compiled
def count_long_frames(
    cursor: Cursor,
    codes: Ints,
    no_times: Floats,
    dt: float,
    sizes: Ints,
    frames: FrameTables,
    tables: WordTables,
    bets: Floats | None,
    stays: Stays,
) -> None:
    """As `count_frames` and `count_words` with a frame time. The table of words must be at its full size."""
    behind = frames.lags[3] + 1  # a stretch looks back at so many frames
    start = 0
    while start < len(codes):
        stop = min(start + (_FRAMES if start else behind), len(codes))
        is_plain = False
        if start and _is_settled(cursor):
            labels = codes[start - behind : stop]
            changes = stays.changes.indices[: list_changes(labels, stays.changes)]
            is_plain = _are_states(labels, changes)
            if is_plain:
                tally_pairs(labels, changes, behind, frames, stays.moves)
                changes = changes[np.searchsorted(changes, behind) :]
                add_ages(cursor, labels, changes, behind, frames)
                _list_framed_stays(cursor, labels, changes, behind, dt, stays)
                _add_words(cursor, stays, len(changes), sizes, tables)
                _add_framed_dwells(stays, len(changes), dt, tables, bets)
        if not is_plain:
            labels = codes[start:stop]
            count_frames(cursor, labels, no_times, frames)
            count_words(cursor, labels, no_times, _START, dt, _NOT_AT_END, sizes, tables, bets)
        start = stop
    add_moves(stays.moves, frames.pairs)
    add_tallies(sizes, tables, stays.grid)


@inlined
def _is_settled(cursor: Cursor) -> Any:
    """Whether the next jump completes a word of four stays."""
    return cursor.trajectory.word_stays == 3 and cursor.trajectory.in_sight == 1


@helper
def _are_jumps(labels: Ints, before: Any) -> bool:
    others = np.int32((labels[0] < 0) | (labels[0] == before))
    for index in range(1, len(labels)):
        others |= np.int32((labels[at(index)] < 0) | (labels[at(index)] == labels[at(index - 1)]))
    return not others


@helper
def _are_states(labels: Ints, changes: Ints) -> bool:
    least = labels[0]
    for stay in range(len(changes)):
        least = min(least, labels[at(changes[at(stay)])])
    return bool(least >= 0)


@helper
def _list_timed_stays(labels: Ints, stamps: Floats, before: float, stays: Stays) -> None:
    states, lengths, _, _, _, _ = stays
    lengths[0] = stamps[0] - before
    for stay in range(1, len(labels)):
        lengths[at(stay)] = stamps[at(stay)] - stamps[at(stay - 1)]
    for stay in range(len(labels)):
        states[at(stay + 3)] = labels[at(stay)]


@helper
def _list_framed_stays(
    cursor: Cursor, labels: Ints, changes: Ints, start: int, dt: float, stays: Stays
) -> None:
    began = start - 1 - cursor.trajectory.dwell
    for stay in range(len(changes)):
        change = np.int64(changes[at(stay)])
        stays.states[at(stay + 3)] = labels[at(change)]
        stays.lengths[at(stay)] = (change - began) * dt
        began = change
    cursor.trajectory.dwell = len(labels) - 1 - began


@helper
def _add_words(cursor: Cursor, stays: Stays, count: int, sizes: Ints, tables: WordTables) -> None:
    for back in range(3):
        stays.states[2 - back] = cursor.trajectory.word >> 10 * back & CODE_MASK
    if count:
        tally_words(cursor, stays.states, stays.lengths[:count], sizes, tables, stays.grid)


@helper
def _add_timed_dwells(stays: Stays, count: int, tables: WordTables, bets: Floats | None) -> None:
    _, _, _, dwells, briefest, time_in_state, histogram, samples, _ = tables
    states, lengths, places, _, _, _ = stays
    steps = 0
    for stay in range(count):
        steps += lengths[at(stay)] > 0
        places[at(stay)] = length_bin(lengths[at(stay)])
    total = samples[4]  # as `count_step` has them, for the steps that change the label
    squares = samples[5]
    for stay in range(count):
        state = np.int64(states[at(stay + 2)])
        length = lengths[at(stay)]
        total += length
        squares += length * length
        time_in_state[at(state)] += length
        add_dwell(state, length, 0.0, dwells, briefest, bets)
        count_length(length, np.int64(places[at(stay)]), histogram)
    samples[3] += steps
    samples[4] = total
    samples[5] = squares


@helper
def _add_framed_dwells(stays: Stays, count: int, dt: float, tables: WordTables, bets: Floats | None) -> None:
    for stay in range(count):
        state = np.int64(stays.states[at(stay + 2)])
        add_dwell(state, stays.lengths[at(stay)], dt, tables.dwells, tables.briefest, bets)
