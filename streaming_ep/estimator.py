"""EntropyProduction: labels in, reports out."""

import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, Self

import numpy as np
from river import stats

from .analysis import analyse
from .counting.clock import Clock, as_time, as_times, check_times
from .counting.counter import NO_TIMES, Counter
from .counting.merging import merge
from .counting.records import END, GAP
from .counting.settings import Settings
from .counting.snapshot import Snapshot
from .errors import CheckpointError, GraphTooLargeError, InputError, LabelTypeError
from .estimates.running import RunningRate
from .labels import Label
from .limits import MAX_EDGES, MAX_TIME
from .report import Report
from .saving import checkpoint
from .units import positive

_BUFFER = 4096  # labels that `update` gathers for one call of the compiled loop


class EntropyProduction(stats.base.Univariate[float]):
    """The entropy production rate of a sequence of state labels, in k_B per time unit.

    One thread may update while others call `get`, `report` or `to_bytes`. Bad input raises a
    `ValueError` or `TypeError` and changes nothing.

    Parameters
    ----------
    dt
        The time per label. Leave it out to use timestamps or `advance`; with no time at all, rates
        are per jump.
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
    0.599
    """

    def __init__(
        self,
        *,
        dt: float | None = None,
        blurred: Iterable[Label] | None = (),
        hidden: Iterable[Label] | None = (),
        missing: Iterable[Label] | None = (),
        cycles: Iterable[Sequence[Label]] | None = None,
        chords: Iterable[Sequence[Label]] | None = None,
        families: Iterable[Iterable[Sequence[Label]]] | None = None,
        window: float | None = None,
        window_jumps: int | None = None,
        time_unit: str | None = None,
    ) -> None:
        settings = Settings.checked(
            dt=dt, blurred=blurred, hidden=hidden, missing=missing, cycles=cycles, chords=chords,
            families=families, window=window, window_jumps=window_jumps,
        )  # fmt: skip
        if time_unit is not None and not (
            isinstance(time_unit, str) and time_unit.isprintable() and time_unit
        ):
            raise InputError(f"time_unit is a name such as 's' or 'ms', not {time_unit!r}.")
        self.time_unit = time_unit
        self._lock = threading.RLock()
        self._adopt(Counter(settings))

    def _adopt(self, counter: Counter) -> None:
        self._counter = counter
        # river's clone() reads each argument from the attribute of that name, and fails on ().
        for name, value in asdict(counter.settings).items():
            setattr(self, name, list(value) if isinstance(value, tuple) and value else value or None)
        # `update` appends to these without the lock: a time first, then its code. Under the GIL each
        # append is atomic, and a flush takes only as many of each as there are codes.
        self._pending: list[int] = []
        self._pending_times: list[float] = []
        # Empty until a label has passed the full checks in this way, and then the codebook's own dict.
        self._untimed_codes: dict[Any, int] = {}
        self._timed_codes: dict[Any, int] = {}
        self._last_time = math.nan
        self._running = RunningRate()

    def update(self, label: Any, t: float | None = None) -> None:  # type: ignore[override, unused-ignore]
        """Count one label, seen at the time `t`."""
        try:
            if t is None:
                code = self._untimed_codes[label]
            else:
                code = self._timed_codes[label]
                if code == GAP or not isinstance(t, float | int) or not self._last_time <= t <= MAX_TIME:
                    raise KeyError
                self._last_time = t
                self._pending_times.append(t)
        except (KeyError, TypeError):
            pass
        else:
            pending = self._pending
            pending.append(code)
            if len(pending) >= _BUFFER:
                with self._lock:
                    self._flush()
            return
        try:
            self.update_many([label], None if t is None else [as_time(t)])
        except InputError as error:
            raise type(error)(error.cause) from None

    def update_many(self, labels: Any, times: Any = None, *, source: str | None = None) -> None:
        """Count a sequence or array of labels, which continues the trajectory under way.

        Each `source` has a trajectory of its own, so that interleaved streams do not mix.
        """
        if source is not None and not isinstance(source, str):
            raise LabelTypeError(f"a source is named by a string, not a {type(source).__name__}.")
        with self._lock:
            self._flush()
            counter = self._counter
            with counter.codebook.undone_on_error():
                codes = counter.codebook.encode(labels)
                stamps = NO_TIMES if times is None else as_times(times, len(codes))
                previous = counter.last_time(source)
                clock = counter.clock
                if len(codes) and (codes[-1] != GAP or (codes != GAP).any()):  # gaps alone need no time
                    clock = clock.joined(Clock.UNTIMED if times is None else Clock.TIMESTAMPS)
                if times is not None:
                    check_times(stamps, codes == GAP, previous)
            counter.set_clock(clock)
            counter.switch(source)
            counter.count(codes, stamps)
            self._allow_shortcuts()
            if counter.overflowed:
                raise GraphTooLargeError(
                    f"the graph has reached the limit of {MAX_EDGES:,} edges. Use fewer states."
                )

    def advance(self, duration: float) -> None:
        """Add to the elapsed time, with no word on when the jumps fell: the paper's running clock."""
        seconds = as_time(duration)
        if not 0 <= seconds <= MAX_TIME:
            raise InputError(f"a duration is a finite number, 0 or more, not {duration}.")
        with self._lock:
            self._flush()
            self._counter.set_clock(self._counter.clock.joined(Clock.RUNNING))
            self._counter.advance(seconds)

    def end_trajectory(self, *, source: str | None = None) -> None:
        """The next label starts a new trajectory."""
        with self._lock:
            self._flush()
            if source == self._counter.source or source in self._counter.parked:
                self._counter.switch(source)
                self._counter.count(np.array([END], np.int32), NO_TIMES)
                self._allow_shortcuts()

    @property
    def jumps(self) -> int:
        """The jumps counted so far. Far cheaper than a report."""
        with self._lock:
            self._flush()
            return self._counter.jumps

    def get(self) -> float | None:
        """The rate by cycles, or None while it is unknown. `report` gives the reason."""
        with self._settled() as counter:
            return self._running.of(counter)

    def report(self, *, precision: float = 0.1, temperature: float | None = None) -> Report:
        """Both estimates with their diagnostics.

        `precision` is the relative half-width that the forecast aims at. A `temperature` in kelvin
        adds the dissipated power.
        """
        if not 1e-9 <= (positive("precision", precision) or 0) < 1:
            raise InputError(f"precision is a fraction between 0 and 1, such as 0.05, not {precision}.")
        return analyse(self._snapshot(), float(precision), positive("temperature", temperature))

    def merge(self, other: "EntropyProduction") -> None:
        """Add the trajectories of `other`, which stays as it is. The recent window starts afresh."""
        if not isinstance(other, EntropyProduction) or other is self:
            raise LabelTypeError("merge takes another EntropyProduction.")
        theirs = other._snapshot()
        with self._lock:
            self._flush()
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
            merge(counter, theirs)
            if untimed:
                self.time_unit = theirs.time_unit
            self._running = RunningRate()
            self._allow_shortcuts()

    def to_bytes(self) -> bytes:
        """The whole state as versioned msgpack, open trajectories included."""
        with self._lock:
            counts, progress = self._snapshot(), checkpoint.progress_of(self._counter)
        return checkpoint.encode(counts, progress)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Raises `CheckpointError` if the data are damaged."""
        counter, time_unit = checkpoint.decode(data)
        restored = cls(time_unit=time_unit)
        restored._adopt(counter)
        return restored

    def _resume(self, data: bytes) -> None:
        """Become the saved estimator, if it was made with the same settings."""
        counter, time_unit = checkpoint.decode(data)
        difference = self._counter.settings.difference(counter.settings)
        if self.time_unit and self.time_unit != (time_unit or "s"):
            difference = f"the time unit is {time_unit or 's'} there and {self.time_unit} here"
        if difference:
            raise CheckpointError(f"the checkpoint was made with other settings: {difference}.")
        with self._lock:
            self.time_unit = time_unit or self.time_unit
            self._adopt(counter)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(),)  # river's Agg copies its statistic; a lock cannot be

    def __repr__(self) -> str:
        rate = self.get()
        return f"EntropyProduction: {'None' if rate is None else format(rate, '.6g')}"

    @contextmanager
    def _settled(self) -> Iterator[Counter]:
        """The counter, locked and up to date."""
        with self._lock:
            self._flush()
            yield self._counter

    def _snapshot(self) -> Snapshot:
        with self._lock:
            self._flush()
            return self._counter.snapshot(self.time_unit)

    def _allow_shortcuts(self) -> None:
        """Let `update` buffer known labels, where no check on the clock or the source could fail."""
        counter = self._counter
        ready = counter.source is None and counter.clock is not Clock.UNSET and not counter.overflowed
        timed = counter.clock is Clock.TIMESTAMPS
        self._untimed_codes = counter.codebook.codes if ready and not timed else {}
        self._timed_codes = counter.codebook.codes if ready and timed else {}
        self._last_time = counter.last_time(counter.source)

    def _flush(self) -> None:
        if count := len(self._pending):
            times = np.array(self._pending_times[:count], np.float64) if self._pending_times else NO_TIMES
            self._counter.count(np.array(self._pending[:count], np.int32), times)
            del self._pending[:count], self._pending_times[:count]
            if self._counter.overflowed:
                self._untimed_codes = self._timed_codes = {}
