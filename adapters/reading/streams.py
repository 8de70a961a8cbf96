"""Bytes to events, however they are cut: the reader of text or of raw numbers, joined to the pipeline."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

from streaming_ep.common.errors import InputError

from ..base.context import Context
from ..base.events import Batch, Event, Problem
from ..formats.binary import binary_format
from ..formats.raw_binary import RawReader
from ..formats.table import BadRow, Piece
from ..formats.text.reader import PARSERS, TextReader
from ..wire.message_lines import MessageLineParser
from .pipeline import Pipeline


class TextStream:
    def __init__(self, context: Context, replaces: TextStream | None = None) -> None:
        """A file that `replaces` another is read as that one was, if it has no header of its own."""
        try:
            context.options.refuse(["sheet"], "text")
        except InputError as error:
            raise InputError(f"{context.name}: {error.cause}") from None
        self._context = context
        layout = None if replaces is None else replaces.reader.layout or replaces.reader.usual
        self.reader: TextReader = TextReader(context, {**PARSERS, "messages": MessageLineParser}, layout)
        self._pipeline: Pipeline = Pipeline(None if replaces is None else replaces._pipeline.meaning)

    @property
    def holding(self) -> bool:
        """Whether lines wait for the layout to be told."""
        return self.reader.holding

    @property
    def header_lines(self) -> int | None:
        return self.reader.layout.skip if self.reader.layout else None

    def feed(self, data: bytes) -> list[Event]:
        if self.reader.layout is None and not self.reader.holding and (kind := binary_format(data)):
            raise InputError(
                f"{self._context.name}: this is a {kind.name} file, which can be read only when it is "
                "finished. Use estimate."
            )
        return self._events(self.reader.feed(data))

    def settle(self) -> list[Event]:
        """For a live source that has gone quiet before its layout was told."""
        return self._events(self.reader.settle(self._pipeline.meaning_for))

    def finish(self, complete: bool) -> Iterator[Event]:
        """`complete` says that the writer is done, so a last line with no line end is whole."""
        yield from self._events(self.reader.finish(complete))
        yield from self._pipeline.finish()

    def gap(self, message: str, for_good: bool = False) -> list[Event]:
        """Break every open trajectory. After a break `for_good`, no more will be read."""
        events = self._events(self.reader.break_off())
        sources = [event.source for event in events if isinstance(event, Problem) or event.labels == [None]]
        ends: list[Event] = [Batch([], source=source, ends=True) for source in sources if source and for_good]
        return [*(Problem(message, "gaps", source) for source in sources or [None]), *ends]

    def state(self) -> dict[str, Any]:
        return self.reader.state() | {"pipeline": self._pipeline.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.reader.restore(state)
        self._pipeline.restore(self._context, state["pipeline"])

    def _events(self, pieces: list[Piece]) -> list[Event]:
        return [event for piece in pieces for event in self._pipeline.take(piece)]


class RawStream:
    """It answers as `TextStream` does."""

    holding = False
    header_lines = None

    def __init__(self, context: Context) -> None:
        self._context = context
        self._reader = RawReader(context)
        self._pipeline = Pipeline()

    def feed(self, data: bytes) -> list[Event]:
        return self._events(self._reader.feed(data))

    def settle(self) -> list[Event]:
        return self._events(self._reader.settle())

    def finish(self, complete: bool) -> Iterator[Event]:
        yield from self._events(self._reader.finish(complete))
        yield from self._pipeline.finish()

    def gap(self, message: str, for_good: bool = False) -> list[Event]:
        return [
            replace(event, code="gaps") if isinstance(event, Problem) else event
            for event in self._events([*self._reader.settle(), BadRow(message)])
        ]

    def state(self) -> dict[str, Any]:
        return self._reader.state() | {"pipeline": self._pipeline.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self._reader.restore(state)
        self._pipeline.restore(self._context, state["pipeline"])

    def _events(self, pieces: list[Piece]) -> list[Event]:
        return [event for piece in pieces for event in self._pipeline.take(piece)]


Stream = TextStream | RawStream


def open_stream(context: Context, replaces: Stream | None = None) -> Stream:
    if context.options.dtype:
        return RawStream(context)
    return TextStream(context, replaces if isinstance(replaces, TextStream) else None)


def in_source(event: Event, stream: str) -> Event:
    """For a source that reads several streams at once, each of which has trajectories of its own."""
    source = f"{stream}, {event.source}" if event.source else stream
    if isinstance(event, Problem):
        return replace(event, source=source)
    parts = event.spelled_out
    name_at = event.name_at
    return replace(
        event,
        source=source,
        name_at=name_at and (lambda index: ", ".join(filter(None, (stream, name_at(index))))),
        spelled_out=parts and (lambda: (cast(Batch, in_source(part, stream)) for part in parts())),
    )
