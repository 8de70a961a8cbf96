"""One source, one estimator, any sinks, and a cadence."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing, nullcontext
from pathlib import Path

import numpy as np

from streaming_ep import EntropyProduction, Report
from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError
from streaming_ep.common.units import seconds
from streaming_ep.report import Finding

from ..base.context import Context
from ..base.events import Batch, Event, Notes
from ..base.health import Health, Pulse
from ..base.options import ResolvedOptions
from ..formats.packing import pack_items, pack_lines
from ..reading.streams import open_stream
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


def warm_up(estimator: EntropyProduction, reads_tables: bool) -> None:
    """Load the compiled loops, which the first time takes seconds that a socket's queue cannot spare."""
    estimator.warm_up()
    pack_items(b"\0", 0, np.empty(1, np.uint64))
    if reads_tables:
        pack_lines(b"\n", np.empty(1, np.uint64))
        options = ResolvedOptions(column=2, time_column=1)
        stream = open_stream(Context("", options, Notes(), live=True))
        stream.feed(b"".join(b"%d.5,%d\n" % (row, row % 3) for row in range(20_000)))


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
        self._intake = Intake(estimator, strict=False, survives_floods=source.has_many_writers)
        self._pulse = Pulse(clock)
        self._reporter = Reporter(self._publish)
        self._stopping = threading.Event()
        self._outboxes: list[Outbox] = []
        self._reached = False
        self._names: deque[str] = deque()  # of conditions, until the counting thread takes them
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

    def begin_condition(self, name: str) -> None:
        """Count what is read from now on under this name. Safe from any thread."""
        self._names.append(name)

    def run(self) -> Report:
        """Count until the input ends or a stop; publish and return the final report. Closes the source."""
        if not self._source.can_wait:
            self._estimator.warm_up()
        self._report()  # bad options fail here, not at the first tick
        # An async sink runs in the loop that made the monitor, unless this very call is holding that loop up.
        loop = None if self._loop is running_loop() else self._loop
        with closing(self._source), self._checkpoint.holding() if self._checkpoint else nullcontext():
            self._outboxes = [Outbox(sink, self._reader_gone, loop) for sink in self._sinks]
            try:
                self._plan_pauses()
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

    def _plan_pauses(self) -> None:
        """Some reports fall due at a number of jumps, and not at a time."""
        step = self._cadence.jumps
        if step:
            self._intake.pause_at((self._estimator.jumps // step + 1) * step, self._at_milestone)
        elif self._source.can_wait and any(outbox.charts for outbox in self._outboxes):
            self._intake.pause_at(self._estimator.jumps + FIRST_LOOK, self._chart_backlog)

    def _follow(self) -> None:
        period = self._cadence.seconds
        self._started = last_input = next_save = self._clock()
        next_tick = self._started + (period or np.inf)
        unsaved = False
        while not (self._stopping.is_set() or self._reached):
            while self._names:
                self._intake.begin_condition(self._names.popleft(), "the name that was typed")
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
                self._finished()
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
        failures = [outbox.failure for outbox in self._outboxes if outbox.failure]
        troubles = (
            *self._source.warnings(),
            *(self._checkpoint.trouble if self._checkpoint else ()),
            *(Finding("sink", f"A sink failed, and counting goes on: {failure}") for failure in failures[:1]),
        )
        return self._intake.annotated(report, self._source.notes, troubles)

    def _publish(self) -> None:
        report = self._report()
        self._post(report)
        if self._goal and self._goal.reached(report):
            self._finished(report)

    def _post(self, report: Report) -> None:
        for outbox in self._outboxes:
            outbox.post(report)

    def _finished(self, goal_met_by: Report | None = None) -> None:
        """The goal is met, or the input has been idle for too long."""
        self._reached = True

    def _reader_gone(self) -> None:
        self.stop()

    def _say_farewell(self, final: Report) -> None:
        self._post(final)
        for outbox in self._outboxes:
            outbox.close()
        deadline = np.inf
        for outbox in self._outboxes:
            while outbox.thread.is_alive() and time.monotonic() < deadline:
                outbox.thread.join(_LOOK)
                if self._stopping.is_set():
                    deadline = min(deadline, time.monotonic() + _FAREWELL)
