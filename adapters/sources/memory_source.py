"""Data that a program holds. They are read once, so that a later change to them changes no result."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from streaming_ep.counting.inputs.settings import Settings

from ..base.events import Event
from ..base.options import ReadOptions
from ..formats.in_memory import read_memory
from ..reading.pipeline import events_of
from .base import Source


class MemorySource(Source):
    """Each call of `prepare` starts it from the beginning."""

    def __init__(self, data: Any, options: ReadOptions) -> None:
        super().__init__("the data", options)
        self._data = data
        self._events: list[list[Event]] | None = None
        self._left: Iterator[list[Event]] = iter(())

    def prepare(self, settings: Settings, time_unit: str | None) -> None:
        super().prepare(settings, time_unit)
        if self._events is None:
            self._events = list(events_of(read_memory(self.context(live=False), self._data)))
            self._data = None
        self._left = iter(self._events)

    def read(self, timeout: float) -> list[Event] | None:
        return next(self._left, None)
