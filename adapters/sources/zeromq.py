"""Labels from a ZeroMQ SUB or PULL socket."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal

import zmq
from zmq.utils.monitor import recv_monitor_message

from streaming_ep.display import counted, quoted
from streaming_ep.errors import InputError

from ..events import Batch, Event, Problem
from ..sizes import MAX_FRAME, MIB
from ..trajectories.options import ReadOptions
from ..wire.decoding import LOADERS
from ..wire.messages import MessageReader
from ..wire.payloads import PayloadReader
from ..wire.receiving import receive
from ..wire.sockets import Gate, KeyFile, attach, exposure_warning
from .base import Source

_SILENCE = 3.0  # seconds before a hint
_RETRY_GRACE = 0.5
_HANDSHAKE_FAILED = (
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
)
_WATCHED = (
    _HANDSHAKE_FAILED | zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED
)


class ZeroMQSource(Source):
    """Receives from `endpoint`. With `key` and `allow` it is a CURVE server, whether it binds or connects."""

    can_wait = False

    def __init__(
        self,
        endpoint: str,
        options: ReadOptions | None = None,
        *,
        socket: Literal["sub", "pull"] = "sub",
        bind: bool = False,
        topic: str = "",
        wire: Literal["msgpack", "json", "text"] = "msgpack",
        key: KeyFile | None = None,
        allow: Sequence[KeyFile] = (),
    ) -> None:
        super().__init__(endpoint, options)
        if socket not in ("sub", "pull") or wire not in LOADERS:
            raise InputError('socket is "sub" or "pull", and wire is "msgpack", "json" or "text".')
        if unusable := self.options.given().keys() - {"column", "time_column", "trajectory_column"}:
            raise InputError(f"--{min(unusable).replace('_', '-')} applies to files, not to ZeroMQ.")
        self._kind, self._bind, self._topic, self._wire = socket, bind, topic.encode(), wire
        self._gate = Gate.open(zmq.SUB if socket == "sub" else zmq.PULL, key, allow)
        self._socket = self._gate.socket
        self._socket.maxmsgsize = MAX_FRAME
        if socket == "sub":
            self._socket.subscribe(self._topic)
        self._events = self._socket.get_monitor_socket(_WATCHED)
        self._poller = zmq.Poller()
        self._poller.register(self._socket, zmq.POLLIN)
        try:
            self.endpoint = attach(self._socket, endpoint, bind)
        except InputError:
            self.close()
            raise
        self.notes.describe(f"{wire} messages on a {socket.upper()} socket, one trajectory a sender")
        if warning := exposure_warning(endpoint, key):
            self.notes.hint(warning)
        self._peers = self._failures = 0
        self._last_heard = time.monotonic()
        self._dropped_at: float | None = None
        self._ever_dropped = False

    @cached_property
    def _payloads(self) -> PayloadReader:
        """Made on first use, since `prepare` adds to the options."""
        return PayloadReader(
            MessageReader(f"{self.name}, message", self.options, self.notes), self._wire, self.notes
        )

    def read(self, timeout: float) -> list[Event]:
        if not self._poller.poll(math.ceil(1000 * timeout)):
            return self._check_connection(idle=True)
        problems = self._check_connection(idle=False)
        self._last_heard = time.monotonic()
        self._drain()
        return [*problems, *self._payloads.messages.drain(), Batch([])]

    def status(self) -> str | None:
        partner = "PUB" if self._kind == "sub" else "PUSH"
        if self._gate.refused:
            return f"{counted(self._gate.refused, 'connection')} refused: the sender's key is not in --allow."
        if self._failures and not self._peers:
            return (
                f"the handshake fails. This {self._kind.upper()} socket needs a {partner} sender (see"
                " --socket), and keys on both sides or neither."
            )
        if time.monotonic() - self._last_heard < _SILENCE:
            return None
        if not self._peers:
            other = "connect to" if self._bind else "bind"
            return (
                f"no sender is connected. It must {other} {self.name} with a {partner} socket (see --bind,"
                " --socket)."
            )
        topic = f" Does its topic start with {quoted(self._topic.decode())}?" if self._topic else ""
        return f"a sender is connected but silent.{topic}"

    def position(self) -> dict[str, Any]:
        return {"received": self._payloads.received, "senders": self._payloads.messages.state()}

    def resume(self, position: dict[str, Any]) -> None:
        self._payloads.received = position["received"]
        self._payloads.messages.restore(position["senders"])

    def close(self) -> None:
        if not self._socket.closed:
            self._socket.disable_monitor()
            self._events.close(0)
            self._gate.close()

    def _drain(self) -> None:
        for connection, topic, payloads in receive(self._gate):
            if (topic or b"").startswith(self._topic) or self._kind == "sub":  # which has filtered already
                self._payloads.take(
                    payloads, connection if topic is None else f"{connection} {topic[:100]!r}"
                )

    def _check_connection(self, idle: bool) -> list[Event]:
        problems: list[Event] = []
        while self._events.poll(0):
            event = recv_monitor_message(self._events)["event"]
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self._peers, self._failures = self._peers + 1, 0
                if self._ever_dropped and self.notes.unnumbered:
                    cause = f"a restart, a network fault or a message over {MAX_FRAME // MIB} MiB"
                    problems.append(Problem(f"a sender reconnected to {self.name}, after {cause}.", "gaps"))
                self._ever_dropped = False
            elif event & _HANDSHAKE_FAILED:
                self._failures += 1
            elif event == zmq.EVENT_DISCONNECTED:
                self._ever_dropped |= self._peers > 0
                self._failures += not self._peers
                self._peers, self._dropped_at = max(self._peers - 1, 0), time.monotonic()
            else:
                self._dropped_at = None
        # After a frame that is too large or a refused handshake, ZeroMQ does not connect again by itself.
        if (
            idle
            and not self._bind
            and self._dropped_at
            and time.monotonic() - self._dropped_at > _RETRY_GRACE
        ):
            self._dropped_at = None
            if not self._failures:
                problems.append(
                    Problem(f"{self.name}: a message was malformed or over {MAX_FRAME // MIB} MiB.")
                )
            with suppress(zmq.ZMQError):  # it may have forgotten the endpoint already
                self._socket.disconnect(self.name)
            self._socket.connect(self.name)
        return problems
