"""Threads that make reports and hand them to sinks, so that neither holds up counting."""

import inspect
import logging
import sys
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from functools import cached_property
from typing import Any

from streaming_ep import Report

from ..base.turns import give_way
from ..sinks.history import History

Sink = Callable[[Report], object]

_BURST = 256  # reports that a quick sink may fall behind by
_SLOW = 0.05  # seconds; a sink that takes longer is given only the newest report

logger = logging.getLogger("streaming_ep")


def running_loop() -> Any:
    """This thread's event loop, if it is in one."""
    try:
        return sys.modules["asyncio"].get_running_loop()
    except (KeyError, RuntimeError):
        return None


class Outbox:
    """One sink's own thread."""

    def __init__(self, sink: Sink, reader_gone: Callable[[], None], loop: Any, earlier: History) -> None:
        """A sink that charts the run's course is first given its `earlier` part, from a checkpoint."""
        self._sink = sink
        self._reader_gone = reader_gone
        self._loop = loop
        self.charts = (
            getattr(sink, "charts", False) is True
        )  # it draws the run's course, and so wants more reports
        if self.charts and earlier.points and isinstance(own := getattr(sink, "history", sink), History):
            own.restore(earlier.state())
        self._cleanup = ExitStack()
        self._reports: deque[Report] = deque(maxlen=_BURST)
        self._changed = threading.Condition()
        self._closed = False
        self.failure: str | None = None  # the latest
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def post(self, report: Report) -> None:
        with self._changed:
            self._reports.append(report)
            self._changed.notify()

    def close(self) -> None:
        """The thread ends once it has delivered what it holds."""
        with self._changed:
            self._closed = True
            self._changed.notify()

    @cached_property
    def _runner(self) -> Any:
        import asyncio

        return self._cleanup.enter_context(asyncio.Runner())

    def _await(self, result: Awaitable[object]) -> None:
        import asyncio

        async def call() -> None:
            await result

        if self._loop and self._loop.is_running():
            asyncio.run_coroutine_threadsafe(call(), self._loop).result()
        else:
            self._runner.run(call())

    def _run(self) -> None:
        with self._cleanup:
            self._deliver()

    def _deliver(self) -> None:
        slow_calls = 0
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._reports or self._closed)
                if not self._reports:
                    return
                while slow_calls >= 2 and len(self._reports) > 1:
                    self._reports.popleft()
                report = self._reports.popleft()
            started = time.monotonic()
            try:
                if inspect.isawaitable(result := self._sink(report)):
                    self._await(result)
            except BrokenPipeError:
                self.failure = "its reader has gone."
                self._reader_gone()
                return
            except Exception as error:
                if not self.failure:
                    logger.exception("A sink failed. Counting goes on.")
                self.failure = f"{type(error).__name__}: {error}"[:300]
            slow_calls = slow_calls + 1 if time.monotonic() - started > _SLOW else 0


class Reporter:
    """Runs one job at a time in the background. A tick that finds it busy is skipped, not queued."""

    def __init__(self, job: Callable[[], None]) -> None:
        self._job = job
        self._thread: threading.Thread | None = None
        self.error: Exception | None = None

    def tick(self, patience: float = 0.0) -> None:
        """Start the job unless it is running, and wait for it up to `patience` seconds."""
        if self._thread is None or not self._thread.is_alive():
            self._thread = threading.Thread(target=self._run, daemon=True)
            self._thread.start()
            self._thread.join(patience)

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def _run(self) -> None:
        give_way()
        try:
            self._job()
        except Exception as error:  # the monitor raises it in its caller's thread
            self.error = error
