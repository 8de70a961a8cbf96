"""Runs the compiled loop, and does what falls due as the stream grows."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.errors import InputError
from ..common.limits import CYCLE_BUDGET, MAX_SOURCES
from ..common.units import SECONDS
from .blocks import BLOCKS_PER_WINDOW, Blocks
from .counts import COUNTS, START, Kept, Totals
from .equilibrium_test import EquilibriumTest
from .inputs.clock import Calendar, Clock
from .inputs.codebook import Codebook
from .inputs.settings import Settings
from .inputs.trimming import trimmed
from .kernel.pair_tables import split_keys
from .kernel.records import NONE
from .molecules import Molecules
from .open_trajectories import OpenTrajectory, put_open, take_open
from .snapshot import Snapshot
from .workspace import Workspace

NO_TIMES: Floats = np.zeros(0)
NameAt = Callable[[int], str | None]  # the name of the molecule that starts at an index


class JumpCounter:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.codebook = Codebook(settings)
        self.workspace = Workspace(settings, self.codebook)
        self.test = EquilibriumTest(self.workspace, settings)
        self.blocks = Blocks(settings)
        self.molecules = Molecules()
        self.clock = Clock.FRAMES if settings.dt else Clock.UNSET
        self.calendar = Calendar()
        self.advances = 0
        self.overflowed = False
        self.bins_in_seconds = True  # up to format 2, dwell times were binned in the run's own unit
        self.source: str | None = None
        self.parked: dict[str | None, OpenTrajectory] = {}
        self.paying = 0  # the molecule whose group gets what is being counted
        self._parked_time = 0.0
        self.schedule()

    @property
    def jumps(self) -> int:
        return int(self.workspace.cursor.totals["jumps"])

    @property
    def elapsed(self) -> float:
        if self.settings.dt:
            return self._steps * self.settings.dt
        return self._loop_time + self._parked_time

    @property
    def _steps(self) -> int:
        """A trajectory of L frames has L − 1 steps between them."""
        return int(self.workspace.cursor.totals["labels"]) - int(self.workspace.cursor.totals["trajectories"])

    @property
    def _loop_time(self) -> float:
        cursor = self.workspace.cursor
        running = float(cursor.trajectory["last_time"]) - float(cursor.trajectory["first_time"])
        return float(cursor.totals["closed_time"]) + (0.0 if math.isnan(running) else running)

    def count(
        self, codes: Ints, times: Floats, stamped_at_end: bool = False, name_at: NameAt | None = None
    ) -> None:
        """Count checked input into the current source's trajectory. Stops early past the limit on edges.

        A time is when its label was entered, or with `stamped_at_end` when it was left.
        """
        workspace = self.workspace
        states = len(self.codebook.labels)
        given = len(codes)
        done = 0
        if states > len(workspace.states):
            workspace.make_room(states)
        if self.settings.drop_time or self.settings.drop_jumps:
            codes, times = trimmed(workspace.cursor, codes, times, self.settings, stamped_at_end)
        timed = self.clock in (Clock.FRAMES, Clock.TIMESTAMPS)
        if self.clock is Clock.TIMESTAMPS and not len(times):
            times = np.full(len(codes), np.nan)  # gaps alone need no time
        while True:
            start = done
            (done, full) = workspace.run(codes, times, done)
            while full:
                self.make_room()
                if workspace.overflowed:
                    return
                full = workspace.run(codes, times, len(codes))[1]
            if timed and done > start:
                workspace.follow(codes[start:done], times[start:done], states, stamped_at_end)
            if done == len(codes):
                return
            if workspace.cursor.schedule["starting"]:
                self._start_molecule(name_at(max(done + given - len(codes), 0)) if name_at else self.source)
            else:
                self._do_what_is_due()

    def set_clock(self, clock: Clock) -> None:
        if clock is not self.clock:
            if clock is Clock.RUNNING and self.settings.window:
                self.blocks.restart_window(START)  # its marks were laid by jumps
            self.clock = clock
            self.schedule()

    def set_unit(self, time_unit: str | None) -> None:
        self.workspace.bin_seconds = SECONDS.get(time_unit or "s", 1.0) if self.bins_in_seconds else 1.0

    def advance(self, duration: float) -> None:
        self.workspace.cursor.totals["closed_time"] += duration
        self.advances += 1
        window = self.settings.window
        recent = self.blocks.recent
        if window and self.elapsed >= recent[-1].elapsed + window / BLOCKS_PER_WINDOW:
            recent.append(self.totals(Kept.EVERYWHERE))

    def last_time(self, source: str | None) -> float:
        """When the source's open trajectory was last seen, or NaN."""
        if source == self.source:
            counted = self.workspace.cursor.trajectory["last_time"]
            dropped = self.workspace.cursor.trajectory["trim_time"]
        elif source not in self.parked and len(self.parked) >= MAX_SOURCES:
            raise InputError(f"more than {MAX_SOURCES:,} sources have an open trajectory. End some.")
        else:
            parked = self.parked.get(source, OpenTrajectory())
            counted = parked.last_time
            dropped = parked.trim_time
        return float(dropped if math.isnan(counted) else counted)

    def switch(self, source: str | None) -> None:
        """Make another source's trajectory the one under way."""
        if source != self.source:
            cursor = self.workspace.cursor
            self.book()
            self.resume(source, self.open_trajectories())
            cursor.totals["planned"] = cursor.totals["molecules"] > 0
            cursor.schedule["due_molecules"] = 0
            if cursor.trajectory["molecule"] != NONE:
                self.paying = int(cursor.trajectory["molecule"])

    def open_trajectories(self) -> dict[str | None, OpenTrajectory]:
        trajectory = take_open(self.workspace)
        return {**self.parked, self.source: trajectory} if trajectory.is_open else dict(self.parked)

    def resume(self, source: str | None, trajectories: dict[str | None, OpenTrajectory]) -> None:
        put_open(self.workspace, trajectories.pop(source, OpenTrajectory()))
        self.source = source
        self.parked = trajectories
        self._parked_time = math.fsum([trajectory.duration for trajectory in trajectories.values()])
        self.schedule()

    def totals(self, kept: Kept) -> Totals:
        """A copy of the counts that are kept there."""
        live = self.workspace.live
        states = len(self.codebook.labels)
        counts = {}
        for name, most in _copied(kept, self.clock):
            if 0 < len(count := live(name, states)) <= most:
                counts[name] = count.copy()
        return Totals(self.jumps, self.elapsed, counts)

    def book(self) -> None:
        self.molecules.book(self.paying, self.totals(Kept.EVERYWHERE))

    def stop_parting_at_gaps(self) -> None:
        """What has been counted so far is one molecule, unless some have been set apart already."""
        if self.molecules.by_gaps:
            cursor = self.workspace.cursor
            self.molecules = self.molecules.as_one()
            self.paying = 0
            cursor.totals["planned"] = 1
            cursor.totals["molecules"] = len(self.molecules.groups)
            cursor.trajectory["molecule"] = min(int(cursor.trajectory["molecule"]), 0)
            for trajectory in self.parked.values():
                trajectory.molecule = min(trajectory.molecule, 0)

    def snapshot(self, time_unit: str | None) -> Snapshot:
        workspace = self.workspace
        cursor = self.workspace.cursor
        labels = tuple(self.codebook.labels)
        workspace.make_room(len(labels))
        now = self.totals(Kept.TOTAL)
        return Snapshot(
            settings=self.settings,
            clock=self.clock,
            time_unit=time_unit,
            labels=labels,
            tails=workspace.tails,
            entries=split_keys(workspace.passages.used["key"])[0],
            cycles=workspace.stored_cycles(),
            words=workspace.words.used["key"].copy(),
            now=now,
            block_ends=tuple(self.blocks.ends),
            recent=tuple(self.blocks.recent),
            molecules=self.molecules.as_of(self.paying, now.only(Kept.EVERYWHERE)),
            molecule_count=int(cursor.totals["molecules"]),
            evidence=self.test.evidence,
            spacing=workspace.spacing,
            labels_seen=int(cursor.totals["labels"]),
            trajectories=int(cursor.totals["trajectories"]),
            gaps=int(cursor.totals["gaps"]),
            advances=self.advances,
            overflowed=self.overflowed,
            bins_in_seconds=self.bins_in_seconds,
        )

    def make_room(self) -> None:
        workspace = self.workspace
        # Waiting until well past the budget keeps this rare; reports apply the budget exactly.
        if workspace.cursor.totals["pool_used"] > 1.5 * CYCLE_BUDGET:
            kept = workspace.drop_long_cycles()

            def renumbered(totals: Totals) -> Totals:
                cycles = totals.of("cycles")
                cycles = cycles[kept[: np.searchsorted(kept, len(cycles))]]
                return totals._replace(counts={**totals.counts, "cycles": cycles})

            self.blocks.change_each(renumbered)
            self.molecules.change_each(renumbered)
        workspace.make_room(len(self.codebook.labels))

    def schedule(self) -> None:
        cursor = self.workspace.cursor
        window_jumps, window_steps, window_time = self.blocks.window_due(self.clock)
        cursor.schedule["due_jumps"] = min(self.blocks.block_due, self.test.next_refresh, window_jumps)
        # The loop's time leaves out parked trajectories.
        cursor.schedule["due_steps"] = window_steps
        cursor.schedule["due_time"] = window_time - self._parked_time

    def _start_molecule(self, name: str | None) -> None:
        cursor = self.workspace.cursor
        self.book()
        if cursor.totals["planned"]:
            self.stop_parting_at_gaps()
        self.paying = int(cursor.totals["molecules"])
        cursor.schedule["due_molecules"] = self.molecules.admit(self.paying, name)
        cursor.schedule["starting"] = 0

    def _do_what_is_due(self) -> None:
        blocks = self.blocks
        test = self.test
        jumps = self.jumps
        window_jumps, window_steps, window_time = blocks.window_due(self.clock)
        timed_out = window_time < math.inf and self._loop_time >= window_time - self._parked_time
        if jumps >= window_jumps or timed_out or self._steps >= window_steps:
            blocks.recent.append(self.totals(Kept.EVERYWHERE))
        if jumps >= blocks.block_due:
            totals = self.totals(Kept.BLOCKS)
            test.bet_up_to(totals)
            test.note()
            blocks.add_block(totals)
        if jumps >= test.next_refresh and (home := test.refresh()) != NONE:
            for trajectory in self.parked.values():
                trajectory.score = 0
                trajectory.scoring = int(trajectory.stays[-1:] == [home])
        self.schedule()


@cache
def _copied(kept: Kept, clock: Clock) -> list[tuple[str, float]]:
    """The counts that go into a totals, each with its greatest length."""
    timed = clock in (Clock.FRAMES, Clock.TIMESTAMPS)
    return [
        (name, math.inf if kept is Kept.TOTAL else count.most_copied)
        for name, count in COUNTS.items()
        if count.kept >= kept and (timed or not count.needs_time)
    ]
