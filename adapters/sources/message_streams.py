"""Messages that are pieces of a file: rows of text, or raw numbers. Each connection is read as one file."""

import re
from typing import Any

from streaming_ep.common.errors import InputError

from ..base.context import Context
from ..base.events import Batch, Event, Problem
from ..reading.streams import Stream, in_source, open_stream

_MOST_CONNECTIONS = 256
_ROW = re.compile(rb"[,;\t]|\A\s*[-+.\d][-+.\deE]* +[-+.\d]|\A#")  # a list of bare labels has none of these
_FOR_LABELS = {"condition", "any_label"}


class MessageStreams:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._streams: dict[str, tuple[Stream, set[str]]] = {}  # with their open sources, by connection
        self._latest: Stream | None = None  # a sender that reconnects does not send its header again
        self._sources_to_end: list[str] = []

    def claims(self, connection: str, first_payload: bytes, nothing_else_came: bool) -> bool:
        """Whether the connection sends rows or raw numbers, rather than a label a line."""
        described = bool(self._context.options.given().keys() - _FOR_LABELS)
        return (
            described
            or connection in self._streams
            or (nothing_else_came and bool(_ROW.search(first_payload)))
        )

    def take(self, payloads: list[bytes], connection: str) -> list[Event]:
        self._context.notes.unnumbered = True
        if connection not in self._streams:
            self._streams[connection] = open_stream(self._context, self._latest), set()
        stream, sources = self._streams.pop(connection)  # and put back as the latest
        if not self._context.options.dtype:
            payloads = [payload.rstrip(b"\0").removesuffix(b"\n") + b"\n" for payload in payloads]
        self._streams[connection] = stream, sources
        try:
            events = [
                in_source(event, f"connection {connection}")
                for event in (*stream.feed(b"".join(payloads)), *stream.settle())
            ]
        except InputError as error:
            del self._streams[connection]
            return [Problem(error.cause), *_ends(sources)]
        self._latest = self._latest if stream.holding else stream
        sources.update(event.source for event in events if event.source)
        if len(self._streams) > _MOST_CONNECTIONS:
            events += self._end(next(iter(self._streams)))
        ends = _ends(set(self._sources_to_end))
        self._sources_to_end = []
        return [*ends, *events]

    def finish(self) -> list[Event]:
        return [event for connection in list(self._streams) for event in self._end(connection)]

    def state(self) -> dict[str, Any]:
        sources = [source for _, sources in self._streams.values() for source in sources]
        return {"lanes": [*self._sources_to_end, *sources], "latest": self._latest and self._latest.state()}

    def restore(self, state: dict[str, Any]) -> None:
        """Whatever was sent meanwhile is lost, so the open trajectories end."""
        self._sources_to_end = state["lanes"]
        if state["latest"]:
            self._latest = open_stream(self._context)
            self._latest.restore(state["latest"])

    def _end(self, connection: str) -> list[Event]:
        stream, sources = self._streams.pop(connection)
        try:
            events = [in_source(event, f"connection {connection}") for event in stream.finish(complete=False)]
        except InputError as error:
            events = [Problem(error.cause)]
        return [*events, *_ends(sources.union(event.source for event in events if event.source))]


def _ends(sources: set[str]) -> list[Event]:
    return [Batch([], source=source, ends=True) for source in sorted(sources)]
