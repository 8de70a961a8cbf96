"""Labels from a ZeroMQ SUB or PULL socket."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal

import zmq
from zmq.utils.monitor import recv_monitor_message

from streaming_ep.display import counted, quoted
from streaming_ep.errors import InputError

from ..limits import MAX_FRAME, MAX_MESSAGE, MIB
from ..wire.decoding import LOADERS
from ..wire.messages import MessageReader
from ..wire.sockets import Gate, KeyFile, attach, exposure_warning
from .base import Batch, Event, Problem, Source
from .options import ReadOptions

_DRAIN_MESSAGES = 5000  # at most, between two looks at the clock
_DRAIN_BYTES = MIB // 4
_SILENCE = 3.0  # seconds before a hint
_RETRY_GRACE = 0.5
_DONTWAIT = int(zmq.DONTWAIT)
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
        self._reader: MessageReader | None = None
        self._received = self._peers = self._failures = 0
        self._last_heard = time.monotonic()
        self._dropped_at: float | None = None
        self._ever_dropped = False

    @property
    def _messages(self) -> MessageReader:
        if self._reader is None:
            self._reader = MessageReader(f"{self.name}, message", self.options, self.notes)
        return self._reader

    def read(self, timeout: float) -> list[Event]:
        if not self._poller.poll(math.ceil(1000 * timeout)):
            return self._check_connection(idle=True)
        problems = self._check_connection(idle=False)
        self._last_heard = time.monotonic()
        self._drain()
        return [*problems, *self._messages.drain(), Batch([])]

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
        return {"received": self._received, "senders": self._messages.state()}

    def resume(self, position: dict[str, Any]) -> None:
        self._received = position["received"]
        self._messages.restore(position["senders"])

    def close(self) -> None:
        if not self._socket.closed:
            self._socket.disable_monitor()
            self._events.close(0)
            self._gate.close()

    def _drain(self) -> None:
        receive, load, messages = self._socket.recv, LOADERS[self._wire], self._messages
        # Single labels from one connection are the costliest traffic, so a run of them goes in as one list.
        run: list[Any] = []
        run_from, size = "", 0
        for _ in range(_DRAIN_MESSAGES):
            try:
                frame = receive(_DONTWAIT, False)
            except zmq.Again:
                break
            connection, topic = str(frame.get("User-Id")), b""
            if frame.more:
                topic = frame.bytes
                while frame.more:
                    frame = receive(0, False)
                connection += f" {topic[:100]!r}"
            if self._topic and self._kind == "pull" and not topic.startswith(self._topic):
                continue
            payload = frame.bytes
            self._received += 1
            try:
                if len(payload) > MAX_MESSAGE:
                    raise InputError(f"it is over the limit of {MAX_MESSAGE // MIB} MiB.")
                value = load(payload)
            except InputError as error:
                value = error
            if connection == run_from and type(value) in (int, str) and len(payload) < 100:
                run.append(value)
                continue
            self._take_run(run, run_from)
            run, run_from = [], connection
            self._take(messages, value, payload, connection)
            if (size := size + len(payload)) > _DRAIN_BYTES:
                break
        self._take_run(run, run_from)

    def _take_run(self, run: list[Any], connection: str) -> None:
        try:
            if run:
                self._messages.take_plain(run, connection, self._received - len(run))
        except InputError:
            for value in run:
                self._take(self._messages, value, b"", connection)

    def _take(self, messages: MessageReader, value: Any, payload: bytes, connection: str) -> None:
        try:
            if isinstance(value, InputError):
                raise value
            if self._received == 1 and self._wire == "msgpack" and payload.isalnum():
                self.notes.hint(
                    f'the first message is also the text "{payload.decode()}". For text, pass --wire text.'
                )
            messages.take(value, payload, connection, self._received)
        except InputError as error:
            messages.refuse(error.cause, connection, self._received)

    def _check_connection(self, idle: bool) -> list[Event]:
        problems: list[Event] = []
        while self._events.poll(0):
            event = recv_monitor_message(self._events)["event"]
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self._peers, self._failures = self._peers + 1, 0
                if self._ever_dropped and self.notes.unnumbered:
                    problems.append(
                        Problem(f"a sender reconnected to {self.name}; it began a new trajectory.", "gaps")
                    )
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
