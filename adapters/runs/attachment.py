"""`attach`: all that `watch` offers, in the background, for an estimator that the user's own loop feeds."""

import atexit
import os
import threading
import weakref
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

from streaming_ep import EntropyProduction, Report
from streaming_ep.common.errors import CheckpointError, InputError
from streaming_ep.common.labels import FIRST_CONDITION
from streaming_ep.engine.engine import Engine

from ..base.events import Event
from ..base.turns import give_way, short_turns
from ..sinks.figure import check_figure_path, save_figure
from ..sinks.history import History
from ..sinks.lines import JsonLines
from ..sinks.notebook import notebook_display
from ..sinks.page.server import Page
from ..sources.caller import CallerSource
from .delivery import Sink, logger
from .monitor import Monitor

_USUAL_PORT = 8765
# The checkpoint whose counts an estimator already holds, since it was attached to it before.
_held_checkpoints: weakref.WeakKeyDictionary[Engine, Path] = weakref.WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class _Keywords:
    every: str | float = "1s"
    until: str | float | None = None
    idle_exit: str | float | None = None
    checkpoint: str | os.PathLike[str] | None = None
    precision: float | str = 0.1
    temperature: float | None = None
    serve: bool | int | None = None
    plot: str | os.PathLike[str] | None = None
    publish: str | None = None
    key: str | os.PathLike[str] | None = None
    allow: Sequence[str | os.PathLike[str]] = ()
    json: bool = False
    details: bool = False
    methods: bool = False


def attach(estimator: EntropyProduction, *, sinks: Iterable[Sink] = (), **keywords: Any) -> "Attachment":
    """Report on `estimator` in the background, until the `with` block is left or `close` is called.

    The keywords are the flags of `streaming-ep watch` that do not describe a source: every, until,
    idle_exit, checkpoint, precision, temperature, serve (True or a port), plot, publish, key, allow, json,
    details and methods. Each of the `sinks` is called with each report.
    """
    known = [field.name for field in fields(_Keywords)]
    for name in keywords.keys() - set(known):
        raise TypeError(f"attach has no option {name!r}. It takes sinks, {', '.join(known)}.")
    return Attachment(estimator, list(sinks), _Keywords(**keywords))


class Attachment:
    """A bad keyword raises at once. From then on nothing does: trouble is logged, and is a warning."""

    def __init__(self, estimator: EntropyProduction, sinks: list[Sink], keywords: _Keywords) -> None:
        self.url: str | None = None  # of the page
        self._keywords = keywords
        self._history = History()
        estimator.warm_up()
        with ExitStack() as stack:
            sinks += self._own_sinks(stack)
            self._monitor = _BackgroundMonitor(estimator, sinks, keywords)
            stack.enter_context(short_turns())
            self._cleanup = stack.pop_all()
        self._thread: threading.Thread | None = threading.Thread(
            target=self._monitor.run_quietly, daemon=True
        )
        self._thread.start()
        self._monitor.begun.wait()
        atexit.register(self.close)

    @property
    def latest(self) -> Report | None:
        """The newest report, and after the end the final one."""
        return self._monitor.latest

    @property
    def done(self) -> bool:
        """Whether `until` was met in the present condition, or `idle_exit` has passed. Reports go on."""
        return self._monitor.done

    def close(self) -> None:
        """Make the final report, and save the checkpoint and the figure."""
        if self._thread is None:
            return
        self._monitor.stop()
        self._thread.join()
        self._thread = None
        atexit.unregister(self.close)
        self._cleanup.close()
        try:
            self._show_final()
        except Exception:
            logger.exception("The final report could not be drawn or printed. It is in `latest`.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _own_sinks(self, stack: ExitStack) -> list[Sink]:
        keywords = self._keywords
        sinks: list[Sink] = [JsonLines()] if keywords.json else []
        if keywords.plot:
            check_figure_path(keywords.plot)
            sinks.append(self._history)
        if keywords.serve is not None and keywords.serve is not False:
            sinks.append(page := stack.enter_context(self._page(keywords.serve)))
            self.url = page.url
            logger.warning("The page is at %s", page.url)
        if keywords.publish:
            from ..sinks.publisher import Publisher

            sinks.append(
                publisher := stack.enter_context(
                    Publisher(keywords.publish, key=keywords.key, allow=keywords.allow)
                )
            )
            if publisher.warning:
                logger.warning(publisher.warning)
        return sinks

    def _page(self, port: bool | int) -> Page:
        try:
            return Page(_USUAL_PORT if port is True else port, health=lambda: self._monitor.health)
        except InputError:
            if port is not True:
                raise
            return self._page(0)

    def _show_final(self) -> None:
        keywords = self._keywords
        if self.latest and keywords.details:
            print(self.latest.text(details=True))
        if self.latest and keywords.methods:
            print(self.latest.methods())
        if keywords.plot:
            save_figure(self._history, keywords.plot)


class _BackgroundMonitor(Monitor):
    """It ends only when it is stopped, since the user's loop may go on past a goal or a failure."""

    def __init__(self, estimator: EntropyProduction, sinks: list[Sink], keywords: _Keywords) -> None:
        self._calls = CallerSource(estimator)
        self.latest: Report | None = None
        self.begun = threading.Event()
        self._done_in: str | None = None  # the condition
        self._logged: set[str] = set()
        names = ("every", "until", "idle_exit", "checkpoint", "precision", "temperature")
        engine = estimator.engine
        run = engine.run
        checkpoint = Path(keywords.checkpoint).resolve() if keywords.checkpoint else None
        has_counts = bool(engine.labels)
        if has_counts and checkpoint and checkpoint.exists() and _held_checkpoints.get(engine) != checkpoint:
            raise CheckpointError(
                f"{checkpoint} and the estimator both hold counts, and resuming would lose the estimator's. "
                "Attach before the first update, or choose another file."
            )
        super().__init__(self._calls, estimator, sinks, **{name: getattr(keywords, name) for name in names})
        if has_counts and engine.run is not run:  # it holds all that the checkpoint does, and perhaps more
            engine.adopt(run)
            engine.end_trajectories()
        elif engine.run is not run and run.conditions.are_named:
            estimator.begin_condition(run.conditions.name)
        if checkpoint:
            _held_checkpoints[engine] = checkpoint
        if display := notebook_display(self._report()):
            self._sinks.append(display)

    @property
    def done(self) -> bool:
        return self._done_in == self._estimator.engine.run.conditions.name

    def run_quietly(self) -> None:
        try:
            self.latest = self.run()
        except Exception:
            logger.exception("Reports have stopped. Counting goes on.")
        finally:
            self.begun.set()

    def _follow(self) -> None:
        self.begun.set()
        give_way()
        super()._follow()

    def _take(self, events: list[Event]) -> None:
        self._pulse.beat(self._calls.new_labels)
        self._intake.catch_up()

    def _post(self, report: Report) -> None:
        self.latest = report
        for warning in report.warnings:
            if warning.code == "checkpoint" and warning.message not in self._logged:
                logger.warning(warning.message)
                self._logged.add(warning.message)
        super()._post(report)

    def _finished(self, goal_met_by: Report | None = None) -> None:
        present = self._estimator.engine.run.conditions.name
        self._done_in = present if goal_met_by is None else goal_met_by.condition or FIRST_CONDITION

    def _reader_gone(self) -> None:
        logger.warning("A sink's reader has gone. Counting goes on.")
