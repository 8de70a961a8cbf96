"""Labels from a ZeroMQ SUB or PULL socket."""

import math
import time
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import zmq

from streaming_ep.common.advice import Option
from streaming_ep.common.display import counted, quoted
from streaming_ep.common.errors import InputError

from ..base.events import Batch, Event, Problem
from ..base.options import ReadOptions
from ..base.sizes import MAX_FRAME, MIB
from ..wire.decoding import LOADERS
from ..wire.liveness import Liveness
from ..wire.messages import MessageReader
from ..wire.payloads import PayloadReader
from ..wire.peers import Peers
from ..wire.receiving import Newcomers, Run, receive
from ..wire.sockets import Gate, KeyFile, attach, exposure_warning
from .base import Source, path_addresses
from .message_streams import MessageStreams

_SILENCE = 3.0  # seconds before a hint
_LONG_SILENCE = 12.0
# ZeroMQ bounds its queue in messages, so that bound is kept low, and lowered when they turn out to be large.
_QUEUED_MESSAGES = 64
_QUEUED_BYTES = 16 * MIB

_FOR_MESSAGES = (
    "column",
    "donor",
    "acceptor",
    "time_column",
    "trajectory_column",
    "condition_column",
    "condition",
)


class ZeroMQSource(Source):
    """A source for `Monitor` that receives messages. With `key` it is a CURVE server, whichever side binds.

    Parameters
    ----------
    endpoint
        A tcp:// or ipc:// address.
    options
        How to read it, as `ReadOptions`, where that cannot be told from the data.
    socket, bind
        The type of socket, and whether it binds the endpoint or connects to it.
    topic
        Only messages whose topic starts with this are taken.
    wire
        The encoding of the payloads.
    key, allow
        The file of this side's secret CURVE key, and those of the public keys to admit.

    Examples
    --------
    >>> import tempfile
    >>> from streaming_ep import EntropyProduction
    >>> from streaming_ep_adapters import Monitor, Sender
    >>> endpoint = f"ipc://{tempfile.mkdtemp()}/rig"
    >>> with Sender(endpoint, socket="push") as sender:
    ...     sender.send_many(list("ABC" * 100))
    ...     source = ZeroMQSource(endpoint, socket="pull")
    ...     Monitor(source, EntropyProduction(), every="0.1s", until="driven").run().jumps
    299
    """

    can_wait = False
    has_many_writers = True
    stored_kind = "ZeroMQSource"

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
        if not endpoint.startswith(("tcp://", "ipc://")):
            raise InputError(f"{endpoint}: an endpoint starts with tcp:// or ipc://.")
        if socket not in ("sub", "pull") or wire not in LOADERS:
            raise InputError('socket is "sub" or "pull", and wire is "msgpack", "json" or "text".')
        if self.options.dtype and wire != "msgpack":
            raise InputError(f"give {Option('dtype')} or {Option('wire')}, not both.")
        self._may_be_streams = bool(self.options.dtype) or wire == "text"
        for_files = [name for name in self.options.given() if name not in _FOR_MESSAGES]
        self.options.refuse(
            ["sheet"] if self._may_be_streams else for_files, "these messages: it applies to files"
        )
        self._kind = socket
        self._bind = bind
        self._topic = topic.encode()
        self._wire = wire
        self._gate = Gate.open(zmq.SUB if socket == "sub" else zmq.PULL, key, allow)
        self._socket = self._gate.socket
        self._socket.maxmsgsize = MAX_FRAME
        self._socket.rcvhwm = _QUEUED_MESSAGES
        # Nobody else would connect again after the sender has lost power.
        self._liveness = Liveness(usable=not bind and not key and endpoint.startswith("tcp://"))
        if socket == "sub":
            self._socket.subscribe(self._topic)
        self._links = Peers(self._socket, endpoint, bind)
        self._newcomers = Newcomers()
        self._poller = zmq.Poller()
        self._poller.register(self._socket, zmq.POLLIN)
        try:
            self.endpoint = attach(self._socket, endpoint, bind)
        except InputError:
            self.close()
            raise
        encoding = "raw" if self.options.dtype else wire
        self.notes.describe(f"{encoding} messages on a {socket.upper()} socket, one trajectory a sender")
        if warning := exposure_warning(endpoint, key):
            self.notes.hint(warning)
        self._returns = 0
        self._last_heard = time.monotonic()

    @cached_property
    def _payloads(self) -> PayloadReader:
        """Made on first use, since `prepare` adds to the options."""
        return PayloadReader(
            MessageReader(f"{self.name}, message", self.options, self.notes), self._wire, self.notes
        )

    @cached_property
    def _streams(self) -> MessageStreams:
        return MessageStreams(self.context(live=True))

    @property
    def _peers(self) -> int:
        return self._links.count

    def read(self, timeout: float) -> list[Event]:
        wait_ms = 1 if self._newcomers.held else math.ceil(1000 * timeout)
        runs = receive(self._gate) if self._poller.poll(wait_ms) else []
        problems = self._check_connection(idle=not runs)
        if runs:
            self._last_heard = time.monotonic()
        elif not self._newcomers.held:
            return problems
        events = self._take(self._newcomers.in_order(runs))
        return [*problems, *events, Batch([])]

    def finish(self) -> list[Event]:
        return [*self._take(self._newcomers.in_order([], everything=True)), *self._streams.finish()]

    def status(self) -> str | None:
        partner = "PUB" if self._kind == "sub" else "PUSH"
        if self._gate.refused:
            return (
                f"{counted(self._gate.refused, 'connection')} refused: "
                f"the sender's key is not in {Option('allow')}."
            )
        if self._links.failures and not self._peers:
            return (
                f"the handshake fails. This {self._kind.upper()} socket needs a {partner} sender (see"
                f" {Option('socket')}), keys on both sides or neither, "
                "and a sender as new as ZeroMQ 4 or JeroMQ 0.4."
            )
        if time.monotonic() - self._last_heard < _SILENCE:
            return None
        if not self._peers:
            other = "connect to" if self._bind else "bind"
            return (
                f"no sender is connected. It must {other} {self.name} with a {partner} socket (see "
                f"{Option('bind')},"
                f" {Option('socket')})."
            )
        topic = f" Does its topic start with {quoted(self._topic.decode())}?" if self._topic else ""
        silence = time.monotonic() - self._last_heard
        if self._bind and silence > _LONG_SILENCE:
            return f"nothing has come for a while. If the sender has lost power, it may connect again.{topic}"
        return f"a sender is connected but silent.{topic}"

    def position(self) -> dict[str, Any]:
        return {
            "received": self._payloads.received,
            "senders": self._payloads.messages.senders.state(),
            "streams": self._streams.state(),
        }

    def addresses(self, folder: Path) -> list[str]:
        ipc = self.name.startswith("ipc://")
        topic = f" (topic {self._topic.decode()})" if self._topic else ""
        names = path_addresses(self.name[6:], folder) if ipc else [self.name, self.endpoint]
        return [name.replace("//localhost:", "//127.0.0.1:") + topic for name in names]

    def resume(self, position: dict[str, Any]) -> None:
        self._payloads.received = position["received"]
        self._payloads.messages.senders.restore(position["senders"])
        if "streams" in position:
            self._streams.restore(position["streams"])

    def close(self) -> None:
        if not self._socket.closed:
            self._links.close()
            self._gate.close()

    def _take(self, runs: list[Run]) -> list[Event]:
        self._payloads.messages.senders.peers = self._peers
        events: list[Event] = []
        for connection, topic, payloads in runs:
            if (
                _QUEUED_MESSAGES * (size := len(payloads[-1])) > _QUEUED_BYTES
            ):  # raising it again could stall ZeroMQ
                self._socket.rcvhwm = min(int(self._socket.rcvhwm), max(_QUEUED_BYTES // size, 2))
            if not (topic or b"").startswith(self._topic) and self._kind == "pull":  # SUB filters by itself
                continue
            sender = connection if topic is None else f"{connection} {topic[:100]!r}"
            if self._may_be_streams and self._streams.claims(
                sender, payloads[0], not self._payloads.received
            ):
                events += self._streams.take(payloads, sender)
            else:
                self._payloads.take(payloads, sender)
        return [*events, *self._payloads.messages.drain()]

    def _check_connection(self, idle: bool) -> list[Event]:
        problems: list[Event] = []
        self._links.update()
        if self._links.returns > self._returns and self.notes.unnumbered:
            cause = f"a restart, a network fault or a message over {MAX_FRAME // MIB} MiB"
            problems.append(Problem(f"a sender reconnected to {self.name}, after {cause}.", "gaps"))
        self._returns = self._links.returns
        if idle and self._peers and any(map(self._liveness.has_vanished, self._links.descriptors)):
            self._links.reconnect()
        if idle and self._links.connect_again() and not self._links.failures:
            problems.append(Problem(f"{self.name}: a message was malformed or over {MAX_FRAME // MIB} MiB."))
        return problems
