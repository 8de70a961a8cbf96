"""The memory that the compiled loop works in, and its growth."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints, padded, ranges
from ..common.limits import CYCLE_BUDGET, MAX_BOUND_EDGES, MAX_EDGES, MAX_FRAME_STATES, MAX_WORDS
from .counts import COUNTS, Counts, Key
from .inputs.codebook import Codebook
from .inputs.settings import Settings
from .kernel import records
from .kernel.automaton import MOST_STATES, Automaton, follow_automaton
from .kernel.frames import Spacing, count_frames, still_even
from .kernel.pair_tables import PairTable, pair_keys, split_keys
from .kernel.records import (
    CYCLES,
    EDGES,
    NEVER,
    NONE,
    PASSAGES,
    STRETCH,
    WORDS,
    CycleTables,
    EdgeTables,
    FrameTables,
    PassageTables,
    Walk,
    WordTables,
)
from .kernel.scan import scan
from .kernel.stays import MOST_STATES_BY_STAYS, Stays, count_long_frames, count_long_jumps
from .kernel.words import count_words
from .snapshot import Cycles, longest_within_budget

FEWEST_FOR_AUTOMATON = 1 << 15  # labels in a batch; fewer do not repay its compiling
FEWEST_BY_STAYS = 1 << 13  # labels from one block's end to the next; the same holds
_SHORT_RUN = 2048  # labels, that do not repay a change of loop
_GRID_STATES = 2048  # 16 MiB
_DENSE = (Key.RUN, Key.STATE, Key.STATE_PAIR)


class Workspace:
    def __init__(self, settings: Settings, codebook: Codebook, sample_sums: int = 0) -> None:
        self.sample_sums: Floats = np.zeros(sample_sums)
        self._sizes = np.zeros(4, np.int64)
        self.edges = PairTable(records.EDGE, self._sizes[EDGES:])
        self.passages = PairTable(records.TALLY, self._sizes[PASSAGES:])
        self.cycles = PairTable(records.CYCLE, self._sizes[CYCLES:])
        self.words = PairTable(records.TALLY, self._sizes[WORDS:])
        tables = {
            Key.WORD: self.words,
            Key.EDGE: self.edges,
            Key.PASSAGE: self.passages,
            Key.CYCLE: self.cycles,
        }
        self._tables = {name: tables[count.key] for name, count in COUNTS.items() if count.key in tables}
        self._tails: Ints = np.zeros(0, np.int64)
        self._word_endings: Ints = np.zeros(0, np.int32)
        self.states = np.zeros(0, records.STATE)
        self.trail: Ints = np.zeros(1, np.uint32)
        self.tag_sums: Ints = np.zeros(1, np.uint64)
        self._scratch = np.zeros(STRETCH, "u4"), np.zeros(STRETCH, "i8"), np.zeros(STRETCH, records.CLOSURE)
        self.triples: Ints = np.zeros((0, records.COLUMNS), np.int64)
        self.pool: Ints = np.zeros(0, np.int32)
        self.dense: Counts = {name: np.zeros(0, c.dtype) for name, c in COUNTS.items() if c.key in _DENSE}
        self._lags = np.array(settings.lags)
        self._dt = settings.dt
        self._sharp = settings.label_response == 0
        self.frames: Ints = np.zeros(1 << settings.lags[-1].bit_length(), np.int64)  # a ring of the latest

        named = [[codebook.state(label) for label in cycle] for cycle in settings.named_cycles]
        self.longest_named = max(map(len, named), default=0)
        ends = np.array([[codebook.state(label) for label in chord] for chord in settings.chords], np.int64)
        ends = ends.reshape(-1, 2)
        self._chords = pair_keys(ends.ravel(), ends[:, ::-1].ravel())

        self.bin_seconds = 1.0
        self._has_blur = bool(settings.blurred)
        self._needs_scan = bool(settings.blurred or named or settings.chords)
        self._automaton: Automaton | None = None
        self._stays: Stays | None = None
        self.cursor = cursor = records.Cursor.start()
        cursor.schedule["longest"] = 0 if named else NEVER
        cursor.schedule["named_cycles"] = len(named)
        cursor.schedule["blurred"] = len(settings.blurred)
        if named:
            self.cycles.intern(np.arange(2 * len(named), dtype=np.uint64))
            self.store_cycles(0, np.concatenate(named), np.array([len(cycle) for cycle in named]))
        self.make_room(len(codebook.labels))

    def run(self, codes: Ints, times: Floats, start: int) -> tuple[int, bool]:
        """As `scan`, with the automaton for as much as it can take."""
        cursor = self.cursor
        patience = STRETCH
        while len(codes) - start >= FEWEST_FOR_AUTOMATON and (automaton := self._usable_automaton()):
            before = start
            if cursor.trajectory["state"] != NONE and not cursor.trajectory["closures"]:
                walk, edges, cycles, *_ = self._groups
                start, is_stuck = follow_automaton(codes, start, cursor, walk, edges, cycles, automaton)
                if len(times) and start > before:
                    cursor.trajectory["last_time"] = times[start - 1]
                if not is_stuck:
                    return start, False
            patience = STRETCH if start - before > _SHORT_RUN else 2 * patience
            stop = min(start + patience, len(codes))
            start, full = scan(codes[:stop], times, start, cursor, self._sizes, *self._groups)
            if full or start < stop:
                return start, full
        return scan(codes, times, start, cursor, self._sizes, *self._groups)

    def _usable_automaton(self) -> Automaton | None:
        schedule = self.cursor.schedule
        if self._needs_scan or len(self.states) > MOST_STATES or schedule["due_time"] < np.inf:
            return None
        jumps = int(self.cursor.totals["jumps"])
        if (int(schedule["due_jumps"]) - jumps) * int(self.cursor.totals["labels"]) <= _SHORT_RUN * jumps:
            return None  # too few labels are likely to come before something is due
        self._automaton = self._automaton or Automaton.empty(len(self.states))
        return None if self._automaton.used["is_full"] else self._automaton

    def follow(self, codes: Ints, times: Floats, states: int, stamped_at_end: bool) -> None:
        """Run the passes that need time, on labels that `run` has counted."""
        cursor = self.cursor
        sizes = self._sizes
        bets = self.dense["regular_bets"] if self._sharp else None
        stays = None if stamped_at_end or len(codes) < FEWEST_BY_STAYS else self._room_for_stays(states)
        if stays and self._dt:
            frames = self._frame_tables(states)
            count_long_frames(
                cursor, codes, times, self._dt, sizes, frames, self._word_tables(MAX_WORDS), bets, stays
            )
            return
        if self._dt or (not stamped_at_end and still_even(cursor)):
            count_frames(cursor, codes, times, self._frame_tables(states))
        if stays:
            count_long_jumps(cursor, codes, times, sizes, self._word_tables(MAX_WORDS), bets, stays)
            return
        done = 0
        while done < len(codes) and self.bounded:
            words = self._word_tables(4)
            done = count_words(
                cursor, codes, times, done, self._dt or 0.0, stamped_at_end, sizes, words, bets
            )

    def _room_for_stays(self, states: int) -> Stays | None:
        """Unless there are too many states to count by stays."""
        if not 0 < states <= MOST_STATES_BY_STAYS:
            self._stays = None
        elif self._stays is None or self._stays.grid.states != states:
            self._stays = Stays.empty(states, int(self._lags[-1]))
        return self._stays

    def _frame_tables(self, states: int) -> FrameTables:
        dense = self.dense
        pairs = dense["lag_pairs"][: None if states <= MAX_FRAME_STATES else 0]
        return FrameTables(self._lags, self.frames, pairs, dense["frame_ages"], dense["hidden_frames"])

    def _word_tables(self, room: int) -> WordTables:
        """With room for so many more words, as far as their limit allows."""
        dense = self.dense
        self.words.reserve(min(room, MAX_WORDS - len(self.words)))
        if len(self._word_endings) != len(self.words.rows):
            self._word_endings = np.full(len(self.words.rows), NONE, np.int32)
        return WordTables(
            self.words.rows,
            self.words.index,
            self._word_endings,
            dense["dwells"],
            dense["briefest"],
            dense["time_in_state"],
            dense["stay_lengths"],
            dense["sample_steps"],
            self.bin_seconds,
        )

    @property
    def spacing(self) -> Spacing:
        return Spacing(*(self.cursor.totals[name].item() for name in Spacing._fields))

    @property
    def bounded(self) -> bool:
        """Whether the graph is small enough for the bounds on hidden dissipation."""
        return len(self.edges) <= 2 * MAX_BOUND_EDGES

    @property
    def tails(self) -> Ints:
        if len(self._tails) != len(self.edges):  # edges are only ever added
            self._tails = split_keys(self.edges.used["key"])[0]
        return self._tails

    @property
    def cycle_lengths(self) -> Ints:
        lengths: Ints = self.cycles.used["length"][::2].astype(np.int64)
        return lengths

    @property
    def overflowed(self) -> bool:
        return self.spare_edges < 0

    @property
    def spare_edges(self) -> int:
        return MAX_EDGES - max(len(self.edges), len(self.passages)) // 2

    def make_room(self, states: int) -> None:
        """Room for this many states, and for one more edge, passage and cycle."""
        if max(states, self.longest_named + 1) > len(self.states):
            self._grow_states(max(16, 1 << max(states, self.longest_named).bit_length()))
        if not self.overflowed:
            self.edges.reserve()
            self.passages.reserve()
        self.cycles.reserve()
        if len(self.triples) < len(self.edges.rows):
            self.triples = padded(self.triples, len(self.edges.rows))
        needed = int(self.cursor.totals["pool_used"]) + len(self.states)
        if needed > len(self.pool):
            self.pool = padded(self.pool, min(2 * needed, needed + CYCLE_BUDGET // 2))
        self._groups = self._grouped()

    def _grouped(self) -> tuple[Any, ...]:
        """The arrays as `scan` takes them. Whatever replaces one of them must make room afterwards."""
        triples = self.triples.ravel()
        cycles = CycleTables(self.cycles.rows, self.cycles.index, self.pool, self._chords)
        return (
            Walk(self.states, self.trail, self.tag_sums, *self._scratch),
            EdgeTables(self.edges.rows, self.edges.index, self._edge_grid, triples, self.dense["starts"]),
            cycles,
            PassageTables(self.passages.rows, self.passages.index) if self._has_blur else None,
            cycles if self.longest_named else None,
        )

    def live(self, name: str, states: int) -> NDArray[Any]:
        """The part of a count that is in use, as a view."""
        if name in self._tables:
            return self._tables[name].counts
        if name == "sample_sums":
            return self.sample_sums
        if name in self.dense:
            return self.dense[name][: _dense_size(name, states)]
        return self.triples[: self._sizes[EDGES]].ravel()

    def stored_cycles(self) -> Cycles:
        # The pool is only added to or replaced, so a slice of it stays as it is.
        lengths = self.cycle_lengths
        return Cycles(
            self.pool[: self.cursor.totals["pool_used"]], lengths, int(self.cursor.schedule["longest"])
        )

    def store_cycles(self, first_slot: int, states: Ints, lengths: Ints) -> None:
        """Give the cycles from `first_slot` on their states."""
        used = int(self.cursor.totals["pool_used"])
        rows = self.cycles.used[first_slot::2]
        rows["start"] = used + np.cumsum(lengths) - lengths
        rows["length"] = lengths
        self.pool = np.concatenate((self.pool[:used], states.astype(np.int32)))
        self.cursor.totals["pool_used"] = len(self.pool)

    def drop_long_cycles(self) -> Ints:
        """Keep the cycles that fit the budget, and return the slots that they had."""
        stored = self.stored_cycles()
        rows = self.cycles.used
        self.cursor.schedule["longest"] = longest = longest_within_budget(stored.lengths, stored.longest)
        kept = stored.lengths <= longest
        states = self.pool[ranges(rows["start"][::2][kept], stored.lengths[kept])]
        slots = np.flatnonzero(np.repeat(kept, 2))
        self.cycles.reset(rows[slots])
        self.cursor.totals["pool_used"] = 0
        self.store_cycles(0, states, stored.lengths[kept])
        return slots

    def _grow_states(self, capacity: int) -> None:
        self.states = padded(self.states, capacity)
        self._automaton = None
        for name, count in self.dense.items():
            self.dense[name] = padded(count, _dense_size(name, capacity))
        self._edge_grid = np.zeros((capacity, capacity) if capacity <= _GRID_STATES else (0, 0), np.uint32)
        self.trail, self.tag_sums = (
            _longer_ring(ring, int(self.cursor.trajectory["position"]), 2 * max(capacity, STRETCH))
            for ring in (self.trail, self.tag_sums)
        )


def _longer_ring(ring: Ints, latest: int, length: int) -> Ints:
    positions = latest - np.arange(len(ring))
    longer = np.zeros(length, ring.dtype)
    longer[positions % length] = ring[positions % len(ring)]
    return longer


@lru_cache(maxsize=256)
def _dense_size(name: str, states: int) -> int:
    count = COUNTS[name]
    keys = {Key.RUN: 1, Key.STATE: states, Key.STATE_PAIR: min(states, MAX_FRAME_STATES) ** 2}
    return keys[count.key] * count.width
