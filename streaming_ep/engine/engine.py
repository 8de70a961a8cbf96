"""What an estimator holds: its counts, and the lock on them. The adapters drive it directly."""

import os
import threading
import weakref
from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from typing import Any, TypeVar

import numpy as np

from ..analysis.conditions import ConditionReports, RunSnapshot
from ..checks.observations import SignalSnapshot
from ..checks.ranked import doubt_warnings
from ..common.errors import CheckpointError
from ..common.interrupts import uninterrupted
from ..counting.batches import Labels
from ..counting.inputs.clock import Calendar, as_time
from ..counting.inputs.settings import Settings
from ..counting.snapshot import Snapshot
from ..kinds.kind import SignalKind
from ..report import Report, with_findings
from . import checkpoint
from .calls import Advance, Begin, End
from .pooling import pool
from .run_counts import RunCounts
from .update_buffer import UpdateBuffer

Result = TypeVar("Result")


class Engine:
    """Each method is atomic: it holds the lock, and Ctrl-C waits for it."""

    def __init__(self, run: RunCounts) -> None:
        self.run = run
        self.buffer = UpdateBuffer()
        self._lock = threading.RLock()
        self._reports = ConditionReports()
        self._checked_start: tuple[object, int, SignalKind | None] = None, 0, None
        _engines.add(self)

    @property
    def settings(self) -> Settings:
        return self.run.settings

    @property
    def jumps(self) -> int:
        return self._read(lambda: self.run.conditions.jumps)

    @property
    def progress(self) -> int:
        """The jumps, or the steps of a coordinate that makes none."""
        return self._read(lambda: self.run.conditions.progress)

    @property
    def condition(self) -> str | None:
        """The present one, once any has been named."""
        conditions = self.run.conditions
        return conditions.name if conditions.are_named else None

    @property
    def time_unit(self) -> str | None:
        return self.run.time_unit

    @time_unit.setter
    def time_unit(self, unit: str | None) -> None:
        self.run.time_unit = unit

    @property
    def doubts(self) -> dict[str, str]:
        """About how the input was read, by place and kind. They stay with the counts wherever those go."""
        return self.run.doubts

    def add_doubts(self, doubts: dict[str, str]) -> None:
        self.run.doubts = self.run.doubts | doubts

    @property
    def provenance(self) -> dict[str, Any]:
        """Plain values that the adapters keep with the counts."""
        return self.run.provenance

    @provenance.setter
    def provenance(self, values: dict[str, Any]) -> None:
        self.run.provenance = values

    @property
    def held_samples(self) -> int:
        """Those of molecules that have not ended, and so are not counted yet."""
        stage = self.run.stage
        return self._read(lambda: sum(len(part.values) for part in stage.held())) if stage else 0

    @property
    def elapsed(self) -> float:
        return self._read(lambda: self.run.conditions.elapsed)

    @property
    def labels(self) -> int:
        return self._read(lambda: self.run.conditions.labels)

    @property
    def left_out(self) -> Counter[str]:
        """Labels or samples that became gaps on purpose, by the reason."""
        return self._read(
            lambda: sum(
                (counts.counter.left_out for counts in self.run.conditions.by_name.values()), Counter()
            )
        )

    @property
    def is_learning(self) -> bool:
        """Whether a signal's thresholds may still change."""
        return self.run.stage is not None and self.run.stage.calls is not None

    @property
    def kind_is_shared(self) -> bool:
        """Whether every part of a signal must be counted with what was learnt from the whole."""
        return self.run.stage is not None and self.run.stage.kind.is_shared

    def has_named(self, source: str | None) -> bool:
        """Whether this source has a condition of its own."""
        return source in self.run.conditions.named_by

    def rate_by_cycles(self) -> float | None:
        return self._read(lambda: (present := self.run.conditions.present).running.of(present.counter))

    def snapshot(self) -> Snapshot:
        """Of the present condition."""
        run = self._run_snapshot()
        return run.by_name[run.present]

    def snapshots(self) -> list[Snapshot]:
        """Of every condition."""
        return list(self._run_snapshot().by_name.values())

    def report(self, precision: float, temperature: float | None) -> Report:
        run = self._run_snapshot()
        if run.signal and not run.signal.learning:
            run = run._replace(
                signal=run.signal._replace(start_misleads=bool(self._learnt_again(run.signal)))
            )
        report = self._reports.of(run, precision, temperature)
        return with_findings(report, doubt_warnings(self.run.doubts))

    def flush(self) -> None:
        self._read(lambda: None)

    def count(self, batch: Labels) -> None:
        self._change(lambda: self.run.count(batch))

    def advance(self, duration: Any) -> None:
        if isinstance(duration, timedelta | np.timedelta64):
            duration = Calendar().numbers([duration], self.run.time_unit)[0]
        self._change(lambda: self.run.apply(Advance(as_time(duration))))

    def begin_condition(self, name: str, source: str | None = None) -> None:
        self._change(lambda: self.run.apply(Begin(name, source)))

    def end_trajectory(self, source: str | None) -> None:
        self._change(lambda: self.run.apply(End(source)))

    def end_trajectories(self) -> None:
        self._change(lambda: self.run.end_trajectories())

    def merge(self, other: "Engine") -> None:
        theirs = checkpoint.decode(other.to_bytes())
        self._change(lambda: pool(self.run, theirs, follows_on=False))

    def take_over(self, other: "Engine") -> None:
        """Merge one that counted what follows, and is of no further use, which spares a copy of it."""
        self._change(lambda: pool(self.run, other.run, follows_on=True))

    def blank(self, learnt_from_whole: bool = False) -> "Engine":
        """One with the same settings and thresholds, and no counts."""
        run = RunCounts(self.settings, self.run.time_unit)
        stage = self.run.stage
        if stage and stage.channels and self.kind_is_shared:
            signal = self._run_snapshot().signal if learnt_from_whole else None
            run.fix((signal and self._learnt_again(signal, at_once=True)) or stage.kind, stage.channels)
        return Engine(run)

    def start_misleads(self) -> bool:
        """Whether a signal should be counted again, into `blank(learnt_from_whole=True)`."""
        signal = self._run_snapshot().signal if self.run.stage else None
        return bool(signal and self._learnt_again(signal, at_once=True))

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
        self._change(lambda: setattr(self, "run", saved))

    def become(self, other: "Engine") -> None:
        """Give up these counts for the other's, which is of no further use."""
        self._change(lambda: setattr(self, "run", other.run))

    def _learnt_again(self, signal: SignalSnapshot, at_once: bool = False) -> SignalKind | None:
        """Learning is slow, so a live run checks its start again only once it has grown by a quarter."""
        kind: SignalKind = signal.kind
        checked, rows, better = self._checked_start
        if checked is not kind or signal.sketch.rows > (1 if at_once else 1.25) * rows:
            has_grown = signal.sketch.rows > 1.1 * kind.warm_up or (at_once and signal.sketch.rows > 1024)
            better = kind.learnt_again(self.settings, signal.sketch) if has_grown else None
            self._checked_start = kind, signal.sketch.rows, better
        return better

    def _run_snapshot(self) -> RunSnapshot:
        """As if every molecule that is held back had ended now."""
        if not self.held_samples:
            return self._read(lambda: _snapshot_of(self.run))
        copy = checkpoint.decode(self.to_bytes())
        copy.end_trajectories()
        return _snapshot_of(copy)

    def _read(self, job: Callable[[], Result]) -> Result:
        def locked() -> Result:
            with self._lock:
                self.buffer.flush(self.run)
                return job()

        return uninterrupted(locked)

    def _change(self, job: Callable[[], None]) -> None:
        def changed() -> None:
            self.buffer.close()  # its codes may be another counter's from now on
            self.buffer.flush(self.run)
            job()
            self.buffer.open(self.run)

        self._read(changed)


def _snapshot_of(run: RunCounts) -> RunSnapshot:
    conditions = run.conditions
    return RunSnapshot(
        {name: counts.counter.snapshot(run.time_unit) for name, counts in conditions.by_name.items()},
        conditions.name,
        conditions.are_named,
        conditions.changed_at,
        SignalSnapshot(run.stage.kind, conditions.sketch, run.stage.calls is not None) if run.stage else None,
    )


# A forked child has only the thread that forked, so a lock that another thread held would never be freed.
_engines: "weakref.WeakSet[Engine]" = weakref.WeakSet()
_held_for_fork: list[Engine] = []


def _before_fork() -> None:
    for engine in list(_engines):
        engine._lock.acquire()
        _held_for_fork.append(engine)


def _after_fork() -> None:
    while _held_for_fork:
        _held_for_fork.pop()._lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)
