"""Runs the compiled loop, and does what falls due as the stream grows."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.errors import InputError
from ..common.limits import CYCLE_BUDGET, MAX_SOURCES
from ..common.time_rule import NOTHING_KNOWN, TimeRule
from ..common.units import SECONDS
from .blocks import BLOCKS_PER_WINDOW, Blocks
from .counts import COUNTS, START, Kept, Totals
from .equilibrium_test import EquilibriumTest
from .inputs.clock import Calendar, Clock
from .inputs.codebook import Codebook
from .inputs.frame_times import FrameTimes
from .inputs.settings import Settings
from .inputs.trimming import trimmed
from .kernel.changes import certain_jumps
from .kernel.pair_tables import split_keys
from .kernel.records import END, GAP, NEVER, NONE
from .molecules import Molecules
from .open_trajectories import OpenTrajectory, put_open, take_open
from .sample_sums import SampleSums
from .snapshot import Snapshot
from .workspace import Workspace

NO_TIMES: Floats = np.zeros(0)
NameAt = Callable[[int], str | None]  # the name of the molecule that starts at an index


_MOST_BETS = 8
_LONG_BATCH = 1 << 16  # labels
_LOOK_AHEAD = 1 << 21


class Checked(NamedTuple):
    """A batch that has passed every check. Each array has an entry for each code."""

    codes: Ints
    times: Floats = NO_TIMES
    stamped_at_end: bool = False  # each time is when its label was left, not entered
    name_at: NameAt | None = None
    samples: Floats | None = None  # that the labels were cut from

    def with_breaks(self, before: Ints, code: int) -> "Checked":
        """With a gap or a planned end put before each of these indices."""
        if not len(before):
            return self
        name_at = self.name_at
        return Checked(
            np.insert(self.codes, before, code),
            np.insert(self.times, before, np.nan) if len(self.times) else self.times,
            self.stamped_at_end,
            name_at and (lambda index: name_at(without_breaks(index, before))),
            None if self.samples is None else np.insert(self.samples, before, np.nan, axis=0),
        )


def without_breaks(index: int, before: Ints) -> int:
    """An index among the labels as given, from one that counts the breaks put between them."""
    return index - int(np.searchsorted(before + np.arange(len(before)), index))


class JumpCounter:
    def __init__(self, settings: Settings, sums: SampleSums | None = None) -> None:
        self.settings = settings
        self.codebook = Codebook(settings)
        self.workspace = Workspace(settings, self.codebook, sums.size if sums else 0)
        self.test = EquilibriumTest(self.workspace, settings)
        self.blocks = Blocks(settings, sums.first_block if sums else None)
        self.frame_times = FrameTimes()
        self.left_out: Counter[str] = Counter()  # labels or samples, by the reason
        self.sums = sums
        self.sample_tails: dict[str | None, Floats] = {}  # the latest samples of each open trajectory
        self.sample_wealth: Floats = np.zeros(_MOST_BETS)  # as logs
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
            return self.steps * self.settings.dt
        return self._loop_time + self._parked_time

    @property
    def steps(self) -> int:
        """A trajectory of L frames has L − 1 steps between them."""
        return int(self.workspace.cursor.totals["labels"]) - int(self.workspace.cursor.totals["trajectories"])

    @property
    def _loop_time(self) -> float:
        cursor = self.workspace.cursor
        running = float(cursor.trajectory["last_time"]) - float(cursor.trajectory["first_time"])
        return float(cursor.totals["closed_time"]) + (0.0 if math.isnan(running) else running)

    def count(self, batch: Checked, time_rule: TimeRule = NOTHING_KNOWN) -> None:
        """Count into the current source's trajectory. Stops early past the limit on edges."""
        workspace = self.workspace
        states = len(self.codebook.labels)
        if states > len(workspace.states):
            workspace.make_room(states)
        batch = self._trimmed(self._in_frames(batch, time_rule))
        codes, times, stamped_at_end, name_at, samples = batch
        looked_ahead = 0
        done = 0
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
            if self.sums and samples is not None and done > start:
                tail = self.sample_tails.get(self.source, samples[:0])
                self.sample_tails[self.source] = self.sums.add(
                    samples[start:done], tail, workspace.sample_sums
                )
            if done == len(codes):
                return
            if workspace.cursor.schedule["starting"]:
                self._start_molecule(name_at(done) if name_at else self.source)
            else:
                self._do_what_is_due()
                if done >= looked_ahead and len(codes) - done > _LONG_BATCH and self.test.decided:
                    looked_ahead = done + _LOOK_AHEAD
                    self._skip_blocks_that_will_merge(codes[done:looked_ahead])

    def end_trajectory(self, source: str | None) -> None:
        if source == self.source or source in self.parked:
            self.switch(source)
            self.count(Checked(np.array([END], np.int32)))
        self.sample_tails.pop(source, None)

    def _in_frames(self, batch: Checked, rule: TimeRule) -> Checked:
        """With imperfect times put right, and a gap at each pause."""
        if not len(batch.codes):
            return batch
        if not len(batch.times) or batch.stamped_at_end or rule.as_given:
            self.frame_times.latest.pop(self.source, None)
            return batch
        times, pauses = self.frame_times.follow(batch.times, batch.codes, self.source, rule)
        return batch._replace(times=times).with_breaks(pauses, GAP)

    def _trimmed(self, batch: Checked) -> Checked:
        """Without the start of each trajectory, if that was asked for."""
        if not (self.settings.drop_time or self.settings.drop_jumps):
            return batch
        codes, times = trimmed(
            self.workspace.cursor, batch.codes, batch.times, self.settings, batch.stamped_at_end
        )
        batch = batch.with_breaks(np.zeros(len(codes) - len(batch.codes), np.int64), GAP)
        if dropped := int(np.count_nonzero(codes == GAP) - np.count_nonzero(batch.codes == GAP)):
            self.left_out["drop_first"] += dropped
        samples = None if batch.samples is None else np.where((codes == GAP)[:, None], np.nan, batch.samples)
        return batch._replace(codes=codes, times=times, samples=samples)

    def set_clock(self, clock: Clock) -> None:
        if clock is not self.clock:
            if clock is Clock.RUNNING and self.settings.window:
                self.blocks.restart_window(START)  # its marks were laid by jumps
            self.clock = clock
            self.schedule()

    def set_unit(self, time_unit: str | None) -> None:
        self.workspace.bin_seconds = SECONDS.get(time_unit or "s", 1.0) if self.bins_in_seconds else 1.0

    def advance(self, duration: float, calls: int = 1) -> None:
        self.workspace.cursor.totals["closed_time"] += duration
        self.advances += calls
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
        time = float(dropped if math.isnan(counted) else counted)
        return time if math.isnan(time) else self.frame_times.latest.get(source, (time,))[0]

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
        return Totals(self.jumps, self.elapsed, counts, self.steps)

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
            left_out=dict(self.left_out),
            sample_wealth=self.sample_wealth.copy(),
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
        due = self.blocks.block_due
        block_jumps, block_steps = (NEVER, due) if self.blocks.by_samples else (due, NEVER)
        cursor.schedule["due_jumps"] = min(block_jumps, self.test.next_refresh, window_jumps)
        cursor.schedule["due_steps"] = min(block_steps, window_steps)
        cursor.schedule["due_time"] = window_time - self._parked_time  # the loop's leaves parked ones out

    def bet_on_samples(self, ends: Sequence[Totals]) -> None:
        """On the last of the blocks that have these ends."""
        if self.sums:
            sums = [totals.of("sample_sums", self.sums.size) for totals in (START, *ends)]
            self.sums.bet(sums, self.sample_wealth)

    def _skip_blocks_that_will_merge(self, coming: Ints) -> None:
        """Once the test needs no more bets, only the blocks that these labels would leave need be made."""
        if not self.blocks.by_samples:
            jumps = self.jumps + certain_jumps(coming)
            self.blocks.thin(self.blocks.ends, START._replace(jumps=jumps))
            self.schedule()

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
        if jumps >= window_jumps or timed_out or self.steps >= window_steps:
            blocks.recent.append(self.totals(Kept.EVERYWHERE))
        if (self.steps if blocks.by_samples else jumps) >= blocks.block_due:
            totals = self.totals(Kept.BLOCKS)
            test.bet_up_to(totals)
            test.note()
            self.bet_on_samples([*blocks.ends, totals])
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
