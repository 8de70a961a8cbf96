"""Runs the machine, and does what falls due as the stream grows.

Everything scheduled is tied to the data (a count of jumps or labels, or its own time), so the result
depends neither on how labels were batched nor on when reports were asked for.
"""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from ..arrays import Floats, Ints
from ..clock import Clock
from ..diagnostics import equilibrium
from ..errors import InputError
from ..limits import CYCLE_BUDGET, MAX_SOURCES
from ..settings import Settings
from .codebook import Codebook
from .counts import START, Counts, Evidence, Mark, reversed_slots
from .layout import NEVER, NONE, WEIGHT_UNIT
from .machine import Machine
from .tables import split_keys
from .tails import Tail, read_tail, write_tail

MAX_BLOCKS = 48  # at this many they merge in pairs
BLOCKS_PER_WINDOW = 16
WINDOWS_KEPT = 4  # so that the latest window can be compared with those before it
_FIRST_STRIDE = 4
_FIRST_REFRESH = 16

NO_TIMES: Floats = np.zeros(0)


class Counter:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.codebook = Codebook(settings)
        self.machine = Machine(settings, self.codebook)
        self.clock = Clock.FRAMES if settings.dt else Clock.UNSET
        self.advances = 0
        self.overflowed = False
        self.peak = 0.0
        self.marks: list[Mark] = []
        self.stride = _FIRST_STRIDE  # jumps per block
        self.next_refresh = _FIRST_REFRESH
        self.recent: deque[Mark] = deque([START], BLOCKS_PER_WINDOW * WINDOWS_KEPT + 1)
        self.source: str | None = None
        self.parked: dict[str | None, Tail] = {}
        self._parked_time = 0.0
        self.schedule()

    @property
    def jumps(self) -> int:
        return int(self.machine.cursor["jumps"])

    @property
    def elapsed(self) -> float:
        if self.settings.dt:
            return int(self.machine.cursor["labels"]) * self.settings.dt
        return self._loop_time + self._parked_time

    @property
    def _loop_time(self) -> float:
        cursor = self.machine.cursor
        running = float(cursor["last_time"]) - float(cursor["first_time"])
        return float(cursor["closed_time"]) + (0.0 if math.isnan(running) else running)

    def count(self, codes: Ints, times: Floats) -> None:
        """Count checked input into the current source's trajectory."""
        machine, done = self.machine, 0
        if len(self.codebook.labels) > len(machine.states):
            machine.make_room(len(self.codebook.labels))
        while not self.overflowed:
            done, full = machine.run(codes, times, done)
            while full:
                self.make_room()
                full = machine.run(codes, times, len(codes))[1]
            if done == len(codes):
                return
            self._do_what_is_due()

    def set_clock(self, clock: Clock) -> None:
        if clock is not self.clock:
            if clock is Clock.RUNNING and self.settings.window:
                self.restart_window(START)  # its marks were laid by jumps
            self.clock = clock
            self.schedule()

    def advance(self, duration: float) -> None:
        self.machine.cursor["closed_time"] += duration
        self.advances += 1
        window = self.settings.window
        if window and self.elapsed >= self.recent[-1].elapsed + window / BLOCKS_PER_WINDOW:
            self.recent.append(self.mark())

    def last_time(self, source: str | None) -> float:
        """When the source's open trajectory was last seen, or NaN."""
        if source == self.source:
            return float(self.machine.cursor["last_time"])
        if source not in self.parked and len(self.parked) >= MAX_SOURCES:
            raise InputError(f"more than {MAX_SOURCES:,} sources have an open trajectory. End some.")
        return self.parked.get(source, Tail()).last_time

    def switch(self, source: str | None) -> None:
        """Make another source's trajectory the one under way."""
        if source != self.source:
            self.resume(source, self.open_tails())

    def open_tails(self) -> dict[str | None, Tail]:
        tail = read_tail(self.machine)
        is_open = tail.stays or tail.broken or not math.isnan(tail.first_time)
        return {**self.parked, self.source: tail} if is_open else dict(self.parked)

    def resume(self, source: str | None, tails: dict[str | None, Tail]) -> None:
        write_tail(self.machine, tails.pop(source, Tail()))
        self.source, self.parked = source, tails
        self._parked_time = math.fsum(tail.duration for tail in tails.values())
        self.schedule()

    def mark(self) -> Mark:
        machine = self.machine
        tables = (machine.edges, machine.passages, machine.cycles)
        return Mark(self.jumps, self.elapsed, *(table.used["count"].copy() for table in tables))

    def restart_window(self, *marks: Mark) -> None:
        self.recent.clear()
        self.recent.extend(marks)

    def snapshot(self, time_unit: str | None) -> Counts:
        machine, cursor = self.machine, self.machine.cursor
        labels = tuple(self.codebook.labels)
        machine.make_room(len(labels))
        return Counts(
            settings=self.settings,
            clock=self.clock,
            time_unit=time_unit,
            labels=labels,
            starts=machine.states["starts"][: len(labels)].copy(),
            tails=split_keys(machine.edges.used["key"])[0],
            triples=machine.triples[: len(machine.edges)].copy(),
            entries=split_keys(machine.passages.used["key"])[0],
            cycles=machine.stored_cycles(),
            now=self.mark(),
            marks=tuple(self.marks),
            recent=tuple(self.recent),
            evidence=self._evidence(),
            frames=int(cursor["labels"]),
            trajectories=int(cursor["trajectories"]),
            gaps=int(cursor["gaps"]),
            advances=self.advances,
            overflowed=self.overflowed,
        )

    def make_room(self) -> None:
        machine = self.machine
        # Waiting until well past the budget keeps this rare; reports apply the budget exactly.
        if machine.cursor["pool_used"] > 1.5 * CYCLE_BUDGET:
            kept = machine.drop_long_cycles()

            def renumbered(mark: Mark) -> Mark:
                return mark._replace(cycles=mark.cycles[kept[: np.searchsorted(kept, len(mark.cycles))]])

            self.marks = list(map(renumbered, self.marks))
            self.restart_window(*map(renumbered, self.recent))
        machine.make_room(len(self.codebook.labels))
        self.overflowed = machine.overflowed

    def block_boundaries(self, candidates: Iterable[int]) -> list[int]:
        """Which of these jump counts to keep as marks: the first in each stride."""
        while self.jumps >= MAX_BLOCKS * self.stride:
            self.stride *= 2
        kept, previous = [], 0
        for place, jumps in enumerate(candidates):
            if jumps // self.stride > previous:
                kept.append(place)
                previous = jumps // self.stride
        return kept

    def note_evidence(self) -> None:
        if self.peak < equilibrium.DECISIVE:
            self.peak = max(self.peak, equilibrium.log_e_value(self._evidence()))

    def schedule(self) -> None:
        cursor = self.machine.cursor
        window_jumps, window_labels, window_time = self._window_due()
        cursor["due_jumps"] = min(self._block_due(), self.next_refresh, window_jumps)
        cursor["due_labels"], cursor["due_time"] = window_labels, window_time

    def _block_due(self) -> int:
        return ((self.marks[-1].jumps if self.marks else 0) // self.stride + 1) * self.stride

    def _window_due(self) -> tuple[int, int, float]:
        """The jumps, labels and time at which the window next needs a mark."""
        window, dt, last = self.settings.window, self.settings.dt, self.recent[-1]
        jumps = self.settings.window_jumps or (window if self.clock is Clock.UNTIMED else None)
        if jumps:
            return last.jumps + math.ceil(min(jumps, NEVER) / BLOCKS_PER_WINDOW), NEVER, math.inf
        if window and dt:
            frames = math.ceil(min(window / dt, NEVER) / BLOCKS_PER_WINDOW)
            return NEVER, round(last.elapsed / dt) + frames, math.inf
        if window and self.clock is Clock.TIMESTAMPS:
            # The loop's time leaves out parked trajectories. The floor keeps rounding from stalling it.
            step = max(window / BLOCKS_PER_WINDOW, last.elapsed * 1e-12)
            return NEVER, NEVER, last.elapsed + step - self._parked_time
        return NEVER, NEVER, math.inf

    def _do_what_is_due(self) -> None:
        cursor, jumps = self.machine.cursor, self.jumps
        window_jumps, window_labels, window_time = self._window_due()
        if jumps >= window_jumps or cursor["labels"] >= window_labels or self._loop_time >= window_time:
            self.recent.append(self.mark())
        if jumps >= self._block_due():
            self.note_evidence()
            self.marks.append(self.mark())
            if jumps >= MAX_BLOCKS * self.stride:
                self.marks = [self.marks[k] for k in self.block_boundaries(m.jumps for m in self.marks)]
        if jumps >= self.next_refresh:
            self.note_evidence()
            self._refresh_test()
        self.schedule()

    def _evidence(self) -> Evidence:
        cursor = self.machine.cursor
        total, squares = float(cursor["score_sum"]), float(cursor["score_squares"])
        return Evidence(total / WEIGHT_UNIT, squares / WEIGHT_UNIT**2, self.peak)

    def _refresh_test(self) -> None:
        """Learn weights and a home state from the counts so far, and drop the excursions under way."""
        cursor, edges = self.machine.cursor, self.machine.edges.used
        if equilibrium.log_e_value(self._evidence()) >= equilibrium.DECISIVE:  # no report can change now
            cursor["home"], self.next_refresh = NONE, NEVER
            return
        counts = edges["count"]
        edges["weight"] = np.rint(WEIGHT_UNIT * equilibrium.weights(counts, reversed_slots(counts)))
        departures = np.bincount(split_keys(edges["key"])[0], counts)
        departures[: len(self.settings.blurred)] = 0
        cursor["home"] = home = int(departures.argmax()) if departures.any() else NEVER
        cursor["score"], cursor["scoring"] = 0, cursor["state"] == home
        for tail in self.parked.values():
            tail.score, tail.scoring = 0, int(tail.stays[-1:] == [home])
        self.next_refresh = self.jumps + max(_FIRST_REFRESH, self.jumps // 4)
