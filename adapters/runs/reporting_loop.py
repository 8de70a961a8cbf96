"""The one loop that reports on an estimator at a cadence, for `watch` and `attach` alike."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import closing, nullcontext
from dataclasses import dataclass
from pathlib import Path

from streaming_ep import Report
from streaming_ep.checks.ranked import warning
from streaming_ep.common.units import seconds

from ..base.health import Pulse
from ..base.turns import on_one_core
from ..sinks.history import History
from .delivery import Outbox, Reporter, Sink, running_loop
from .feeds import Feed
from .goals import FIRST_LOOK, Cadence, Goal, next_look
from .watch_checkpoint.saver import WatchCheckpoint

_LOOK = 0.05  # seconds between looks at the stop flag
_PATIENCE = 0.25  # the longest wait for a report that is due at an exact number of jumps
_WAIT_SHARE = 0.1  # of the time, for a source that could lose labels meanwhile
_SAVE_EVERY = 1.0
_FAREWELL = 1.0  # seconds that sinks get for the final report after `stop`


@dataclass(frozen=True, kw_only=True)
class LoopOptions:
    """The flags of `watch` of the same names."""

    every: str | float = "1s"
    until: str | float | None = None
    idle_exit: str | float | None = None
    checkpoint: str | os.PathLike[str] | None = None
    precision: float | str = 0.1
    temperature: float | None = None


class ReportingLoop:
    """Takes what its feed brings, and calls each sink with each report, in a thread of its own.

    It ends with its input or at `stop`. `finished` is told when the goal is met, with the report that met it,
    or when the input has been idle for too long. `reader_gone` is told when a sink can take no more.
    """

    def __init__(
        self,
        feed: Feed,
        sinks: Iterable[Sink],
        options: LoopOptions,
        finished: Callable[[Report | None], None],
        reader_gone: Callable[[], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.sinks = list(sinks)
        self.history = History()  # of every report; the checkpoint keeps it
        self.pulse = Pulse(clock)
        self.begun = threading.Event()
        self._feed = feed
        self._intake = feed.intake
        self._estimator = feed.intake.estimator
        self._finished = finished
        self._reader_gone = reader_gone
        self._clock = clock
        self._cadence = Cadence.parse(options.every)
        self._idle_exit = None if options.idle_exit is None else seconds(options.idle_exit)
        self._goal = None if options.until is None else Goal.parse(options.until)
        self._precision = self._goal.precision if self._goal and self._goal.precision else options.precision
        self._temperature = options.temperature
        self._reporter = Reporter(self._publish)
        self._stopping = threading.Event()
        self._ending = False
        self._outboxes: list[Outbox] = []
        self._waited = 0.0
        self._backlog_time = 0.0
        self._started = clock()
        self._event_loop = running_loop()
        self.checkpoint: WatchCheckpoint | None = None
        if options.checkpoint is not None:
            self.checkpoint = WatchCheckpoint(Path(options.checkpoint), feed, self.history)

    @property
    def delivered(self) -> bool:
        return not any(outbox.thread.is_alive() for outbox in self._outboxes)

    def stop(self) -> None:
        """End soon, and give blocked sinks only a moment. Safe from any thread or a signal handler."""
        self._stopping.set()

    def end(self) -> None:
        """End soon, and let the sinks take their time."""
        self._ending = True

    def run(self) -> Report:
        """Returns the final report, which the sinks get too."""
        if not self._feed.source.can_wait:
            self._estimator.warm_up()
        self.report()  # bad options fail here, not at the first tick
        # An async sink runs in the loop that made this one, unless this very call is holding that loop up.
        event_loop = None if self._event_loop is running_loop() else self._event_loop
        source = self._feed.source
        with closing(source), self.checkpoint.holding() if self.checkpoint else nullcontext():
            self._outboxes = [
                Outbox(sink, self._reader_gone, event_loop, self.history) for sink in self.sinks
            ]
            try:
                self._plan_pauses()
                self.begun.set()
                self._follow()
                if self.checkpoint:
                    self._reporter.wait()
                    self.history(self.report())
                    self.checkpoint.save()
                self._feed.finish()
            finally:
                source.close()
                self._reporter.wait()
                final = self.report()
                self._say_farewell(final)
        return final

    def report(self) -> Report:
        with on_one_core():
            report = self._estimator.report(precision=self._precision, temperature=self._temperature)
        failures = [outbox.failure for outbox in self._outboxes if outbox.failure]
        troubles = (
            *self._feed.source.warnings(),
            *(self.checkpoint.trouble if self.checkpoint else ()),
            *(warning("sink", f"A sink failed, and counting goes on: {failure}") for failure in failures[:1]),
        )
        return self._intake.annotated(report, self._feed.source.notes, troubles)

    @property
    def _is_over(self) -> bool:
        return self._ending or self._stopping.is_set()

    def _plan_pauses(self) -> None:
        """Some reports fall due at a number of jumps, and not at a time."""
        step = self._cadence.jumps
        progress = self._estimator.engine.progress
        if step:
            self._intake.pause_at((progress // step + 1) * step, self._at_milestone)
        elif self._feed.source.can_wait and any(outbox.charts for outbox in self._outboxes):
            self._intake.pause_at(progress + FIRST_LOOK, self._chart_backlog, self._chart_backlog_now)

    def _follow(self) -> None:
        period = self._cadence.seconds
        self._started = last_input = next_save = self._clock()
        next_tick = self._started + (period or math.inf)
        unsaved = False
        while not self._is_over:
            arrival = self._feed.take(min(max(next_tick - self._clock(), 0), _LOOK))
            if arrival is None:
                return
            self.pulse.beat(arrival.labels)
            self.pulse.status = self._feed.source.status()
            now = self._clock()
            if arrival.is_news:
                last_input = now
                unsaved = True
            elif self._idle_exit is not None and now - last_input >= self._idle_exit:
                self._finished(None)
            if period and now >= next_tick:
                self._reporter.tick()
                next_tick += period * (1 + (now - next_tick) // period)
            if self.checkpoint and unsaved and now >= next_save:
                self.checkpoint.save()
                # A large graph is saved less often, so that saving takes a tenth of the time at most.
                next_save = now + max(min(period or math.inf, _SAVE_EVERY), 10 * (self._clock() - now))
                unsaved = bool(self.checkpoint.trouble)
            if self._reporter.error:
                raise self._reporter.error

    def _at_milestone(self, jumps: int) -> int | None:
        if self._is_over or self._cadence.jumps is None:
            return None
        now = self._clock()
        if self._feed.source.can_wait or self._waited < 1 + _WAIT_SHARE * (now - self._started):
            self._reporter.tick(_PATIENCE)
            self._waited += self._clock() - now
        return (jumps // self._cadence.jumps + 1) * self._cadence.jumps

    def _chart_backlog(self, jumps: int) -> int:
        """What a file held already passes between two ticks, and would be one point of a chart."""
        if self._backlog_time < 2 + _WAIT_SHARE * (self._clock() - self._started):
            self._chart_backlog_now()
        return next_look(jumps)

    def _chart_backlog_now(self) -> None:
        now = self._clock()
        if not self._stopping.is_set():
            self._reporter.wait()
            self._post(self.report(), charts_only=True)
            self._backlog_time += self._clock() - now

    def _publish(self) -> None:
        report = self.report()
        self._post(report)
        if self._goal and self._goal.reached(report):
            self._finished(report)

    def _post(self, report: Report, charts_only: bool = False) -> None:
        self.history(report)
        for outbox in self._outboxes:
            if outbox.charts or not charts_only:
                outbox.post(report)

    def _say_farewell(self, final: Report) -> None:
        self._post(final)
        for outbox in self._outboxes:
            outbox.close()
        deadline = math.inf
        for outbox in self._outboxes:
            while outbox.thread.is_alive() and time.monotonic() < deadline:
                outbox.thread.join(_LOOK)
                if self._stopping.is_set():
                    deadline = min(deadline, time.monotonic() + _FAREWELL)
