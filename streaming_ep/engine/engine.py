"""What an estimator holds: its counts, and the lock on them. The adapters drive it directly."""

import threading
from collections.abc import Callable
from datetime import timedelta
from typing import Any, TypeVar

import numpy as np

from ..analysis.conditions import ConditionReports, RunSnapshot
from ..analysis.signal import SignalSnapshot
from ..common.errors import CheckpointError
from ..common.interrupts import uninterrupted
from ..counting.batches import Labels
from ..counting.inputs.clock import Calendar, as_time
from ..counting.inputs.settings import Settings
from ..counting.snapshot import Snapshot
from ..report import Report, doubt_warnings, with_findings
from . import checkpoint
from .condition_counts import ConditionCounts
from .pooling import pool
from .run_counts import RunCounts
from .steps import Advance, Begin, End
from .update_buffer import UpdateBuffer

Result = TypeVar("Result")


class Engine:
    """Each method is atomic: it holds the lock, and Ctrl-C waits for it."""

    def __init__(self, run: RunCounts) -> None:
        self.run = run
        self.buffer = UpdateBuffer()
        self._lock = threading.RLock()
        self._reports = ConditionReports()

    @property
    def settings(self) -> Settings:
        return self.run.settings

    @property
    def jumps(self) -> int:
        return self._read(lambda: self.run.conditions.jumps)

    @property
    def elapsed(self) -> float:
        return self._read(lambda: self.run.conditions.elapsed)

    @property
    def labels(self) -> int:
        return self._read(lambda: self.run.conditions.labels)

    @property
    def is_learning(self) -> bool:
        """Whether a signal's thresholds may still change."""
        return self.run.signal.steps is not None

    def rate_by_cycles(self) -> float | None:
        return self._read(lambda: (present := self.run.conditions.present).running.of(present.counter))

    def snapshot(self) -> Snapshot:
        """Of the present condition."""
        return self._read(lambda: self.run.conditions.present.counter.snapshot(self.run.time_unit))

    def report(self, precision: float, temperature: float | None) -> Report:
        report = self._reports.of(self._read(self._run_snapshot), precision, temperature)
        return with_findings(report, doubt_warnings(self.run.doubts))

    def flush(self) -> None:
        self._read(lambda: None)

    def count(self, batch: Labels) -> None:
        self._change(lambda: self.run.count(batch))

    def advance(self, duration: Any) -> None:
        if isinstance(duration, timedelta | np.timedelta64):
            duration = Calendar().numbers([duration], self.run.time_unit)[0]
        self._change(lambda: self.run.apply(Advance(as_time(duration))))

    def begin_condition(self, name: str) -> None:
        self._change(lambda: self.run.apply(Begin(name)))

    def end_trajectory(self, source: str | None) -> None:
        self._change(lambda: self.run.apply(End(source)))

    def end_trajectories(self) -> None:
        self._change(lambda: self.run.end_trajectories())

    def merge(self, other: "Engine") -> None:
        self.take_over(Engine.from_bytes(other.to_bytes()))

    def take_over(self, other: "Engine") -> None:
        """Merge one that is of no further use, which spares a copy of it."""
        self._change(lambda: pool(self.run, other.run))

    def blank(self) -> "Engine":
        """One with the same settings and thresholds, and no counts."""
        run = RunCounts(self.settings, self.run.time_unit)
        if labeller := self.run.signal.labeller:
            run.fix(labeller)
        return Engine(run)

    def to_bytes(self) -> bytes:
        return self._read(lambda: checkpoint.encoder(self.run))()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Engine":
        return cls(checkpoint.decode(data))

    def resume(self, data: bytes) -> None:
        """Become the saved engine, if it was made with the same settings."""
        saved = checkpoint.decode(data)
        unit = self.run.time_unit
        difference = self.settings.difference(saved.settings)
        if unit and unit != (saved.time_unit or "s"):
            difference = f"the time unit is {saved.time_unit or 's'} there and {unit} here"
        if difference:
            raise CheckpointError(f"the checkpoint was made with other settings: {difference}.")
        saved.time_unit = saved.time_unit or unit
        self.adopt(saved)

    def adopt(self, run: RunCounts) -> None:
        self._change(lambda: setattr(self, "run", run))

    def _run_snapshot(self) -> RunSnapshot:
        run = self.run
        conditions = run.conditions

        def signal_of(counts: ConditionCounts) -> SignalSnapshot | None:
            if not run.settings.samples.takes_samples:
                return None
            thresholds = (
                run.signal.labeller.cuts.thresholds
                if run.signal.labeller
                else run.settings.samples.thresholds
            )
            return SignalSnapshot(
                thresholds, run.signal.histogram, counts.pairs and counts.pairs.copy(), self.is_learning
            )

        by_name = {
            name: (counts.counter.snapshot(run.time_unit), signal_of(counts))
            for name, counts in conditions.by_name.items()
        }
        return RunSnapshot(by_name, conditions.name, conditions.are_named, conditions.changed_at)

    def _read(self, job: Callable[[], Result]) -> Result:
        def locked() -> Result:
            with self._lock:
                self.buffer.flush(self.run.conditions.present.counter)
                return job()

        return uninterrupted(locked)

    def _change(self, job: Callable[[], None]) -> None:
        def changed() -> None:
            self.buffer.close()  # its codes may be another counter's from now on
            self.buffer.flush(self.run.conditions.present.counter)
            job()
            conditions = self.run.conditions
            if (
                not self.settings.samples.takes_samples
                and conditions.named_by.get(None, conditions.name) == conditions.name
            ):
                self.buffer.open(conditions.present.counter)

        self._read(changed)
