"""The compiled pass over dwell times, for the bounds on hidden dissipation.

A *word* is a short run of stays with the binned dwell times of the inner ones: (a, V, d, c) or
(a, b, d₁, c, d₂, e). A bin runs from ½ s × a power of 4 to the next.
Only whole stays count, and time under a hidden label belongs to
no stay, since giving it to the one before would favour a direction of time.

A word's key holds its states in 10 bits each, the latest lowest; above them its bins, in 8 bits each; and
above those a flag for the longer kind.
"""

import math
from typing import Any

import numpy as np

from ...common.arrays import Flags, Floats, Ints, Records
from ...common.compiling import at, compiled, helper, inlined
from ...common.limits import MAX_WORDS
from .pair_tables import add_pair, find
from .records import (
    HIDDEN,
    NONE,
    WORDS,
    Cursor,
    WordTables,
)
from .sample_steps import count_step
from .stay_lengths import count_length, length_bin

MOST_CODES = 1 << 10
CODE_MASK = MOST_CODES - 1
_STATES = (1 << 40) - 1
_SHORT = 0xFF << 40 | (1 << 30) - 1  # the part of a key that the shorter kind has
LONG = 1 << 56
_ROUNDING = 1 + 1e-6  # a stay of whole frames may lie just on the edge of a bin
SHORT_TRACE_PENALTY = 1.5  # times the square of the cut stays per whole one: whole stays are the short ones


def word_parts(keys: Records) -> tuple[Ints, Flags]:
    """Each word's four codes, the latest first, and whether it is of the longer kind."""
    signed = keys.astype(np.int64)
    return signed[:, None] >> np.arange(0, 40, 10) & CODE_MASK, signed >= LONG


def recoded(keys: Records, codes: Ints) -> tuple[Records, Any]:
    """The keys under other codes, and which of them can be written in those."""
    parts, long = word_parts(keys)
    parts = codes[parts] * np.column_stack((np.ones((len(keys), 3), np.int64), long))
    signed = keys.astype(np.int64) & ~_STATES | (parts << np.arange(0, 40, 10)).sum(axis=1)
    return signed.astype(np.uint64), (parts < MOST_CODES).all(axis=1)


@compiled
def count_words(
    cursor: Cursor,
    codes: Ints,
    times: Floats,
    start: int,
    dt: float,
    stamped_at_end: bool,
    sizes: Ints,
    tables: WordTables,
    bets: Floats | None,
) -> int:
    """Count from `start`, and return the index reached, which is early if `words` needs more room.

    With no `times`, each label lasts `dt`. `bets` is None unless the labels are sharp.
    """
    words, index, endings, dwells, briefest, time_in_state, lengths, samples, seconds = tables
    timed = len(times) > 0
    word = cursor.trajectory.word
    stays = cursor.trajectory.word_stays
    dwell = cursor.trajectory.dwell
    then = cursor.trajectory.dwell_time
    in_sight = cursor.trajectory.in_sight
    place = start
    while place < len(codes):
        if stays and in_sight and not timed:  # most frames only lengthen a stay
            first = place
            state = word & CODE_MASK
            while place < len(codes) - 1 and codes[at(place)] == state:
                place += 1
            dwell += place - first
        code: Any = np.int64(codes[at(place)])
        step = 1.0
        if timed:
            step = times[at(place)] - then
            then = times[at(place)]
        place += 1
        if stays and in_sight and not stamped_at_end:
            dwell += step
            if timed and step > 0:
                time_in_state[at(word & CODE_MASK)] += step
                if code >= 0:
                    count_step(step, code != word & CODE_MASK, samples)
        elif stamped_at_end and stays and 0 <= code < MOST_CODES and step > 0:
            time_in_state[at(code)] += step
        in_sight = code != HIDDEN
        if code < 0 or code >= MOST_CODES:
            stays *= code == HIDDEN
            continue
        state = word & CODE_MASK
        if stays == 0:
            dwells[at(4 * code + 3)] += 1
            word = code
            stays = 1
            dwell = 0.0
        elif code != state:
            length = dwell if timed else dwell * dt
            bins = (word >> 32 & 0xFF00) | dwell_bin(length * seconds)
            word = (word << 10 & _STATES) | code | bins << 40
            if stays >= 2:
                add_dwell(state, length, dt, dwells, briefest, bets)
                if timed:
                    count_length(length, length_bin(length), lengths)
                add_words(word, stays >= 3, words, index, endings, sizes)
            stays = min(stays + 1, 3)
            dwell = 0.0
        if stamped_at_end and stays > 1:
            dwell += step
        if len(words) - 4 < sizes[WORDS] and len(words) < MAX_WORDS:
            break
    cursor.trajectory.word = word
    cursor.trajectory.word_stays = stays
    cursor.trajectory.dwell = dwell
    cursor.trajectory.dwell_time = then
    cursor.trajectory.in_sight = in_sight
    return place


@inlined
def dwell_bin(seconds: float) -> Any:
    """It is read off the number's exponent, with no logarithm."""
    exponent = (np.float64(seconds * _ROUNDING).view(np.int64) >> 52) - 1022
    return min(max((exponent >> 1) + 128, 0), 255)


@inlined
def add_dwell(
    state: Any, length: float, dt: float, dwells: Floats, briefest: Floats, bets: Floats | None
) -> None:
    """Of a whole stay."""
    if bets is not None:
        _bet_on_regularity(length, dt, dwells[4 * state :], briefest[state], bets[3 * state :])
    dwells[at(4 * state)] += 1
    dwells[at(4 * state + 1)] += length
    dwells[at(4 * state + 2)] += length * length
    if length * briefest[at(state)] < 1:
        briefest[at(state)] = 1 / max(length, 1e-300)


@inlined
def add_words(word: Any, has_four: bool, words: Records, index: Ints, endings: Ints, sizes: Ints) -> None:
    """Count the longer word that ends here, if it has four stays, and the shorter one."""
    slot = find(index, words, np.uint64(word | LONG)) if has_four else np.int64(NONE)
    is_counted = not turns_back(word)
    if slot != NONE and endings[at(slot)] != NONE:
        words[at(slot)].count += 1
        words[at(endings[at(slot)])].count += is_counted
    else:
        ending = _count(word & _SHORT, words, index, sizes) if is_counted else slot
        if has_four and _count(word | LONG, words, index, sizes) == slot != NONE:
            endings[at(slot)] = ending


@inlined
def turns_back(word: Any) -> Any:
    """If so, the shorter word that it ends in is its own reverse, and is not counted."""
    return word >> 20 & CODE_MASK == word & CODE_MASK


@inlined
def _count(key: Any, words: Records, index: Ints, sizes: Ints) -> Any:
    """Returns its slot, unless it is new. A word and its reverse are admitted together, or not at all."""
    slot = find(index, words, np.uint64(key))
    if slot != NONE:
        words[at(slot)].count += 1
    elif sizes[WORDS] < len(words):
        add_pair(index, words, sizes[WORDS], np.uint64(key), np.uint64(_reverse(key)))
        words[sizes[WORDS]].count = 1
        sizes[WORDS] += 2
    return slot


@helper
def _reverse(key: int) -> int:
    last = key & CODE_MASK
    second = key >> 10 & CODE_MASK
    third = key >> 20 & CODE_MASK
    fourth = key >> 30 & CODE_MASK
    if key < LONG:
        return key & ~_STATES | last << 20 | second << 10 | third
    bins = (key >> 40 & 0xFF) << 48 | (key >> 48 & 0xFF) << 40
    return LONG | bins | last << 30 | second << 20 | third << 10 | fourth


@helper
def _bet_on_regularity(length: float, dt: float, dwells: Floats, briefest: float, bets: Floats) -> None:
    """At equilibrium stays are a mixture of exponentials, under which q has a mean of 0 or less.

    The shortest stay so far is taken off, since dead time would pass for regularity.
    """
    if dwells[0] < 2:
        return
    shift = max(1 / briefest - dt, 0.0)
    mean = dwells[1] / dwells[0] - shift
    length = max(length - shift, dt)
    if mean <= 0:
        return
    x = length / mean
    g = 1 / (1 + dt / mean)
    decay = g ** (length / dt) if dt else math.exp(-x)
    q = -decay * (1 - 4 * x * g + 2 * x * (length + dt) / mean * g * g)
    q = max(q - SHORT_TRACE_PENALTY * (dwells[3] / dwells[0]) ** 2, -1.5)
    bets[2] += math.log1p(min(max(bets[0] / (bets[1] + 8), 0.0), 0.5) * q)
    bets[0] += q
    bets[1] += q * q
