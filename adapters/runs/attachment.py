"""`attach`: all that `watch` offers, in the background, for an estimator that the user's own loop feeds."""

import atexit
import os
import threading
import weakref
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, fields
from typing import Any, Self

from streaming_ep import EntropyProduction, Report
from streaming_ep.common.labels import FIRST_CONDITION
from streaming_ep.engine.engine import Engine

from ..base.turns import short_turns
from ..sinks.figure import save_figure
from ..sinks.lines import JsonLines
from ..sinks.notebook import notebook_display
from .delivery import Sink, logger
from .feeds import CallerFeed
from .outputs import OutputOptions, open_outputs
from .reporting_loop import LoopOptions, ReportingLoop

# The stamp of the last checkpoint that each estimator saved.
_saved_stamps: weakref.WeakKeyDictionary[Engine, str | None] = weakref.WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class _Keywords(LoopOptions, OutputOptions):
    json: bool = False
    details: bool = False
    methods: bool = False


def attach(estimator: EntropyProduction, *, sinks: Iterable[Sink] = (), **keywords: Any) -> "Attachment":
    """Report on `estimator` in the background, until the `with` block is left or `close` is called.

    Parameters
    ----------
    estimator
        The one that your loop feeds.
    sinks
        Callables that each take a report.
    every
        The cadence, such as "2s" or "1000jumps".
    until, idle_exit
        When `done` becomes true: at "driven" or a precision such as "5%", or after this long with no
        input.
    checkpoint
        A file to save to as it goes, and to resume from.
    precision, temperature
        As in `EntropyProduction.report`.
    serve, plot
        Serve the live page, with True or a port; and a file for the final figure.
    publish, key, allow
        An endpoint to send the reports on, and its CURVE keys.
    json, details, methods
        Print each report as JSON; and at the end every estimate, or the paragraph for a paper.

    Returns
    -------
    Attachment
        It has the `latest` report, `done`, the page's `url`, and `close()`.

    Examples
    --------
    >>> from streaming_ep import EntropyProduction
    >>> with attach(ep := EntropyProduction(), every="1s") as live:
    ...     ep.update_many(list("ABCA"))
    >>> live.latest.jumps
    3
    """
    known = [field.name for field in fields(_Keywords)]
    for name in keywords.keys() - set(known):
        raise TypeError(f"attach has no option {name!r}. It takes sinks, {', '.join(known)}.")
    return Attachment(estimator, list(sinks), _Keywords(**keywords))


class Attachment:
    """A bad keyword raises at once. From then on nothing does: trouble is logged, and is a warning.

    It ends only when it is closed, since the user's loop may go on past a goal or a failure.
    """

    def __init__(self, estimator: EntropyProduction, sinks: list[Sink], keywords: _Keywords) -> None:
        self._keywords = keywords
        self._engine = estimator.engine
        self._process = os.getpid()
        self._done_in: str | None = None  # the condition
        self._logged: set[str] = set()
        estimator.warm_up()
        with ExitStack() as stack:
            outputs = open_outputs(keywords, stack, "", lambda: self._loop.pulse.health(), logger.warning)
            self.url = outputs.url  # of the page
            self._history = outputs.history
            sinks += [*outputs.sinks, self._log_lost_saves, *([JsonLines()] if keywords.json else [])]
            feed = CallerFeed(estimator, _saved_stamps.get(self._engine))
            self._loop: ReportingLoop = ReportingLoop(
                feed, sinks, keywords, self._note_done, _log_reader_gone
            )
            if display := notebook_display(self._loop.report()):
                self._loop.sinks.append(display)
            stack.enter_context(short_turns())
            self._cleanup = stack.pop_all()
        self._thread: threading.Thread | None = threading.Thread(target=self._run_quietly, daemon=True)
        self._thread.start()
        self._loop.begun.wait()
        atexit.register(self.close)

    @property
    def latest(self) -> Report | None:
        """The newest report, and after the end the final one."""
        return self._loop.history.latest

    @property
    def done(self) -> bool:
        """Whether `until` was met in the present condition, or `idle_exit` has passed. Reports go on."""
        return self._done_in == (self._engine.condition or FIRST_CONDITION)

    def close(self) -> None:
        """Make the final report, and save the checkpoint and the figure."""
        if self._thread is None or os.getpid() != self._process:  # a forked child has none of the threads
            return
        self._loop.stop()
        self._thread.join()
        self._thread = None
        atexit.unregister(self.close)
        self._cleanup.close()
        if self._loop.checkpoint:
            _saved_stamps[self._engine] = self._loop.checkpoint.stamp
        try:
            self._show_final()
        except Exception:
            logger.exception("The final report could not be drawn or printed. It is in `latest`.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run_quietly(self) -> None:
        try:
            self._loop.run()
        except Exception:
            logger.exception("Reports have stopped. Counting goes on.")
        finally:
            self._loop.begun.set()

    def _note_done(self, goal_met_by: Report | None) -> None:
        self._done_in = (goal_met_by.condition if goal_met_by else self._engine.condition) or FIRST_CONDITION

    def _log_lost_saves(self, report: Report) -> None:
        for warning in report.warnings:
            if warning.code == "checkpoint" and warning.message not in self._logged:
                logger.warning(warning.message)
                self._logged.add(warning.message)

    def _show_final(self) -> None:
        keywords = self._keywords
        if self.latest and keywords.details:
            print(self.latest.text(details=True))
        if self.latest and keywords.methods:
            print(self.latest.methods())
        if keywords.plot:
            save_figure(self._history, keywords.plot)


def _log_reader_gone() -> None:
    logger.warning("A sink's reader has gone. Counting goes on.")
