"""The compiled pass over frames: pairs of labels some frames apart, and the chance to leave by age.

Hidden frames are left out, which leaves a Markov chain on a slower clock. Timestamps are frames while most
of their steps are equal; no pair is counted across a step that is not.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.compiling import at, compiled, inlined
from .records import HIDDEN, Cursor, FrameTables

JITTER = 0.3  # of a step; clocks waver, and files round their times
_GRACE = 32  # odd steps that are forgiven at the start


class Spacing(NamedTuple):
    """How evenly the timestamps came."""

    even_steps: int = 0
    even_time: float = 0.0
    odd_steps: int = 0

    @property
    def step(self) -> float | None:
        """The time between frames, if that is what they are."""
        return self.even_time / self.even_steps if self.even_steps > self.odd_steps * 1.5 else None

    def plus(self, other: "Spacing") -> "Spacing":
        even = self.even_steps + other.even_steps
        odd = self.odd_steps + other.odd_steps
        if self.step and other.step and abs(math.log(self.step / other.step)) > JITTER / 10:
            odd += even + _GRACE  # two frame rates: no one matrix describes both
        return Spacing(even, self.even_time + other.even_time, odd)


def pair_slots(states: int) -> Ints:
    """The slot of each pair of codes, as a matrix.

    >>> pair_slots(3).tolist()
    [[0, 1, 4], [3, 2, 5], [8, 7, 6]]
    """
    first, second = np.indices((states, states))
    larger = np.maximum(first, second)
    slots: Ints = larger * (larger + 1) + first - second
    return slots


def still_even(cursor: Cursor) -> bool:
    return bool(cursor.totals["odd_steps"] <= _GRACE + cursor.totals["even_steps"])


@inlined
def pair_slot(first: Any, second: Any) -> Any:
    """A new state's pairs come after all earlier ones, so the count only grows at its end."""
    larger = max(first, second)
    return larger * (larger + 1) + first - second


@compiled
def count_frames(cursor: Cursor, codes: Ints, times: Floats, tables: FrameTables) -> None:
    lags, ring, pairs, ages, hidden = tables
    mask = len(ring) - 1
    longest = lags[3]
    index = 0
    seen = cursor.trajectory.frames_seen
    age = cursor.trajectory.age
    while index < len(codes):
        code: Any = np.int64(codes[at(index)])
        if len(times):
            if cursor.totals.odd_steps > _GRACE + cursor.totals.even_steps:
                break
            step = times[at(index)] - cursor.trajectory.frame_time
            cursor.trajectory.frame_time = times[at(index)] if code >= 0 or code == HIDDEN else np.nan
            if not np.isnan(cursor.trajectory.frame_time + step) and not _is_even(cursor, step):
                seen = 0
        index += 1
        if code == HIDDEN:
            hidden[0] += 1
            continue
        if code < 0:
            seen = 0
            continue
        before = ring[at((seen - 1) & mask)]
        if seen and code == before and age > longest:  # deep in a stay, every lag sees this one state
            start = index - 1
            while not len(times) and index < len(codes) and codes[at(index)] == code:
                index += 1
            ages[at(6 * code + 2)] += index - start
            for lag in range(4 if len(pairs) else 0):
                pairs[at(4 * pair_slot(code, code) + lag)] += index - start
            continue
        if seen and code != before and age >= longest > 2 and not len(times) and len(pairs):
            stop = index
            while stop < len(codes) and codes[at(stop)] == code:
                stop += 1
            length = stop - index + 1
            if length > longest:  # from one long stay to another, in one step
                ages[at(6 * before + 5)] += 1
                ages[at(6 * code)] += 1
                ages[at(6 * code + 1)] += 1
                ages[at(6 * code + 2)] += length - 3
                for lag in range(4):
                    pairs[at(4 * pair_slot(before, code) + lag)] += lags[lag]
                    pairs[at(4 * pair_slot(code, code) + lag)] += length - lags[lag]
                for place in range(seen, seen + longest + 1):
                    ring[at(place & mask)] = code
                index = stop
                seen = seen + longest + 1
                age = longest + 1
                continue
        if seen:
            ages[at(6 * before + min(age, 3) - 1 + 3 * (code != before))] += 1
        age = age * (seen > 0 and code == before) + 1
        for lag in range(4 if len(pairs) else 0):
            if seen >= lags[lag]:
                pairs[at(4 * pair_slot(ring[at((seen - lags[lag]) & mask)], code) + lag)] += 1
        ring[at(seen & mask)] = code
        seen += 1
    cursor.trajectory.frames_seen = seen
    cursor.trajectory.age = age


@inlined
def _is_even(cursor: Cursor, step: float) -> bool:
    usual = cursor.totals.even_time / cursor.totals.even_steps if cursor.totals.even_steps else step
    if 0 < step < (1 - JITTER) * usual and cursor.totals.even_steps <= 4:  # the first steps were holes
        cursor.totals.odd_steps += cursor.totals.even_steps
        cursor.totals.even_steps = 0
        cursor.totals.even_time = 0.0
        usual = step
    if step <= 0 or abs(step - usual) > JITTER * usual:
        cursor.totals.odd_steps += 1
        return False
    cursor.totals.even_steps += 1
    cursor.totals.even_time += step
    return True
