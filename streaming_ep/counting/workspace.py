"""The memory that the compiled loop works in, and its growth."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, padded, ranges
from ..limits import CYCLE_BUDGET, MAX_EDGES
from . import records
from .codebook import Codebook
from .counts import COUNTS, Key
from .pair_tables import PairTable, pair_keys
from .records import CYCLES, EDGES, NEVER, NONE, PASSAGES, STRETCH
from .scan import scan
from .settings import Settings
from .snapshot import Cycles, longest_within_budget

_GRID_STATES = 2048  # 16 MiB


class Workspace:
    def __init__(self, settings: Settings, codebook: Codebook) -> None:
        self._cursors = np.zeros(1, records.CURSOR)
        self._sizes = np.zeros(3, np.int64)
        self.edges = PairTable(records.EDGE, self._sizes[EDGES:])
        self.passages = PairTable(records.PASSAGE, self._sizes[PASSAGES:])
        self.cycles = PairTable(records.CYCLE, self._sizes[CYCLES:])
        self._tables = {Key.EDGE: self.edges, Key.PASSAGE: self.passages, Key.CYCLE: self.cycles}
        self.states = np.zeros(0, records.STATE)
        self.trail: Ints = np.zeros(1, np.uint32)
        self.tag_sums: Ints = np.zeros(1, np.uint64)
        self._scratch = np.zeros(STRETCH, "u4"), np.zeros(STRETCH, "i8"), np.zeros(STRETCH, records.CLOSURE)
        self.triples: Ints = np.zeros((0, records.COLUMNS), np.int64)
        self.pool: Ints = np.zeros(0, np.int32)

        words = [[codebook.codes[label] for label in word] for word in settings.words]
        self.longest_word = max(map(len, words), default=0)
        ends = np.array([[codebook.codes[label] for label in chord] for chord in settings.chords], np.int64)
        ends = ends.reshape(-1, 2)
        self._chords = pair_keys(ends.ravel(), ends[:, ::-1].ravel())

        self.cursor = cursor = self._cursors[0]  # a view
        cursor["state"] = cursor["edge"] = cursor["entry"] = cursor["home"] = NONE
        cursor["first_time"] = cursor["last_time"] = math.nan
        cursor["longest"] = 0 if words else NEVER
        cursor["words"], cursor["blurred"] = len(words), len(settings.blurred)
        if words:
            self.cycles.intern(np.arange(2 * len(words), dtype=np.uint64))
            self.store_cycles(0, np.concatenate(words), np.array([len(word) for word in words]))
        self.make_room(len(codebook.labels))

    def run(self, codes: Ints, times: Floats, start: int) -> tuple[int, bool]:
        edges, passages, cycles = self.edges, self.passages, self.cycles
        return scan(
            codes, times, start, self._cursors, self._sizes, self.states, self.trail, self.tag_sums,
            *self._scratch, self.triples.ravel(), edges.rows, edges.index, self._edge_grid,
            passages.rows, passages.index, cycles.rows, cycles.index, self.pool, self._chords,
        )  # fmt: skip

    @property
    def cycle_lengths(self) -> Ints:
        lengths: Ints = self.cycles.used["length"][::2].astype(np.int64)
        return lengths

    @property
    def overflowed(self) -> bool:
        return max(len(self.edges), len(self.passages)) >= 2 * MAX_EDGES

    def make_room(self, states: int) -> None:
        """Room for this many states, and for one more edge, passage and cycle."""
        if max(states, self.longest_word + 1) > len(self.states):
            self._grow_states(max(16, 1 << max(states, self.longest_word).bit_length()))
        if not self.overflowed:
            self.edges.reserve()
            self.passages.reserve()
        self.cycles.reserve()
        if len(self.triples) < len(self.edges.rows):
            self.triples = padded(self.triples, len(self.edges.rows))
        needed = int(self.cursor["pool_used"]) + len(self.states)
        if needed > len(self.pool):
            self.pool = padded(self.pool, min(2 * needed, needed + CYCLE_BUDGET // 2))

    def live(self, name: str, states: int) -> NDArray[Any]:
        """The part of a count that is in use, as a view."""
        key = COUNTS[name].key
        if key is Key.TRIPLE:
            return self.triples[: len(self.edges)].ravel()
        view: NDArray[Any] = self.states[name][:states] if key is Key.STATE else self._tables[key].counts
        return view

    def stored_cycles(self) -> Cycles:
        # The pool is only added to or replaced, so a slice of it stays as it is.
        lengths = self.cycle_lengths
        return Cycles(self.pool[: self.cursor["pool_used"]], lengths, int(self.cursor["longest"]))

    def store_cycles(self, first_slot: int, states: Ints, lengths: Ints) -> None:
        """Give the cycles from `first_slot` on their states."""
        used = int(self.cursor["pool_used"])
        rows = self.cycles.used[first_slot::2]
        rows["start"], rows["length"] = used + np.cumsum(lengths) - lengths, lengths
        self.pool = np.concatenate((self.pool[:used], states.astype(np.int32)))
        self.cursor["pool_used"] = len(self.pool)

    def drop_long_cycles(self) -> Ints:
        """Keep the cycles that fit the budget, and return the slots that they had."""
        stored, rows = self.stored_cycles(), self.cycles.used
        self.cursor["longest"] = longest = longest_within_budget(stored.lengths, stored.longest)
        kept = stored.lengths <= longest
        states = self.pool[ranges(rows["start"][::2][kept], stored.lengths[kept])]
        slots = np.flatnonzero(np.repeat(kept, 2))
        self.cycles.reset(rows[slots])
        self.cursor["pool_used"] = 0
        self.store_cycles(0, states, stored.lengths[kept])
        return slots

    def _grow_states(self, capacity: int) -> None:
        self.states = padded(self.states, capacity)
        self._edge_grid = np.zeros((capacity, capacity) if capacity <= _GRID_STATES else (0, 0), np.uint32)
        self.trail, self.tag_sums = (
            _longer_ring(ring, int(self.cursor["position"]), 2 * max(capacity, STRETCH))
            for ring in (self.trail, self.tag_sums)
        )


def _longer_ring(ring: Ints, latest: int, length: int) -> Ints:
    positions = latest - np.arange(len(ring))
    longer = np.zeros(length, ring.dtype)
    longer[positions % length] = ring[positions % len(ring)]
    return longer
