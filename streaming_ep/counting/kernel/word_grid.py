"""The words of a list of stays, found in a dense table, which spares hashing them.

The table has a cell for any four states and any two of 16 bins in a row. A word outside it, or one that is
new, is counted as words.py does it.
"""

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.compiling import at, helper, inlined
from ...common.limits import MAX_WORDS
from .pair_tables import find
from .records import NONE, WORDS, Cursor, WordTables
from .words import LONG, add_words, dwell_bin, turns_back

_BINS = 16
_HEADROOM = 3  # bins above the longest of the first stays; more are needed below, for the briefest ones
_OUTSIDE = 0  # a cell that stays empty, since its four states are the same


class WordGrid(NamedTuple):
    states: int
    lowest_bin: Ints  # one number, which the first stays set
    slots: Ints  # for each cell, its longer word's slot plus 1; 0 until that is known
    tallies: Ints  # by that number, the words that are not in their table yet
    bins: Ints  # scratch space, for the stay before the list and then each on it
    cells: Ints

    @classmethod
    def empty(cls, states: int, most_stays: int) -> "WordGrid":
        slots = np.zeros(states**4 * _BINS**2, np.uint16)
        scratch = np.zeros(most_stays + 1, np.int32), np.zeros(most_stays, np.uint32)
        return cls(states, np.full(1, NONE), slots, np.zeros(MAX_WORDS + 1, np.int64), *scratch)


@helper
def tally_words(
    cursor: Cursor, states: Ints, lengths: Floats, sizes: Ints, tables: WordTables, grid: WordGrid
) -> None:
    """The words that end with these whole stays. `states` starts two stays earlier, and ends one later."""
    width, lowest_bin, slots, tallies, bins, cells = grid
    seconds = tables.seconds
    bins[0] = cursor.trajectory.word >> 40 & 0xFF
    for stay in range(len(lengths)):
        bins[at(stay + 1)] = dwell_bin(lengths[at(stay)] * seconds)
    if lowest_bin[0] == NONE:
        for stay in range(len(lengths)):
            lowest_bin[0] = max(lowest_bin[0], bins[stay + 1] + _HEADROOM + 1 - _BINS, 0)
    lowest = lowest_bin[0]
    for stay in range(len(lengths)):
        earlier = np.uint32(bins[at(stay)] - lowest)
        later = np.uint32(bins[at(stay + 1)] - lowest)
        cell = np.uint32(0)
        for step in range(4):
            cell = np.uint32(cell * np.uint32(width) + states[at(stay + step)])
        cell = np.uint32((cell * np.uint32(_BINS) + earlier) * np.uint32(_BINS) + later)
        cells[at(stay)] = cell if max(earlier, later) < np.uint32(_BINS) else np.uint32(_OUTSIDE)
    stay = _tally_known(cells[: len(lengths)], np.int64(0), slots, tallies)
    while stay < len(lengths):
        _add_unknown(_word_at(states, bins, stay), cells[stay], sizes, tables, slots)
        stay = _tally_known(cells[: len(lengths)], stay + 1, slots, tallies)
    cursor.trajectory.word = _word_at(states, bins, len(lengths) - 1)


@helper
def add_tallies(sizes: Ints, tables: WordTables, grid: WordGrid) -> None:
    words = tables.rows
    for slot in range(sizes[WORDS]):
        count = grid.tallies[at(slot + 1)]
        if count:
            grid.tallies[at(slot + 1)] = 0
            words[at(slot)].count += count
            if not turns_back(np.int64(words[at(slot)].key)):
                words[at(tables.endings[at(slot)])].count += count


@helper
def _tally_known(cells: Ints, start: Any, slots: Ints, tallies: Ints) -> int:
    """Up to the first word that is not, whose place it returns."""
    for stay in range(start, len(cells)):
        known = slots[cells[at(stay)]]
        if not known:
            return stay
        tallies[known] += 1
    return len(cells)


@helper
def _add_unknown(word: Any, cell: Any, sizes: Ints, tables: WordTables, slots: Ints) -> None:
    add_words(word, True, tables.rows, tables.hashed, tables.endings, sizes)
    if cell != _OUTSIDE:
        slot = find(tables.hashed, tables.rows, np.uint64(word | LONG))
        if slot != NONE and tables.endings[slot] != NONE:
            slots[cell] = slot + 1


@inlined
def _word_at(states: Ints, bins: Ints, stay: int) -> Any:
    word = np.int64(bins[at(stay)]) << 8 | bins[at(stay + 1)]
    for step in range(4):
        word = word << 10 | states[at(stay + step)]
    return word
