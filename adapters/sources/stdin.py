"""Standard input or a named pipe, as it arrives."""

from __future__ import annotations

import queue
import threading

from streaming_ep.common.errors import InputError

from ..base.events import Batch, Event
from ..base.options import ReadOptions
from ..reading.streams import Stream, open_stream
from .base import Source
from .finished import CHUNK, open_bytes


class PipeSource(Source):
    """It ends when its writer closes it. "-" is standard input."""

    def __init__(self, path: str, options: ReadOptions | None) -> None:
        super().__init__("standard input" if path == "-" else path, options)
        self._path = path
        self._chunks: queue.Queue[bytes | OSError] = queue.Queue(8)
        self._reader: Stream | None = None
        self._ended = False

    def read(self, timeout: float) -> list[Event] | None:
        if self._reader is None:
            self._reader = open_stream(self.context(live=True))
            # A thread, because Windows cannot poll a pipe.
            threading.Thread(target=self._pump, daemon=True).start()
        try:
            data = self._chunks.get(timeout=timeout)
        except queue.Empty:
            return self._reader.settle()
        if isinstance(data, OSError):
            raise InputError(f"{self.name}: {data.strerror}.")
        self._ended = not data
        return [*self._reader.feed(data), *self._reader.settle(), Batch([])] if data else None

    def finish(self) -> list[Event]:
        return list(self._reader.finish(complete=self._ended)) if self._reader else []

    def _pump(self) -> None:
        try:
            with open_bytes(self._path) as pipe:
                while data := pipe.read(CHUNK):
                    self._chunks.put(data)
            self._chunks.put(b"")
        except OSError as error:
            self._chunks.put(error)


class StdinSource(PipeSource):
    """A source for `Monitor` that reads standard input until its writer closes it.

    Parameters
    ----------
    options
        How to read it, as `ReadOptions`, where that cannot be told from the data.

    Examples
    --------
    >>> import subprocess, sys
    >>> code = "import streaming_ep as s, streaming_ep_adapters as a; "
    >>> code += "print(a.Monitor(a.StdinSource(), s.EntropyProduction()).run().jumps)"
    >>> int(subprocess.check_output([sys.executable, "-c", code], input=b"A\\nB\\nC\\n"))
    2
    """

    def __init__(self, options: ReadOptions | None = None) -> None:
        super().__init__("-", options)
