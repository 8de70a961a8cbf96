"""Notices a sender that has vanished, without ZeroMQ's own heartbeat.

That heartbeat goes on while a full queue keeps ZeroMQ from reading. It then misses the reply and drops the
connection with its data, or aborts the process (libzmq issue 3596). So the same ping is sent from here, and
only while nothing is waiting to be read.
"""

import socket
import struct
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

PING_AFTER = 4.0  # seconds of silence
_PING = b"\x04\x07\x04PING\x00\x00"  # a command of ZMTP 3.1, with no time to live
_TCP_INFO = struct.Struct("52xI")  # of Linux's struct tcp_info, the milliseconds since data last came


class Liveness:
    """Elsewhere than on Linux, and with CURVE keys, only TCP keepalive notices."""

    def __init__(self, usable: bool) -> None:
        self._usable = usable and sys.platform == "linux"
        self._pinged_at: float | None = None
        self._may_be_mute = False  # a sender older than ZeroMQ 4.2 never replies

    def has_vanished(self, descriptor: int) -> bool:
        """Call this only when the queue is empty."""
        if not self._usable:
            return False
        with suppress(OSError), _borrowed(descriptor) as connection:
            info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
            return self._judge(connection, _TCP_INFO.unpack(info)[0] / 1000)
        return False

    def _judge(self, connection: socket.socket, silence: float) -> bool:
        if self._pinged_at is None:
            if silence >= PING_AFTER:
                connection.send(_PING, socket.MSG_DONTWAIT)
                self._pinged_at = time.monotonic()
            return False
        waited = time.monotonic() - self._pinged_at
        if silence < waited + PING_AFTER / 2:
            self._pinged_at = None
            self._may_be_mute = False
            return False
        if waited < 2 * PING_AFTER or self._may_be_mute:
            return False
        self._pinged_at = None
        self._may_be_mute = True
        return True


@contextmanager
def _borrowed(descriptor: int) -> Iterator[socket.socket]:
    connection = socket.socket(fileno=descriptor)
    try:
        yield connection
    finally:
        connection.detach()
