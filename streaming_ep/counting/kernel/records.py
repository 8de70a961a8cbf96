"""The records that the compiled loop shares with Python."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Records

# Codes of the labels that are not states.
GAP = -1
END = -2  # a trajectory's planned end: a gap that is not reported as one
HIDDEN = -3

NONE = -1  # no state, no slot
NEVER = 2**62

EDGES, PASSAGES, CYCLES, WORDS = range(4)  # where each table's size is kept
STRETCH = 1024  # the most jumps that the loop takes at a time

# Triples are counted per incoming edge, in one column for each of the middle state's neighbours.
# Neighbours past the fifteenth share the last column, which bounds the table.
COLUMNS = 16

# The equilibrium test's weights are in fixed point. Scores are clipped: that keeps them symmetric,
# and without it a long, strongly driven excursion would count against the evidence.
WEIGHT_UNIT = 4096
SCORE_CLIP = 4 * WEIGHT_UNIT

TALLY = np.dtype([("key", "u8"), ("count", "i8")])
EDGE = np.dtype([("key", "u8"), ("count", "i8"), ("tag", "u8"), ("weight", "i4"), ("column", "i4")])
CYCLE = np.dtype([("key", "u8"), ("count", "i8"), ("start", "i4"), ("length", "i4")])
CLOSURE = np.dtype([("first", "i8"), ("last", "i8")])  # the positions of a cycle's ends
STATE = np.dtype(
    [
        ("position", "i8"),  # of its latest stay
        ("neighbours", "i8"),
    ]
)
TOTALS = np.dtype(
    [
        ("labels", "i8"),
        ("jumps", "i8"),
        ("trajectories", "i8"),
        ("gaps", "i8"),
        ("closed_time", "f8"),  # of the trajectories that have ended
        ("score_sum", "f8"),
        ("score_squares", "f8"),
        ("pool_used", "i8"),
        ("molecules", "i8"),  # see molecules.py
        ("planned", "i8"),  # 1 once a trajectory was ended on purpose, so that gaps no longer part molecules
        ("even_steps", "i8"),  # between timestamps that look like frames
        ("even_time", "f8"),
        ("odd_steps", "i8"),
    ]
)
TRAJECTORY = np.dtype(
    [
        ("state", "i8"),
        ("edge", "i8"),  # the slot of its latest jump
        ("entry", "i8"),  # the slot of the jump by which it went from resolved to blurred
        ("position", "i8"),  # counts stays
        ("origin", "i8"),  # the position of its first stay
        ("floor", "i8"),  # the position at which the suffix buffer starts
        ("tag_sum", "u8"),
        ("score", "i8"),
        ("scoring", "i8"),  # 1 once it has been in the home state
        ("broken", "i8"),  # 1 between a gap and the next label
        ("first_time", "f8"),  # NaN before its first label
        ("last_time", "f8"),
        ("molecule", "i8"),
        ("frames_seen", "i8"),  # since the last break; it skips the inside of a long stay
        ("age", "i8"),  # of the latest stay, in frames
        ("frame_time", "f8"),
        ("word", "i8"),  # the latest states and dwell times; see words.py
        ("word_stays", "i8"),
        ("dwell", "f8"),  # of the stay under way, so far
        ("dwell_time", "f8"),  # when that was last added to
        ("in_sight", "i8"),  # 0 during a hidden label
        ("trim_state", "i8"),  # see trimming.py
        ("trim_progress", "f8"),
        ("trim_time", "f8"),
        ("trimmed", "i8"),
        ("has_holes", "i8"),
        ("closures", "i8"),  # listed, and not all counted yet
        ("next_closure", "i8"),
    ]
)
SCHEDULE = np.dtype(
    [
        ("home", "i8"),
        ("longest", "i8"),  # longer cycles are not counted
        ("named_cycles", "i8"),  # the number of named cycles
        ("blurred", "i8"),  # the number of blurred states, which have the first codes
        ("due_jumps", "i8"),  # the loop returns when it reaches any of these three
        ("due_steps", "i8"),  # labels less trajectories
        ("due_time", "f8"),
        ("due_molecules", "i8"),  # it also returns, with `starting` set, before this molecule's first label
        ("starting", "i8"),
    ]
)


class Cursor(NamedTuple):
    """The numbers that the passes carry from one label to the next, as three records."""

    totals: Records  # of the whole run
    trajectory: Records  # the one under way
    schedule: Records  # set by Python: what to count, and when to return

    @classmethod
    def start(cls) -> "Cursor":
        cursor = cls(*(np.zeros(1, kind)[0] for kind in (TOTALS, TRAJECTORY, SCHEDULE)))
        for name in ("state", "edge", "entry", "molecule", "trim_state"):
            cursor.trajectory[name] = NONE
        for name in ("first_time", "last_time", "frame_time", "trim_time"):
            cursor.trajectory[name] = np.nan
        cursor.schedule["home"] = NONE
        return cursor


class Walk(NamedTuple):
    """Where the trajectory under way has been, and scratch space for one stretch of it."""

    states: Records
    trail: Ints  # a ring of the latest stays, by position
    tag_sums: Ints  # the running sum of edge tags at each of those
    slots: Ints  # the edges of the stretch
    scores: Ints  # of the excursions that end in it
    closures: Records  # the cycles that it closes


class EdgeTables(NamedTuple):
    rows: Records
    hashed: Ints  # slots by key
    grid: Ints  # slot + 1 by tail and head, which spares the hashing; empty for too many states
    triples: Ints  # flat, with COLUMNS for each edge
    starts: Ints  # the trajectories that began in each state


class PassageTables(NamedTuple):
    rows: Records
    hashed: Ints


class CycleTables(NamedTuple):
    rows: Records
    hashed: Ints
    pool: Ints  # their states, one cycle after another
    chords: Records  # the keys of the named chords, both ways


class FrameTables(NamedTuple):
    lags: Ints
    ring: Ints  # the latest frames
    pairs: Ints  # empty for too many states
    ages: Ints
    hidden: Ints


class WordTables(NamedTuple):
    rows: Records
    hashed: Ints
    endings: Ints  # for a longer word, the slot of the shorter one that it ends in; NONE until that is known
    dwells: Floats
    briefest: Floats
    time_in_state: Floats
    stay_lengths: Floats
    sample_steps: Floats
    seconds: float  # in the run's unit of time, so that the bins do not depend on it
