"""The counts behind an estimator, and every change to them. The adapters drive it directly."""

import threading
from collections.abc import Callable
from datetime import timedelta
from operator import length_hint
from typing import Any, TypeVar

import numpy as np

from ..common.errors import CheckpointError, GraphTooLargeError, InputError
from ..common.interrupts import uninterrupted
from ..common.limits import MAX_EDGES, MAX_TIME
from ..counting.batches import Labels, count_batch
from ..counting.counter import NO_TIMES, JumpCounter
from ..counting.inputs.clock import Clock, as_time
from ..counting.inputs.settings import Settings
from ..counting.kernel.records import END
from ..counting.merging import merge
from ..counting.snapshot import Snapshot
from ..estimates.running import RunningRate
from ..saving import checkpoint
from .update_buffer import UpdateBuffer

Result = TypeVar("Result")
_TOO_MANY_EDGES = (
    f"this would pass the limit of {MAX_EDGES:,} edges, so none of it is counted. Use fewer states."
)


class Engine:
    """Each method is atomic: it holds the lock, and Ctrl-C waits for it."""

    def __init__(self, settings: Settings, time_unit: str | None) -> None:
        self.time_unit = time_unit
        self.doubts: dict[str, str] = {}  # about how the input was read; they stay with its counts
        self.buffer = UpdateBuffer()
        self._lock = threading.RLock()
        self._adopt(JumpCounter(settings))

    @property
    def settings(self) -> Settings:
        return self._counter.settings

    @property
    def jumps(self) -> int:
        return self._atomically(lambda: self._counter.jumps)

    @property
    def elapsed(self) -> float:
        return self._atomically(lambda: self._counter.elapsed)

    def rate_by_cycles(self) -> float | None:
        return self._atomically(lambda: self._running.of(self._counter))

    def snapshot(self) -> Snapshot:
        return self._atomically(lambda: self._counter.snapshot(self.time_unit))

    def flush(self) -> None:
        self._atomically(lambda: None)

    def count(self, batch: Labels) -> None:
        """Count all of a batch or none of it."""

        def job() -> None:
            if self._counter.overflowed:
                raise GraphTooLargeError(_TOO_MANY_EDGES)
            fallback = self._fallback(length_hint(batch.labels, MAX_EDGES + 1))
            count_batch(self._counter, batch, self.time_unit)
            self._check_edges(fallback)

        self._atomically(job)

    def advance(self, duration: Any) -> None:
        def job() -> None:
            counter = self._counter
            spans = isinstance(duration, timedelta | np.timedelta64)
            amount = as_time(counter.calendar.numbers([duration], self.time_unit)[0] if spans else duration)
            if not 0 <= amount <= MAX_TIME:
                raise InputError(f"a duration is a finite number, 0 or more, not {duration}.")
            counter.set_clock(counter.clock.joined(Clock.RUNNING))
            counter.advance(amount)

        self._atomically(job)

    def end_trajectory(self, source: str | None) -> None:
        def job() -> None:
            counter = self._counter
            if source == counter.source or source in counter.parked:
                counter.switch(source)
                counter.count(np.array([END], np.int32), NO_TIMES)
                self.buffer.open(counter)

        self._atomically(job)

    def end_trajectories(self) -> None:
        for source in self._atomically(lambda: self._counter.open_trajectories()):
            self.end_trajectory(source)

    def merge(self, other: "Engine") -> None:
        theirs = other.snapshot()

        def job() -> None:
            counter = self._counter
            if difference := counter.settings.difference(theirs.settings, ignore=("window", "window_jumps")):
                raise InputError(f"cannot merge counts made with other settings: {difference}.")
            if counter.clock is not theirs.clock and Clock.UNSET not in (counter.clock, theirs.clock):
                raise InputError(
                    f"cannot merge {theirs.clock} with {counter.clock}: time must come from one source."
                )
            untimed = counter.elapsed == 0 and self.time_unit is None
            if theirs.now.elapsed and not untimed and (self.time_unit or "s") != (theirs.time_unit or "s"):
                raise InputError(
                    f"cannot merge times in {theirs.time_unit or 's'} with times in {self.time_unit or 's'}."
                )
            fallback = self._fallback(max(len(theirs.tails), len(theirs.entries)) // 2)
            merge(counter, theirs)
            self._check_edges(fallback)
            if untimed:
                self.time_unit = theirs.time_unit
            self._running = RunningRate()
            self.doubts = self.doubts | other.doubts

        self._atomically(job)

    def to_bytes(self) -> bytes:
        return checkpoint.encode(
            self._atomically(lambda: checkpoint.Saved.of(self._counter, self.time_unit)), self.doubts
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> "Engine":
        counter, time_unit, doubts = checkpoint.decode(data)
        engine = cls(counter.settings, time_unit)
        engine.doubts = doubts
        engine._adopt(counter)
        return engine

    def resume(self, data: bytes) -> None:
        """Become the saved engine, if it was made with the same settings."""
        counter, time_unit, _ = checkpoint.decode(data)
        difference = self.settings.difference(counter.settings)
        if self.time_unit and self.time_unit != (time_unit or "s"):
            difference = f"the time unit is {time_unit or 's'} there and {self.time_unit} here"
        if difference:
            raise CheckpointError(f"the checkpoint was made with other settings: {difference}.")
        self.time_unit = time_unit or self.time_unit
        self._atomically(lambda: self._adopt(counter))

    def _adopt(self, counter: JumpCounter) -> None:
        self._counter = counter
        self._running = RunningRate()
        self.buffer.close()

    def _atomically(self, job: Callable[[], Result]) -> Result:
        def locked() -> Result:
            with self._lock:
                self.buffer.flush(self._counter)
                return job()

        return uninterrupted(locked)

    def _fallback(self, new_edges: float) -> checkpoint.Saved | None:
        """The state to go back to, if this many more edges would pass the limit."""
        if new_edges > self._counter.workspace.spare_edges:
            return checkpoint.Saved.of(self._counter, self.time_unit)
        return None

    def _check_edges(self, fallback: checkpoint.Saved | None) -> None:
        if fallback and self._counter.workspace.overflowed:
            self._adopt(fallback.counter())
            raise GraphTooLargeError(_TOO_MANY_EDGES)
        self.buffer.open(self._counter)
