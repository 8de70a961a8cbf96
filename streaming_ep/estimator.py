"""EntropyProduction: labels in, reports out."""

import numbers
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any, Self

import numpy as np
from river import stats

from .common.display import writable
from .common.errors import InputError, LabelTypeError
from .common.labels import condition_name
from .common.limits import MAX_TIME
from .common.units import duration, fraction, jumps_or_duration, positive
from .counting.batches import Labels
from .counting.inputs.settings import Settings
from .counting.kernel.records import GAP
from .engine.engine import Engine
from .engine.run_counts import RunCounts
from .engine.update_buffer import BUFFER_SIZE
from .engine.warm_up import Needs, rehearse
from .report import Report
from .report.summary import summarise
from .signals.options import SignalOptions

_PLAIN_NUMBER = (float, int)
_ONE_NUMBER = (float, int, np.floating, np.integer)

Amount = float | str | timedelta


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
    thresholds, bins, period
        Cut a raw signal at these values, or into so many bins of equal population, or of an angle.
    signal, level_count
        The input is a few levels under noise; how many, if that is known.
    valid
        The lowest and the highest sample that is not a gap.
    continuous, travels
        The samples are coordinates that diffuse, or angles with a `period`; or a distance along a track.
    align, fret
        Each molecule has levels of its own; or a sample is the pair (donor, acceptor).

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
        thresholds: Any = None,
        bins: int | None = None,
        period: float | str | None = None,
        signal: bool = False,
        level_count: int | None = None,
        valid: Any = None,
        continuous: bool = False,
        travels: bool = False,
        align: bool = False,
        fret: bool = False,
    ) -> None:
        if time_unit is not None and not (
            isinstance(time_unit, str) and time_unit.isprintable() and time_unit
        ):
            raise InputError(f"time_unit is a name such as 's' or 'ms', not {time_unit!r}.")
        dt, time_unit = duration("dt", dt, time_unit)
        jumps, window, time_unit = jumps_or_duration("window", window, time_unit)
        drop_jumps, drop_time, time_unit = jumps_or_duration("drop_first", drop_first, time_unit)
        samples = SignalOptions.checked(
            thresholds=thresholds,
            bins=bins,
            period=period,
            signal=signal,
            level_count=level_count,
            valid=valid,
            continuous=continuous,
            travels=travels,
            align=align,
            fret=fret,
        )
        settings = Settings.checked(
            dt=dt, blurred=blurred, hidden=hidden, missing=missing, cycles=cycles, chords=chords,
            families=families, window=window, window_jumps=jumps or window_jumps, response=response,
            rename=rename, drop_time=drop_time, drop_jumps=drop_jumps, samples=samples,
        )  # fmt: skip
        self._adopt(Engine(RunCounts(settings, time_unit)))

    def _adopt(self, engine: Engine) -> None:
        self.engine = engine  # for the adapters, and not part of the manual
        self._buffer = engine.buffer
        self._takes_samples = engine.settings.samples.takes_samples
        settings = engine.settings
        # river's clone() reads each argument from the attribute of that name, and fails on ().
        for name, value in settings.by_name().items():
            setattr(self, name, (list(value) or None) if isinstance(value, tuple) else value)
        self.rename = dict(settings.rename) or None
        self.drop_first = f"{settings.drop_jumps}jumps" if settings.drop_jumps else settings.drop_time

    @classmethod
    def around(cls, engine: Engine) -> Self:
        estimator = cls()
        estimator._adopt(engine)
        return estimator

    @property
    def time_unit(self) -> str | None:
        return self.engine.time_unit

    @time_unit.setter
    def time_unit(self, unit: str | None) -> None:
        self.engine.time_unit = unit

    def update(self, label: Any, t: Any = None, source: str | int | None = None) -> None:  # type: ignore[override, unused-ignore]
        """Count one label or sample.

        Parameters
        ----------
        label
            A string, number or Enum, a tuple as a joint state, or a sample. None and NaN are gaps.
        t
            When it was entered.
        source
            The stream that it belongs to. Each has a trajectory of its own, so interleaved ones do not mix.

        Examples
        --------
        >>> ep = EntropyProduction()
        >>> ep.update("open", 0.0)
        >>> ep.update("shut", 0.3)
        >>> ep.jumps
        1
        """
        buffer = self._buffer
        try:
            if source is not None:
                raise KeyError
            # Another thread may close the buffer at any call, so the last step before appending checks that
            # it has not.
            if self._takes_samples:
                waiting: list[Any] = buffer.samples
                if t is None:
                    pack = buffer.pack
                    packed = pack(label) if type(label) is float else pack(*_numbers_in(label))
                    if pack is not buffer.pack:
                        raise KeyError
                else:
                    pack = buffer.pack_timed
                    packed = pack(t, label) if type(label) is float else pack(t, *_numbers_in(label))
                    if not buffer.last_time <= t <= MAX_TIME:
                        raise KeyError
                    buffer.last_time = t
                waiting.append(packed)
            elif t is None:
                waiting = buffer.untimed
                codes = buffer.untimed_codes
                code = codes[label]
                if codes is not buffer.untimed_codes:
                    raise KeyError
                waiting.append(code)
            else:
                waiting = buffer.timed
                codes = buffer.timed_codes
                code = codes[label]
                if code == GAP or not isinstance(t, _PLAIN_NUMBER) or not buffer.last_time <= t <= MAX_TIME:
                    raise KeyError
                if codes is not buffer.timed_codes:
                    raise KeyError
                buffer.last_time = t
                waiting += code, t
        except (KeyError, TypeError, struct.error):
            pass
        else:
            if len(waiting) >= BUFFER_SIZE:
                self.engine.flush()
            return
        try:
            self.update_many([label], None if t is None else [t], source=source)
        except InputError as error:
            raise type(error)(error.cause) from None

    def update_many(self, labels: Any, times: Any = None, *, source: str | int | None = None) -> None:
        """Count many labels or samples, which continue the trajectory under way.

        Parameters
        ----------
        labels
            A sequence or an array. A signal has a row for each sample.
        times
            When each was entered.
        source
            The stream that it belongs to. Each has a trajectory of its own, so interleaved ones do not mix.

        Examples
        --------
        >>> ep = EntropyProduction()
        >>> ep.update_many([0, 1, 2], [0.0, 0.3, 0.5])
        >>> ep.report().elapsed
        0.5
        """
        # An iterator may block or never end, so it is read while Ctrl-C still works.
        labels, times = (
            list(values) if isinstance(values, Iterator) else values for values in (labels, times)
        )
        self.engine.count(Labels(labels, times, _source_name(source)))

    def advance(self, duration: Any) -> None:
        """Add to the elapsed time, with no word on when the jumps fell: the paper's running clock.

        Parameters
        ----------
        duration
            A number in the time unit, or a timedelta.

        Examples
        --------
        >>> ep = EntropyProduction()
        >>> ep.advance(2.5)
        >>> ep.report().elapsed
        2.5
        """
        self.engine.advance(duration)

    def end_trajectory(self, *, source: str | int | None = None) -> None:
        """The next label starts a new trajectory.

        Parameters
        ----------
        source
            The stream whose trajectory, and molecule, ends.

        Examples
        --------
        >>> ep = EntropyProduction()
        >>> ep.update("A")
        >>> ep.end_trajectory()
        >>> ep.update("B")
        >>> ep.jumps
        0
        """
        self.engine.end_trajectory(_source_name(source))

    def begin_condition(self, name: str, *, source: str | int | None = None) -> None:
        """Count what follows under this name, in new trajectories. A name that comes again resumes.

        Parameters
        ----------
        name
            Such as "ATP".
        source
            With one, only that stream changes. With none, all do that never named a condition of their own.

        Examples
        --------
        >>> ep = EntropyProduction()
        >>> ep.begin_condition("ATP")
        >>> ep.report().condition
        'ATP'
        """
        self.engine.begin_condition(condition_name(name), _source_name(source))

    def warm_up(self) -> None:
        """Compile all that these settings can need, which takes seconds the first time. Counts nothing."""
        rehearse(EntropyProduction, Needs.of(self.engine.settings))

    @property
    def jumps(self) -> int:
        """The jumps counted so far. Far cheaper than a report."""
        return self.engine.jumps

    def get(self) -> float | None:
        """The paper's rate by cycles, or None while unknown. The figure to quote is `report().answer`."""
        return self.engine.rate_by_cycles()

    def report(self, *, precision: float | str = 0.1, temperature: float | None = None) -> Report:
        """The answer, with the estimates and diagnostics behind it.

        Parameters
        ----------
        precision
            The relative half-width that the forecast aims at, such as 0.05 or "5%".
        temperature
            In kelvin. It adds the dissipated power.

        Returns
        -------
        Report
            It is frozen, and prints as the command does.

        Examples
        --------
        >>> EntropyProduction().report().answer.verdict
        'undecided'
        """
        return self.engine.report(fraction(precision), positive("temperature", temperature))

    def merge(self, other: "EntropyProduction") -> None:
        """Add the trajectories of `other`, which stays as it is. The recent window starts afresh.

        Parameters
        ----------
        other
            An estimator with the same settings.

        Examples
        --------
        >>> ep, other = EntropyProduction(), EntropyProduction()
        >>> other.update_many([0, 1, 2])
        >>> ep.merge(other)
        >>> ep.jumps
        2
        """
        if not isinstance(other, EntropyProduction) or other is self:
            raise LabelTypeError("merge takes another EntropyProduction.")
        self.engine.merge(other.engine)

    def to_bytes(self) -> bytes:
        """The whole state as versioned msgpack, open trajectories included."""
        return self.engine.to_bytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Restore a saved estimator. Raises `CheckpointError` if the data are damaged.

        Parameters
        ----------
        data
            What `to_bytes` gave, in this release or an earlier one.

        Returns
        -------
        EntropyProduction
            It goes on where the saved one stopped.

        Examples
        --------
        >>> EntropyProduction.from_bytes(EntropyProduction(dt=0.5).to_bytes()).dt
        0.5
        """
        return cls.around(Engine.from_bytes(data))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(),)  # river's Agg copies its statistic; a lock cannot be

    def __repr__(self) -> str:
        summary = summarise(self.report())
        return writable(f"EntropyProduction: {summary.verdict.lower()}, {summary.headline}")


def _numbers_in(sample: Any) -> Any:
    kind = type(sample)
    if kind is tuple or kind is list:
        return sample
    if kind is np.ndarray:
        return sample.tolist()
    if isinstance(sample, _ONE_NUMBER):
        return (sample,)
    raise TypeError


def _source_name(source: object) -> str | None:
    if source is not None and not isinstance(source, str | numbers.Integral):
        raise LabelTypeError(
            f"a source is named by a string or a whole number, not a {type(source).__name__}."
        )
    return None if source is None else str(source)
