"""A socket's connections, as ZeroMQ's monitor tells of them."""

from __future__ import annotations

import time
from contextlib import suppress

import zmq
from zmq.utils.monitor import recv_monitor_message

from .sockets import Socket

_RETRY_GRACE = 0.5
_FAILED = (
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
)
_OPENED = zmq.EVENT_ACCEPTED | zmq.EVENT_CONNECTED
_WATCHED = (
    _FAILED | _OPENED | zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED
)


class Peers:
    """Make it before the socket binds or connects."""

    def __init__(self, socket: Socket, endpoint: str, bind: bool) -> None:
        self._socket = socket
        self._endpoint = endpoint
        self._bind = bind
        self._events = socket.get_monitor_socket(_WATCHED)
        self.descriptors: set[int] = set()
        self.count = 0  # of those whose handshake is done
        self.failures = 0  # of handshakes, since one last succeeded
        self.departures = self.returns = 0
        self._dropped_at: float | None = None
        self._one_is_away = False

    def update(self) -> None:
        while self._events.poll(0):
            message = recv_monitor_message(self._events)
            event = message["event"]
            if event & _OPENED:
                self.descriptors.add(message["value"])
            elif event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self.count = self.count + 1
                self.failures = 0
                self.returns = self.returns + self._one_is_away
                self._one_is_away = False
            elif event & _FAILED:
                self.failures += 1
            elif event == zmq.EVENT_DISCONNECTED:
                self.descriptors.discard(message["value"])
                left = self.count > len(self.descriptors)
                self.count = self.count - left
                self.departures = self.departures + left
                self._dropped_at = time.monotonic()
                self.failures = self.failures + (not left)
                self._one_is_away = self._one_is_away or left
            else:
                self._dropped_at = None

    def connect_again(self) -> bool:
        """After a frame that is too large or a refused handshake, ZeroMQ does not do so by itself."""
        if self._bind or self._dropped_at is None or time.monotonic() - self._dropped_at < _RETRY_GRACE:
            return False
        self.reconnect()
        return True

    def reconnect(self) -> None:
        self._dropped_at = None
        with suppress(zmq.ZMQError):  # it may have forgotten the endpoint already
            self._socket.disconnect(self._endpoint)
        self._one_is_away |= bool(self.count)  # no event tells of a connection that we end ourselves
        self.descriptors.clear()
        self.count = 0
        self._socket.connect(self._endpoint)

    def stalled(self) -> int:
        """How many have stopped reading, so that the system has no room for more of their data."""
        try:
            return len(self.descriptors) - len(zmq.zmq_poll([(d, zmq.POLLOUT) for d in self.descriptors], 0))
        except zmq.ZMQError:  # one has just closed
            return 0

    def close(self) -> None:
        self._socket.disable_monitor()
        self._events.close(0)
