"""Who sent a message, across reconnections, and whether it is new."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from streaming_ep.common.display import counted
from streaming_ep.common.limits import MAX_SOURCES
from streaming_ep.common.stored_form import StoredForm

from ..base.events import Batch, Event, Notes, Problem
from .numbering import Numbering

# A run that starts with this many of the last one's messages, or labels, is that run sent again.
_SURE_MESSAGES = 1000
_SURE_LABELS = 10_000
# So is one that repeats the whole of the last, if that had at least this many.
_FEWEST_MESSAGES = 4
_FEWEST_LABELS = 50
_WELL_UNDER_WAY = 8  # a first number from this on is no new sender's


class Message(NamedTuple):
    labels: Any
    times: list[Any] | None
    ends: bool
    number: int  # among those received
    seq: int | None = None
    checksum: int = 0
    condition: str | None = None


@dataclass
class Origin:
    connection: str  # and its topic, after a space
    numbering: Numbering = field(default_factory=Numbering)
    numbered: bool = False


_STORED_ORIGIN = StoredForm(Origin, "connection numbered")
_STORED_NUMBERING = StoredForm(Numbering, "first last checksums opening unchecked")


class Senders:
    """Each is the source of a trajectory, which is known by its name, or else the connection on which it
    first came.
    """

    def __init__(self, where: str, notes: Notes, emit: Callable[[Event], None], can_lose: bool) -> None:
        self._where = where
        self._notes = notes
        self._emit = emit
        self._can_lose = can_lose
        self.by_source: dict[str, Origin] = {}  # the least recent first
        self.peers: int | None = None  # the connections that are open, where that is known
        self._sources: dict[str, str] = {}  # of the unnamed senders heard in this run, by connection
        self._echoes: dict[str, list[Message]] = {}

    def state(self) -> list[Any]:
        return [
            [source, _STORED_ORIGIN.pack(origin) | {"numbering": _STORED_NUMBERING.pack(origin.numbering)}]
            for source, origin in self.by_source.items()
        ]

    def restore(self, state: list[Any]) -> None:
        for source, saved in state:
            self.by_source[source] = _STORED_ORIGIN.unpack(saved)
            self.by_source[source].numbering = _STORED_NUMBERING.unpack(saved["numbering"])

    def source_of(self, connection: str) -> str:
        return self._sources.get(connection, connection)

    def is_steady(self, source: str, connection: str, numbered: bool) -> bool:
        """Whether its next message needs no look at its past."""
        origin = self.by_source.get(source)
        return (
            origin is not None
            and (origin.connection, origin.numbered) == (connection, numbered)
            and source not in self._echoes
        )

    def admit(self, name: str | None, connection: str, message: Message) -> tuple[str, list[Message]]:
        """Notes any break before this message.

        Returns its source, and the messages that can now be counted.
        """
        source = name or self._unnamed_lane(connection, message)
        origin = self.by_source.pop(source, None) or self._new_origin(connection)
        self.by_source[source] = origin
        reconnected = origin.connection != connection
        origin.connection = connection
        origin.numbered = message.seq is not None
        if message.seq is None:
            self._notes.unnumbered |= self._can_lose
            if reconnected:
                self._emit(
                    Problem(f"{self._where} {message.number}: its sender reconnected.", "gaps", source)
                )
            return source, [message]
        if echo := self._echoes.pop(source, None):
            if not reconnected:
                return source, self._after_echo(source, echo, message)
            self._notes.repeated_messages += len(echo)
        return source, self._judged(source, message, reconnected)

    def _judged(self, source: str, message: Message, reconnected: bool) -> list[Message]:
        order, lost = self.by_source[source].numbering.judge(message.seq or 0, message.checksum, reconnected)
        if order == "echoed":
            return self._after_echo(source, [], message)
        if order == "restarted":
            self._notes.repeated_messages -= lost
            self._emit(Batch([], source=source or None, ends=True))
        if lost:
            self._notes.lost_messages = min(self._notes.lost_messages + lost, 2**63)
            self._emit(
                Problem(
                    f"{counted(lost, 'message')} went missing before seq {message.seq}.",
                    "gaps",
                    source or None,
                )
            )
        self._notes.repeated_messages += order == "repeated"
        return [] if order == "repeated" else [message]

    def _after_echo(self, source: str, echo: list[Message], message: Message) -> list[Message]:
        """Messages that equal the last run's first ones are held until it is plain which run they are."""
        numbering = self.by_source[source].numbering
        held = [*echo, message]
        if numbering.agrees(message.seq or 0, message.checksum) is not False:
            labels = sum(len(one.labels) for one in held)
            whole = message.seq == numbering.last
            most_messages, most_labels = (
                (_FEWEST_MESSAGES, _FEWEST_LABELS) if whole else (_SURE_MESSAGES, _SURE_LABELS)
            )
            if len(held) >= most_messages or labels >= most_labels:
                self._notes.repeated_messages = self._notes.repeated_messages + len(held)
                numbering.unchecked = 0
                return []
            if not whole:
                self._echoes[source] = held
                return []
        self._emit(Batch([], source=source or None, ends=True))
        numbering.begin(held[0].seq or 0, held[0].checksum)
        for one in echo[1:]:
            numbering.judge(one.seq or 0, one.checksum, False)
        if echo and message.seq != (echo[-1].seq or 0) + 1:  # the held ones must come before the break
            return [
                *echo,
                Message([None], None, False, message.number),
                *self._judged(source, message, False),
            ]
        return [*echo, *self._judged(source, message, False)] if echo else held

    def _unnamed_lane(self, connection: str, message: Message) -> str:
        """On a new connection, numbers that go on from an earlier sender's are that sender's."""
        if connection not in self._sources:
            if len(self._sources) > 4 * MAX_SOURCES:
                self._sources = {
                    key: source
                    for key, source in self._sources.items()
                    if source in self.by_source and self.by_source[source].connection == key
                }
            known = connection in self.by_source or message.seq is None
            self._sources[connection] = connection if known else self._predecessor(connection, message)
        source = self._sources[connection]
        if (
            source in self.by_source
            and self._sources.get(other := self.by_source[source].connection) == source
            and other > connection
        ):
            source = self._sources[connection] = f"{connection} again"  # it was alive after all
        return source

    def _predecessor(self, connection: str, message: Message) -> str:
        seq = message.seq or 0
        topic = connection.partition(" ")[2]
        heard = {
            origin.connection.partition(" ")[0]
            for origin in self.by_source.values()
            if origin.connection in self._sources
        }
        one_has_left = self.peers is not None and len(heard | {connection.partition(" ")[0]}) > self.peers
        earlier = {
            source: origin.numbering
            for source, origin in self.by_source.items()
            if origin.numbered
            and not source.startswith("source ")
            and origin.connection.partition(" ")[2] == topic
            and (one_has_left or seq >= _WELL_UNDER_WAY or origin.connection not in self._sources)
        }
        for source, numbering in earlier.items():
            if numbering.agrees(seq, message.checksum):
                return source
        fitting = [
            source
            for source, n in earlier.items()
            if seq > 1 and (seq > (n.last or 0) or n.agrees(seq, message.checksum) is None)
        ]
        if not fitting:
            return connection
        source = min(fitting, key=lambda source: abs(seq - (earlier[source].last or 0)))
        if len(earlier) > 1:
            self._emit(
                Problem(
                    f'{self._where} {message.number}: one of several senders with no "source" reconnected.',
                    "gaps",
                    source,
                )
            )
        return source

    def _new_origin(self, connection: str) -> Origin:
        if len(self.by_source) >= MAX_SOURCES:
            oldest = next(iter(self.by_source))
            del self.by_source[oldest]
            self._echoes.pop(oldest, None)
            self._emit(Batch([], source=oldest or None, ends=True))
        return Origin(connection)
