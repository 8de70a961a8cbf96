"""A Sender's socket. It takes a message only when a watcher can, and knows which have not left yet."""

from __future__ import annotations

import sys
import time
from collections import Counter, deque
from contextlib import suppress
from typing import Any, NamedTuple

import msgpack
import zmq

from streaming_ep.common.errors import InputError

from .peers import Peers
from .sockets import Context, KeyFile, attach, read_key

_MOST_IN_FLIGHT = 1 << 15  # bytes; the system's buffer has this much room whenever it says that it has any
_PATIENCE = 0.25  # seconds for which one watcher may hold up the others

Message = dict[str, Any]


class _Flight(NamedTuple):
    message: Message
    size: int
    tracker: Any  # done once ZeroMQ has let go of the bytes


class Outlet:
    """For one thread at a time."""

    def __init__(
        self,
        endpoint: str,
        publishes: bool,
        bind: bool,
        topic: str | None,
        keys: tuple[KeyFile, KeyFile] | None,
    ) -> None:
        self._prefix = [topic.encode()] if topic else []
        self._context: Context = zmq.Context()
        # XPUB shows who has subscribed, and with NODROP refuses what it cannot pass on.
        self._socket = socket = self._context.socket(zmq.XPUB if publishes else zmq.PUSH)
        self._subscriptions: Counter[bytes] | None = Counter() if publishes else None
        self._peers = Peers(socket, endpoint, bind)
        self._departures = 0
        self._flights: deque[_Flight] = deque()
        self._stalled_since: float | None = None
        self._refused_since: float | None = None
        self._takers = 0
        try:
            socket.sndhwm = 1000
            socket.immediate = 1
            if publishes:
                socket.setsockopt(zmq.XPUB_NODROP, 1)
                socket.setsockopt(zmq.XPUB_VERBOSER, 1)
            if keys:
                socket.curve_publickey, socket.curve_secretkey = read_key(keys[0], secret=True)
                socket.curve_serverkey = read_key(keys[1], secret=False)[0]
            self.endpoint = attach(socket, endpoint, bind)
        except InputError:
            self._context.destroy(0)
            raise

    @property
    def in_flight(self) -> list[Message]:
        return [flight.message for flight in self._flights]

    def tend(self) -> list[Message]:
        """Follow the connections. Returns the messages that went down with the last of them, oldest first."""
        landed = next(
            (k for k, flight in enumerate(self._flights) if not flight.tracker.done), len(self._flights)
        )
        self._peers.update()  # afterwards, since ZeroMQ also lets go of a message by throwing it away
        self._peers.connect_again()
        lost = self.in_flight if self._peers.departures > self._departures and not self._peers.count else []
        self._departures = self._peers.departures
        stalled = self._peers.stalled()
        self._stalled_since = (self._stalled_since or time.monotonic()) if stalled else None
        self._takers = self._watchers() - stalled
        for _ in range(len(self._flights) if lost or self._leaves_some_behind else landed):
            self._flights.popleft()
        return lost

    def offer(self, message: Message) -> bool:
        if self._takers <= 0 or (self._stalled_since and not self._leaves_some_behind):
            return False
        if sum(flight.size for flight in self._flights) >= _MOST_IN_FLIGHT:
            with suppress(zmq.NotDone):
                self._flights[0].tracker.wait(0.005)
            return False
        # One message sent without NODROP takes a full subscriber off the list, until it reads again.
        forced = (
            self._leaves_some_behind
            and time.monotonic() - (self._refused_since or time.monotonic()) > _PATIENCE
        )
        if self._subscriptions is not None:
            self._socket.setsockopt(zmq.XPUB_NODROP, int(not forced))
        frame = zmq.Frame(msgpack.packb(message), track=True, copy=False)
        try:
            self._socket.send_multipart([*self._prefix, frame], zmq.DONTWAIT, copy=False)
        except zmq.Again:
            self._refused_since = self._refused_since or time.monotonic()
            return False
        self._flights.append(_Flight(message, len(frame), frame.tracker))
        self._refused_since = None
        return True

    def close(self, deadline: float) -> None:
        """A watcher's ping resets a closed connection, so the data first get time to leave."""
        while time.monotonic() < deadline and self._peers.count:
            waiting = sum(map(_has_unsent_bytes, self._peers.descriptors))
            time.sleep(0.05)
            self.tend()
            if not waiting or (self._leaves_some_behind and waiting <= self._peers.stalled()):
                break
        self._peers.close()
        self._socket.close(0)
        self._context.term()

    @property
    def _leaves_some_behind(self) -> bool:
        return self._takers > 0 and time.monotonic() - (self._stalled_since or time.monotonic()) > _PATIENCE

    def _watchers(self) -> int:
        if self._subscriptions is None:
            return self._peers.count
        while self._socket.poll(0):
            change = self._socket.recv()
            self._subscriptions[change[1:]] += 1 if change[:1] == b"\1" else -1
        wanting = sum(
            count
            for wanted, count in self._subscriptions.items()
            if b"".join(self._prefix).startswith(wanted)
        )
        return min(wanting, self._peers.count)


def _has_unsent_bytes(descriptor: int) -> bool:
    """Only Linux tells."""
    if sys.platform == "linux":
        import fcntl
        import termios

        with suppress(OSError):
            return any(fcntl.ioctl(descriptor, termios.TIOCOUTQ, bytes(4)))
    return False
