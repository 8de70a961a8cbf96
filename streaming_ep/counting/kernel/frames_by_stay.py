"""What frames.py counts, worked out from a list of the changes of label in a stretch with no gap.

The stretch begins at the index `start`, and `labels` goes back from there by one frame more than the
longest lag.
"""

from typing import Any

import numpy as np

from ...common.arrays import Ints
from ...common.compiling import at, helper
from .frames import pair_slot
from .records import Cursor, FrameTables


@helper
def tally_pairs(labels: Ints, changes: Ints, start: int, frames: FrameTables, moves: Ints) -> None:
    """The pairs of frames whose later one is in the stretch.

    All are first put down as the pair just before it. Each change of label then moves all those that remain
    to another pair: once as it reaches the later frame, and again as it reaches the earlier. `moves` has them
    by the old label, the new one, the pair's other label, the frame that changed and the lag.
    """
    lags = frames.lags
    for column in range(4):
        first = pair_slot(np.int64(labels[start - 1 - lags[column]]), np.int64(labels[start - 1]))
        frames.pairs[4 * first + column] += len(labels) - start
    for stay in range(len(changes)):
        change = np.int64(changes[at(stay)])
        old = at(labels[at(change - 1)])
        new = at(labels[at(change)])
        for column in range(4):
            lag = lags[column]
            if change >= start:
                moves[old, new, at(labels[at(change - 1 - lag)]), 0, column] += len(labels) - change
            if start <= change + lag < len(labels):
                moves[old, new, at(labels[at(change + lag)]), 1, column] += len(labels) - change - lag


@helper
def add_moves(moves: Ints, pairs: Ints) -> None:
    """Carry out what `tally_pairs` has noted."""
    for old in range(len(moves)):
        for new in range(len(moves)):
            for other in range(len(moves)):
                noted = moves[old, new, other]
                for column in range(4):
                    pairs[at(4 * pair_slot(other, old) + column)] -= noted[0, column]
                    pairs[at(4 * pair_slot(other, new) + column)] += noted[0, column]
                    pairs[at(4 * pair_slot(old, other) + column)] -= noted[1, column]
                    pairs[at(4 * pair_slot(new, other) + column)] += noted[1, column]
                    noted[0, column] = noted[1, column] = 0


@helper
def add_ages(cursor: Cursor, labels: Ints, changes: Ints, start: int, frames: FrameTables) -> None:
    """It also leaves the ring as `count_frames` would, with at most `start` frames of each stay."""
    ages = frames.ages
    ring = frames.ring
    age = cursor.trajectory.age  # of the stay, at the frame `latest`
    latest = start - 1
    seen = cursor.trajectory.frames_seen - age
    for stay in range(len(changes) + 1):
        ends = stay < len(changes)
        end: Any = np.int64(changes[at(stay)]) if ends else len(labels)
        state = np.int64(labels[at(latest)])
        final = age + end - 1 - latest
        ages[at(6 * state)] += (age <= 1) & (final > 1)
        ages[at(6 * state + 1)] += (age <= 2) & (final > 2)
        ages[at(6 * state + 2)] += max(final - max(age, 3), 0)
        ages[at(6 * state + 2 + min(final, 3))] += ends
        seen += min(final, start)
        age = np.int64(1) if ends else min(final, start)
        latest = end
    place = seen
    end = len(labels)
    oldest = max(seen - len(ring), cursor.trajectory.frames_seen)
    for stay in range(len(changes) - 1, -2, -1):
        kept = min(end - np.int64(changes[stay]), start) if stay >= 0 else start
        for position in range(max(place - kept, oldest), place):
            ring[position & (len(ring) - 1)] = labels[end - 1]
        place -= kept
        if place <= oldest:
            break
        end = np.int64(changes[stay])
    cursor.trajectory.frames_seen = seen
    cursor.trajectory.age = age
