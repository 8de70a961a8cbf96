"""Runs the workspace, and does what falls due as the stream grows.

Everything scheduled is tied to the data (a count of jumps or labels, or its own time), so the result
depends neither on how labels were batched nor on when reports were asked for.
"""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..limits import CYCLE_BUDGET, MAX_SOURCES
from .clock import Clock
from .codebook import Codebook
from .counts import COUNTS, START, Kept, Mark
from .evidence import DECISIVE, Evidence, log_e_value, weights
from .open_trajectories import OpenTrajectory, put_open, take_open
from .pair_tables import split_keys
from .records import NEVER, NONE, WEIGHT_UNIT
from .settings import Settings
from .snapshot import Snapshot, reversed_slots
from .workspace import Workspace

MAX_BLOCKS = 48  # at this many they merge in pairs
BLOCKS_PER_WINDOW = 16
WINDOWS_KEPT = 4  # so that the latest window can be compared with those before it
_FIRST_STRIDE = 4
_FIRST_REFRESH = 16
_KEPT = {kept: [name for name, count in COUNTS.items() if count.kept >= kept] for kept in Kept}

NO_TIMES: Floats = np.zeros(0)


class Counter:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.codebook = Codebook(settings)
        self.workspace = Workspace(settings, self.codebook)
        self.clock = Clock.FRAMES if settings.dt else Clock.UNSET
        self.advances = 0
        self.overflowed = False
        self.peak = 0.0
        self.marks: list[Mark] = []
        self.stride = _FIRST_STRIDE  # jumps per block
        self.next_refresh = _FIRST_REFRESH
        self.recent: deque[Mark] = deque([START], BLOCKS_PER_WINDOW * WINDOWS_KEPT + 1)
        self.source: str | None = None
        self.parked: dict[str | None, OpenTrajectory] = {}
        self._parked_time = 0.0
        self.schedule()

    @property
    def jumps(self) -> int:
        return int(self.workspace.cursor["jumps"])

    @property
    def elapsed(self) -> float:
        if self.settings.dt:
            return int(self.workspace.cursor["labels"]) * self.settings.dt
        return self._loop_time + self._parked_time

    @property
    def _loop_time(self) -> float:
        cursor = self.workspace.cursor
        running = float(cursor["last_time"]) - float(cursor["first_time"])
        return float(cursor["closed_time"]) + (0.0 if math.isnan(running) else running)

    def count(self, codes: Ints, times: Floats) -> None:
        """Count checked input into the current source's trajectory."""
        workspace, done = self.workspace, 0
        if len(self.codebook.labels) > len(workspace.states):
            workspace.make_room(len(self.codebook.labels))
        while not self.overflowed:
            done, full = workspace.run(codes, times, done)
            while full:
                self.make_room()
                full = workspace.run(codes, times, len(codes))[1]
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
        self.workspace.cursor["closed_time"] += duration
        self.advances += 1
        window = self.settings.window
        if window and self.elapsed >= self.recent[-1].elapsed + window / BLOCKS_PER_WINDOW:
            self.recent.append(self.mark(Kept.EVERYWHERE))

    def last_time(self, source: str | None) -> float:
        """When the source's open trajectory was last seen, or NaN."""
        if source == self.source:
            return float(self.workspace.cursor["last_time"])
        if source not in self.parked and len(self.parked) >= MAX_SOURCES:
            raise InputError(f"more than {MAX_SOURCES:,} sources have an open trajectory. End some.")
        return self.parked.get(source, OpenTrajectory()).last_time

    def switch(self, source: str | None) -> None:
        """Make another source's trajectory the one under way."""
        if source != self.source:
            self.resume(source, self.open_trajectories())

    def open_trajectories(self) -> dict[str | None, OpenTrajectory]:
        trajectory = take_open(self.workspace)
        is_open = trajectory.stays or trajectory.broken or not math.isnan(trajectory.first_time)
        return {**self.parked, self.source: trajectory} if is_open else dict(self.parked)

    def resume(self, source: str | None, trajectories: dict[str | None, OpenTrajectory]) -> None:
        put_open(self.workspace, trajectories.pop(source, OpenTrajectory()))
        self.source, self.parked = source, trajectories
        self._parked_time = math.fsum(trajectory.duration for trajectory in trajectories.values())
        self.schedule()

    def mark(self, kept: Kept) -> Mark:
        """A copy of the counts that are kept there."""
        live, states = self.workspace.live, len(self.codebook.labels)
        return Mark(self.jumps, self.elapsed, {name: live(name, states).copy() for name in _KEPT[kept]})

    def restart_window(self, *marks: Mark) -> None:
        self.recent.clear()
        self.recent.extend(marks)

    def snapshot(self, time_unit: str | None) -> Snapshot:
        workspace, cursor = self.workspace, self.workspace.cursor
        labels = tuple(self.codebook.labels)
        workspace.make_room(len(labels))
        return Snapshot(
            settings=self.settings,
            clock=self.clock,
            time_unit=time_unit,
            labels=labels,
            tails=split_keys(workspace.edges.used["key"])[0],
            entries=split_keys(workspace.passages.used["key"])[0],
            cycles=workspace.stored_cycles(),
            now=self.mark(Kept.TOTAL),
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
        workspace = self.workspace
        # Waiting until well past the budget keeps this rare; reports apply the budget exactly.
        if workspace.cursor["pool_used"] > 1.5 * CYCLE_BUDGET:
            kept = workspace.drop_long_cycles()

            def renumbered(mark: Mark) -> Mark:
                cycles = mark.of("cycles")
                cycles = cycles[kept[: np.searchsorted(kept, len(cycles))]]
                return mark._replace(counts={**mark.counts, "cycles": cycles})

            self.marks = list(map(renumbered, self.marks))
            self.restart_window(*map(renumbered, self.recent))
        workspace.make_room(len(self.codebook.labels))
        self.overflowed = workspace.overflowed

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
        if self.peak < DECISIVE:
            self.peak = max(self.peak, log_e_value(self._evidence()))

    def schedule(self) -> None:
        cursor = self.workspace.cursor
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
        cursor, jumps = self.workspace.cursor, self.jumps
        window_jumps, window_labels, window_time = self._window_due()
        if jumps >= window_jumps or cursor["labels"] >= window_labels or self._loop_time >= window_time:
            self.recent.append(self.mark(Kept.EVERYWHERE))
        if jumps >= self._block_due():
            self.note_evidence()
            self.marks.append(self.mark(Kept.BLOCKS))
            if jumps >= MAX_BLOCKS * self.stride:
                self.marks = [self.marks[k] for k in self.block_boundaries(m.jumps for m in self.marks)]
        if jumps >= self.next_refresh:
            self.note_evidence()
            self._refresh_test()
        self.schedule()

    def _evidence(self) -> Evidence:
        cursor = self.workspace.cursor
        total, squares = float(cursor["score_sum"]), float(cursor["score_squares"])
        return Evidence(total / WEIGHT_UNIT, squares / WEIGHT_UNIT**2, self.peak)

    def _refresh_test(self) -> None:
        """Learn weights and a home state from the counts so far, and drop the excursions under way."""
        cursor, edges = self.workspace.cursor, self.workspace.edges.used
        if log_e_value(self._evidence()) >= DECISIVE:  # no report can change now
            cursor["home"], self.next_refresh = NONE, NEVER
            return
        counts = edges["count"]
        edges["weight"] = np.rint(WEIGHT_UNIT * weights(counts, reversed_slots(counts)))
        departures = np.bincount(split_keys(edges["key"])[0], counts)
        departures[: len(self.settings.blurred)] = 0
        cursor["home"] = home = int(departures.argmax()) if departures.any() else NEVER
        cursor["score"], cursor["scoring"] = 0, cursor["state"] == home
        for trajectory in self.parked.values():
            trajectory.score, trajectory.scoring = 0, int(trajectory.stays[-1:] == [home])
        self.next_refresh = self.jumps + max(_FIRST_REFRESH, self.jumps // 4)
