"""EntropyProduction: labels in, reports out."""

import math
import numbers
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import timedelta
from operator import length_hint
from typing import Any, Self, TypeVar

import numpy as np
from river import stats

from .analysis import analyse
from .counting.batches import Labels, count_batch
from .counting.clock import Clock, as_time
from .counting.counter import NO_TIMES, Counter
from .counting.merging import merge
from .counting.records import END, GAP
from .counting.settings import Settings
from .counting.snapshot import Snapshot
from .display import writable
from .errors import CheckpointError, GraphTooLargeError, InputError, LabelTypeError
from .estimates.running import RunningRate
from .interrupts import uninterrupted
from .limits import MAX_EDGES, MAX_TIME
from .report import Report
from .report.summary import summarise
from .saving import checkpoint
from .units import duration, fraction, jumps_or_duration, positive

Result = TypeVar("Result")
Amount = float | str | timedelta

_TOO_MANY_EDGES = (
    f"this would pass the limit of {MAX_EDGES:,} edges, so none of it is counted. Use fewer states."
)
_BUFFER = 4096  # labels that `update` gathers for one call of the compiled loop


class EntropyProduction(stats.base.Univariate[float]):
    """The entropy production rate of a sequence of state labels, in k_B per time unit.

    One thread may update while others call `get`, `report` or `to_bytes`. Bad input raises a
    `ValueError` or `TypeError` and changes nothing. Ctrl-C waits for the batch under way.

    Parameters
    ----------
    dt
        The time between frames, such as 0.01 or "10ms". Leave it out to use timestamps or `advance`;
        with no time at all, rates are per jump.
    response
        The frames that the detector takes to settle. 0 vouches that the labels are sharp.
    rename
        New names for labels. Labels with the same new name are one state.
    drop_first
        Leaves out the start of each trajectory, such as "10s" or "50jumps".
    blurred
        Labels that each stand for several true states.
    hidden
        Labels to skip, as if their neighbours were adjacent.
    missing
        Labels that mean "not observed". Like None and NaN, they end a trajectory.
    cycles
        The basis, word for word, the start state not repeated. By default it is chosen from the data.
    chords
        The edges that carry the fluxes. They fix the basis, unless cycles are named too.
    families
        Lists of cycles known to share an affinity. Each list is counted as one.
    window, window_jumps
        Also report on the latest stretch of this much time, or of this many jumps.
    time_unit
        The name of the unit that times are in; "s" if not given.

    Examples
    --------
    >>> ep = EntropyProduction(dt=0.5)
    >>> ep.update_many(list("ABCABCABCACBA"))
    >>> round(ep.get(), 3)
    0.649
    """

    def __init__(
        self,
        *,
        dt: Amount | None = None,
        response: int | None = None,
        rename: Mapping[Any, Any] | None = None,
        drop_first: Amount | None = None,
        blurred: Any = (),
        hidden: Any = (),
        missing: Any = (),
        cycles: Iterable[Sequence[Any]] | None = None,
        chords: Iterable[Sequence[Any]] | None = None,
        families: Iterable[Iterable[Sequence[Any]]] | None = None,
        window: Amount | None = None,
        window_jumps: int | None = None,
        time_unit: str | None = None,
    ) -> None:
        if time_unit is not None and not (
            isinstance(time_unit, str) and time_unit.isprintable() and time_unit
        ):
            raise InputError(f"time_unit is a name such as 's' or 'ms', not {time_unit!r}.")
        dt, time_unit = duration("dt", dt, time_unit)
        jumps, window, time_unit = jumps_or_duration("window", window, time_unit)
        drop_jumps, drop_time, time_unit = jumps_or_duration("drop_first", drop_first, time_unit)
        settings = Settings.checked(
            dt=dt, blurred=blurred, hidden=hidden, missing=missing, cycles=cycles, chords=chords,
            families=families, window=window, window_jumps=jumps or window_jumps, response=response,
            rename=rename, drop_time=drop_time, drop_jumps=drop_jumps,
        )  # fmt: skip
        self.time_unit = time_unit
        self._speaks_flags = False  # advice names the command's flags, not Python's keywords
        self._lock = threading.RLock()
        # `update` extends these without the lock, in one atomic step; the second alternates codes and times.
        self._pending: list[int] = []
        self._pending_timed: list[float] = []
        self._adopt(Counter(settings))

    def _adopt(self, counter: Counter) -> None:
        self._counter, settings = counter, counter.settings
        # river's clone() reads each argument from the attribute of that name, and fails on ().
        for name, value in asdict(settings).items():
            setattr(self, name, (list(value) or None) if isinstance(value, tuple) else value)
        self.rename = dict(settings.rename) or None
        self.drop_first = f"{settings.drop_jumps}jumps" if settings.drop_jumps else settings.drop_time
        # Empty until a label has passed the full checks in this way, and then the codebook's own dict.
        self._untimed_codes: dict[Any, int] = {}
        self._timed_codes: dict[Any, int] = {}
        self._last_time = math.nan
        self._running = RunningRate()

    def update(self, label: Any, t: Any = None) -> None:  # type: ignore[override, unused-ignore]
        """Count one label, entered at the time `t`."""
        try:
            if t is None:
                pending: list[Any] = self._pending
                pending.append(self._untimed_codes[label])
            else:
                pending, code = self._pending_timed, self._timed_codes[label]
                if code == GAP or not isinstance(t, float | int) or not self._last_time <= t <= MAX_TIME:
                    raise KeyError
                self._last_time = t
                pending += code, t
        except (KeyError, TypeError):
            pass
        else:
            if len(pending) >= _BUFFER:
                self._atomically(lambda _: None)
            return
        try:
            self.update_many([label], None if t is None else [t])
        except InputError as error:
            raise type(error)(error.cause) from None

    def update_many(self, labels: Any, times: Any = None, *, source: str | int | None = None) -> None:
        """Count a sequence or array of labels, which continues the trajectory under way.

        Each `source` has a trajectory of its own, so that interleaved streams do not mix.
        """
        # An iterator may block or never end, so it is read while Ctrl-C still works.
        labels, times = (
            list(values) if isinstance(values, Iterator) else values for values in (labels, times)
        )
        self._take(Labels(labels, times, _source_name(source)))

    def advance(self, duration: Any) -> None:
        """Add to the elapsed time, with no word on when the jumps fell: the paper's running clock."""

        def job(counter: Counter) -> None:
            spans = isinstance(duration, timedelta | np.timedelta64)
            amount = as_time(counter.calendar.numbers([duration], self.time_unit)[0] if spans else duration)
            if not 0 <= amount <= MAX_TIME:
                raise InputError(f"a duration is a finite number, 0 or more, not {duration}.")
            counter.set_clock(counter.clock.joined(Clock.RUNNING))
            counter.advance(amount)

        self._atomically(job)

    def end_trajectory(self, *, source: str | int | None = None) -> None:
        """The next label starts a new trajectory."""
        name = _source_name(source)

        def job(counter: Counter) -> None:
            if name == counter.source or name in counter.parked:
                counter.switch(name)
                counter.count(np.array([END], np.int32), NO_TIMES)
                self._allow_shortcuts()

        self._atomically(job)

    @property
    def jumps(self) -> int:
        """The jumps counted so far. Far cheaper than a report."""
        return self._atomically(lambda counter: counter.jumps)

    def get(self) -> float | None:
        """The paper's rate by cycles, or None while unknown. The figure to quote is `report().answer`."""
        return self._atomically(lambda counter: self._running.of(counter))

    def report(self, *, precision: float | str = 0.1, temperature: float | None = None) -> Report:
        """The answer, with the estimates and diagnostics behind it.

        `precision` is the relative half-width that the forecast aims at, such as 0.05 or "5%". A
        `temperature` in kelvin adds the dissipated power.
        """
        aim, kelvin = fraction(precision), positive("temperature", temperature)
        return analyse(self._snapshot(), aim, kelvin, self._speaks_flags)

    def merge(self, other: "EntropyProduction") -> None:
        """Add the trajectories of `other`, which stays as it is. The recent window starts afresh."""
        if not isinstance(other, EntropyProduction) or other is self:
            raise LabelTypeError("merge takes another EntropyProduction.")
        theirs = other._snapshot()

        def job(counter: Counter) -> None:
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

        self._atomically(job)

    def to_bytes(self) -> bytes:
        """The whole state as versioned msgpack, open trajectories included."""
        return checkpoint.encode(
            self._atomically(lambda counter: checkpoint.Saved.of(counter, self.time_unit))
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Raises `CheckpointError` if the data are damaged."""
        counter, time_unit = checkpoint.decode(data)
        restored = cls(time_unit=time_unit)
        restored._adopt(counter)
        return restored

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(),)  # river's Agg copies its statistic; a lock cannot be

    def __repr__(self) -> str:
        summary = summarise(self.report())
        return writable(f"EntropyProduction: {summary.verdict.lower()}, {summary.headline}")

    def _atomically(self, job: Callable[[Counter], Result]) -> Result:
        """Run `job` on the counter, locked and up to date, with no interrupt in between."""

        def locked() -> Result:
            with self._lock:
                self._flush()
                return job(self._counter)

        return uninterrupted(locked)

    def _take(self, batch: Labels) -> None:
        """Count all of a batch or none of it."""

        def job(counter: Counter) -> None:
            if counter.overflowed:
                raise GraphTooLargeError(_TOO_MANY_EDGES)
            fallback = self._fallback(length_hint(batch.labels, MAX_EDGES + 1))
            count_batch(counter, batch, self.time_unit)
            self._check_edges(fallback)

        self._atomically(job)

    def _fallback(self, new_edges: float) -> checkpoint.Saved | None:
        """The state to go back to, if this many more edges would pass the limit."""
        counter = self._counter
        return (
            checkpoint.Saved.of(counter, self.time_unit)
            if new_edges > counter.workspace.spare_edges
            else None
        )

    def _check_edges(self, fallback: checkpoint.Saved | None) -> None:
        if fallback and self._counter.workspace.overflowed:
            self._adopt(fallback.counter())
            raise GraphTooLargeError(_TOO_MANY_EDGES)
        self._allow_shortcuts()

    def _resume(self, data: bytes) -> None:
        counter, time_unit = checkpoint.decode(data)
        difference = self._counter.settings.difference(counter.settings)
        if self.time_unit and self.time_unit != (time_unit or "s"):
            difference = f"the time unit is {time_unit or 's'} there and {self.time_unit} here"
        if difference:
            raise CheckpointError(f"the checkpoint was made with other settings: {difference}.")
        self.time_unit = time_unit or self.time_unit
        self._atomically(lambda _: self._adopt(counter))

    def _snapshot(self) -> Snapshot:
        return self._atomically(lambda counter: counter.snapshot(self.time_unit))

    def _allow_shortcuts(self) -> None:
        """Let `update` buffer known labels, where no check on the clock, the source or a limit could fail."""
        counter = self._counter
        ready = counter.source is None and counter.clock is not Clock.UNSET
        ready &= counter.workspace.spare_edges > _BUFFER
        timed = counter.clock is Clock.TIMESTAMPS
        self._untimed_codes = counter.codebook.codes if ready and not timed else {}
        self._timed_codes = counter.codebook.codes if ready and timed else {}
        self._last_time = counter.last_time(counter.source)

    def _flush(self) -> None:
        if count := len(self._pending):
            self._counter.count(np.array(self._pending[:count], np.int32), NO_TIMES)
            del self._pending[:count]
        elif count := len(self._pending_timed):
            pairs = np.array(self._pending_timed[:count], np.float64)
            self._counter.count(pairs[::2].astype(np.int32), pairs[1::2].copy())
            del self._pending_timed[:count]
        if count and self._counter.workspace.spare_edges <= _BUFFER:
            self._untimed_codes = self._timed_codes = {}


def _source_name(source: object) -> str | None:
    if source is not None and not isinstance(source, str | numbers.Integral):
        raise LabelTypeError(
            f"a source is named by a string or a whole number, not a {type(source).__name__}."
        )
    return None if source is None else str(source)
