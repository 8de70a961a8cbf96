"""Standard input, as it arrives."""

import os
import queue
import threading

from ..events import Batch, Event
from ..trajectories.options import ReadOptions
from ..wire.message_lines import AnyTextReader
from .base import Source
from .finished import CHUNK


class StdinSource(Source):
    def __init__(self, options: ReadOptions | None = None) -> None:
        super().__init__("standard input", options)
        self._chunks: queue.Queue[bytes] = queue.Queue(8)
        self._reader: AnyTextReader | None = None
        self._ended = False

    def read(self, timeout: float) -> list[Event] | None:
        if self._reader is None:
            self._reader = AnyTextReader(self.name, self.options, self.notes, live=True)
            # A thread, because Windows cannot poll a pipe.
            threading.Thread(target=self._pump, daemon=True).start()
        try:
            data = self._chunks.get(timeout=timeout)
        except queue.Empty:
            return self._reader.settle()
        self._ended = not data
        return [*self._reader.feed(data), *self._reader.settle(), Batch([])] if data else None

    def finish(self) -> list[Event]:
        return self._reader.finish(complete=self._ended) if self._reader else []

    def _pump(self) -> None:
        try:
            while data := os.read(0, CHUNK):
                self._chunks.put(data)
        finally:
            self._chunks.put(b"")
