"""One source, one estimator, any sinks, and a cadence."""

import os
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import closing, nullcontext
from functools import cache
from pathlib import Path

import numpy as np

from streaming_ep import EntropyProduction, Report
from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError
from streaming_ep.common.units import seconds

from ..base.events import Batch, Event
from ..base.health import Health, Pulse
from ..formats.packing import pack_items, pack_lines
from ..sources.base import Source
from .delivery import Outbox, Reporter, Sink, running_loop
from .goals import FIRST_LOOK, Cadence, Goal, next_look
from .intake import Intake
from .watch_checkpoint.saver import WatchCheckpoint

_LOOK = 0.05  # seconds between looks at the stop flag
_PATIENCE = 0.25  # the longest wait for a report that is due at an exact number of jumps
_WAIT_SHARE = 0.1  # of the time, for a source that could lose labels meanwhile
_SAVE_EVERY = 1.0
_FAREWELL = 1.0  # seconds that sinks get for the final report after `stop`


@cache
def warm_up() -> None:
    """Load the compiled loops, which the first time takes seconds that a live source cannot spare."""
    estimator = EntropyProduction(blurred=[0])
    for kind in (np.int32, np.int64):
        labels = np.tile([0, 1, 2, 0, 2, 1, 2**20], 50).astype(kind)
        estimator.update_many(labels, np.arange(len(labels)), source=kind.__name__)
    estimator.report()
    pack_items(b"\0", 0, np.empty(1, np.uint64))
    pack_lines(b"\n", np.empty(1, np.uint64))


class Monitor:
    """Feeds `estimator` from `source` and calls each sink with a report, each in a thread of its own.

    The keywords are the flags of `streaming-ep watch`, such as every="2s" or every="1000jumps".
    """

    def __init__(
        self,
        source: Source,
        estimator: EntropyProduction,
        sinks: Iterable[Sink] = (),
        *,
        every: str | float = "1s",
        idle_exit: str | float | None = None,
        until: str | float | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        wall_clock: bool = False,
        precision: float | str = 0.1,
        temperature: float | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._source = source
        self._estimator = estimator
        self._sinks = list(sinks)
        self._clock = clock
        self._cadence = Cadence.parse(every)
        self._idle_exit = None if idle_exit is None else seconds(idle_exit)
        self._goal = None if until is None else Goal.parse(until)
        self._precision = self._goal.precision if self._goal and self._goal.precision else precision
        self._temperature = temperature
        self._epoch = time.time() - clock() if wall_clock else None
        timed_otherwise = estimator.engine.settings.dt is not None, source.options.timed, wall_clock
        if sum(timed_otherwise) > 1:
            raise InputError(
                f"give one source of time: {Option('dt')}, {Option('time_column')}, "
                f"{Option('dwell_column')} or {Option('wall_clock')}."
            )
        self._intake = Intake(estimator, strict=False, survives_floods=not source.can_wait)
        self._pulse = Pulse(clock)
        self._reporter = Reporter(self._publish)
        self._stopping = threading.Event()
        self._outboxes: list[Outbox] = []
        self._reached = False
        self._waited = 0.0
        self._started = clock()
        self._loop = running_loop()
        self._backlog_time = 0.0
        source.prepare(estimator.engine.settings, estimator.time_unit)
        self._intake.follow(source.options)
        self._checkpoint = (
            None
            if checkpoint is None
            else WatchCheckpoint(Path(checkpoint), source, self._intake, wall_clock)
        )

    @property
    def health(self) -> Health:
        return self._pulse.health()

    @property
    def delivered(self) -> bool:
        """False if `run` returned while a sink was still blocked."""
        return not any(outbox.thread.is_alive() for outbox in self._outboxes)

    def stop(self) -> None:
        """Make `run` return soon. Safe from any thread or a signal handler."""
        self._stopping.set()

    def run(self) -> Report:
        """Count until the input ends or a stop; publish and return the final report. Closes the source."""
        warm_up()
        self._report()  # bad options fail here, not at the first tick
        # An async sink runs in the loop that made the monitor, unless this very call is holding that loop up.
        loop = None if self._loop is running_loop() else self._loop
        with closing(self._source), self._checkpoint.holding() if self._checkpoint else nullcontext():
            self._outboxes = [Outbox(sink, self.stop, loop) for sink in self._sinks]
            try:
                self._follow()
                if self._checkpoint:
                    self._checkpoint.save()
                self._take(self._source.finish())
            finally:
                self._source.close()
                self._reporter.wait()
                final = self._report()
                self._say_farewell(final)
        return final

    def _follow(self) -> None:
        period = self._cadence.seconds
        step = self._cadence.jumps
        if step:
            self._intake.pause_at((self._estimator.jumps // step + 1) * step, self._at_milestone)
        elif self._source.can_wait and any(outbox.charts for outbox in self._outboxes):
            self._intake.pause_at(self._estimator.jumps + FIRST_LOOK, self._chart_backlog)
        self._started = last_input = next_save = self._clock()
        next_tick = self._started + (period or np.inf)
        unsaved = False
        while not (self._stopping.is_set() or self._reached):
            events = self._source.read(min(max(next_tick - self._clock(), 0), _LOOK))
            if events is None:
                return
            self._take(events)
            self._pulse.status = self._source.status()
            now = self._clock()
            if events:
                last_input = now
                unsaved = True
            elif self._idle_exit is not None and now - last_input >= self._idle_exit:
                return
            if period and now >= next_tick:
                self._reporter.tick()
                next_tick += period * (1 + (now - next_tick) // period)
            if self._checkpoint and unsaved and now >= next_save:
                self._checkpoint.save()
                # A large graph is saved less often, so that saving takes a tenth of the time at most.
                next_save = now + max(min(period or np.inf, _SAVE_EVERY), 10 * (self._clock() - now))
                unsaved = bool(self._checkpoint.trouble)
            if self._reporter.error:
                raise self._reporter.error

    def _take(self, events: list[Event]) -> None:
        labels = 0
        for event in events:
            if isinstance(event, Batch):
                labels += len(event.labels)
                if self._epoch is not None:
                    event.times = np.full(len(event.labels), self._epoch + self._clock())
                    event.unit = "s"
                    event.dated = True
            self._intake.take(event)
        self._pulse.beat(labels)

    def _at_milestone(self, jumps: int) -> int | None:
        if self._stopping.is_set() or self._reached or self._cadence.jumps is None:
            return None
        now = self._clock()
        affordable = self._source.can_wait or self._waited < 1 + _WAIT_SHARE * (now - self._started)
        if affordable:
            self._reporter.tick(_PATIENCE)
            self._waited += self._clock() - now
        return (jumps // self._cadence.jumps + 1) * self._cadence.jumps

    def _chart_backlog(self, jumps: int) -> int:
        """What a file held already passes between two ticks, and would be one point of a chart."""
        now = self._clock()
        if self._backlog_time < 2 + _WAIT_SHARE * (now - self._started) and not self._stopping.is_set():
            self._reporter.wait()
            report = self._report()
            for outbox in (outbox for outbox in self._outboxes if outbox.charts):
                outbox.post(report)
            self._backlog_time += self._clock() - now
        return next_look(jumps)

    def _report(self) -> Report:
        report = self._estimator.report(precision=self._precision, temperature=self._temperature)
        return self._intake.annotated(
            report, self._source.notes, self._checkpoint.trouble if self._checkpoint else ()
        )

    def _publish(self) -> None:
        report = self._report()
        for outbox in self._outboxes:
            outbox.post(report)
        self._reached |= self._goal is not None and self._goal.reached(report)

    def _say_farewell(self, final: Report) -> None:
        for outbox in self._outboxes:
            outbox.post(final)
            outbox.close()
        deadline = np.inf
        for outbox in self._outboxes:
            while outbox.thread.is_alive() and time.monotonic() < deadline:
                outbox.thread.join(_LOOK)
                if self._stopping.is_set():
                    deadline = min(deadline, time.monotonic() + _FAREWELL)
