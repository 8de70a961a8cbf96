"""What brings data to a reporting loop: a source that the loop reads, or the user's own calls."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.common.advice import Option
from streaming_ep.common.errors import CheckpointError, InputError

from ..base.events import Batch, Event
from ..base.turns import give_way
from ..sources.base import Source
from ..sources.caller import CallerSource
from .intake import Intake


class Arrival(NamedTuple):
    labels: int
    is_news: bool  # something changed, if only the position in a file


class Feed(ABC):
    has_wall_clock = False

    def __init__(self, source: Source, estimator: EntropyProduction) -> None:
        self.source = source
        self.intake = Intake(estimator, strict=False, survives_floods=source.has_many_writers)

    @abstractmethod
    def take(self, timeout: float) -> Arrival | None:
        """Wait up to `timeout` seconds for data. None at the end of input."""

    def finish(self) -> None:  # noqa: B027
        """Count whatever was held back."""

    def resume(self, counts: bytes, stamp: str) -> None:
        """Take up a checkpoint's counts. Its `stamp` differs with each save."""
        self.intake.estimator.engine.resume(counts)


class SourceFeed(Feed):
    def __init__(
        self, source: Source, estimator: EntropyProduction, wall_clock: bool, clock: Callable[[], float]
    ) -> None:
        super().__init__(source, estimator)
        if sum((estimator.engine.settings.dt is not None, source.options.timed, wall_clock)) > 1:
            raise InputError(
                f"give one source of time: {Option('dt')}, {Option('time_column')}, "
                f"{Option('dwell_column')} or {Option('wall_clock')}."
            )
        self.has_wall_clock = wall_clock
        source.options = replace(source.options, is_timed_otherwise=wall_clock)
        self.typed_names: deque[str] = deque()  # of conditions, until the counting thread takes them
        self._clock = clock
        self._epoch = time.time() - clock()
        source.prepare(estimator.engine.settings, estimator.time_unit)
        self.intake.follow(source.options)

    def take(self, timeout: float) -> Arrival | None:
        while self.typed_names:
            self.intake.begin_condition(self.typed_names.popleft(), "the name that was typed")
        events = self.source.read(timeout)
        return None if events is None else Arrival(self._count(events), bool(events))

    def finish(self) -> None:
        self._count(self.source.finish())

    def _count(self, events: list[Event]) -> int:
        labels = 0
        for event in events:
            if isinstance(event, Batch):
                labels += len(event.labels)
                if self.has_wall_clock:
                    event.times = np.full(len(event.labels), self._epoch + self._clock())
                    event.unit = "s"
                    event.dated = True
            self.intake.take(event)
        return labels


class CallerFeed(Feed):
    """The user's own loop feeds the estimator, so this only looks at what it has done."""

    def __init__(self, estimator: EntropyProduction, saved_stamp: str | None) -> None:
        """`saved_stamp` is that of the last checkpoint that this estimator saved."""
        super().__init__(CallerSource(), estimator)
        self._engine = estimator.engine
        self._saved_stamp = saved_stamp
        self._seen = self._progress()

    def take(self, timeout: float) -> Arrival:
        give_way()
        time.sleep(timeout)
        before = self._seen
        self._seen = self._progress()
        self.intake.catch_up()
        return Arrival(max(self._seen[0] - before[0], 0), self._seen != before)

    def resume(self, counts: bytes, stamp: str) -> None:
        engine = self._engine
        if not self._progress()[0]:
            condition = engine.condition
            engine.resume(counts)
            if condition:
                engine.begin_condition(condition)
        elif stamp != self._saved_stamp:  # otherwise it holds all that the checkpoint does, and perhaps more
            raise CheckpointError(
                "it and the estimator both hold counts that the other lacks, so one would be lost. "
                "Attach a fresh estimator before its first update, or choose another file."
            )
        engine.end_trajectories()  # what happened since the checkpoint was not seen
        self._seen = self._progress()

    def _progress(self) -> tuple[int, float, str | None]:
        engine = self._engine
        return engine.labels + engine.held_samples, engine.elapsed, engine.condition
