"""Opening a ZeroMQ socket safely, with CURVE keys where they are given."""

import ipaddress
import os
import socket as system_socket
import threading
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Self

import zmq
from zmq.auth import load_certificate
from zmq.utils import z85

from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError

Socket = zmq.Socket[bytes]
Context = zmq.Context[Socket]
KeyFile = str | os.PathLike[str]


def attach(socket: Socket, endpoint: str, bind: bool) -> str:
    """Bind or connect, and return the endpoint with any wildcard port filled in."""
    if bind and endpoint.startswith("ipc://") and _is_listening(endpoint.removeprefix("ipc://")):
        raise InputError(f"cannot bind {endpoint}: another program is bound there.")  # ZeroMQ would steal it
    socket.ipv6 = endpoint.startswith("tcp://[")
    # A peer that loses power says no goodbye. These make the system notice within about half a minute.
    socket.tcp_keepalive = 1
    socket.tcp_keepalive_idle = 10
    socket.tcp_keepalive_intvl = 4
    socket.tcp_keepalive_cnt = 5
    try:
        if bind:
            socket.bind(endpoint.replace("//localhost:", "//127.0.0.1:"))
        else:
            socket.connect(endpoint)
    except zmq.ZMQError as error:
        verb = "bind" if bind else "connect to"
        raise InputError(
            f"cannot {verb} {endpoint}: {zmq.strerror(error.errno or 0)}. "
            "An endpoint looks like tcp://127.0.0.1:5555."
        ) from None
    return socket.getsockopt_string(zmq.LAST_ENDPOINT) if bind else endpoint


def exposure_warning(endpoint: str, key: KeyFile | None) -> str | None:
    host = endpoint.removeprefix("tcp://").rpartition(":")[0].strip("[]")
    try:
        local = host in ("localhost", "lo") or ipaddress.ip_address(host).is_loopback
    except ValueError:
        local = False
    if key or local or not endpoint.startswith("tcp://"):
        return None
    return (
        f"{endpoint} is not on loopback and has no CURVE keys: others on the network can read or forge "
        f"its messages. See `streaming-ep keygen {Option('help')}`."
    )


def read_key(path: KeyFile, secret: bool) -> tuple[bytes, bytes]:
    try:
        public, private = load_certificate(Path(path))
        z85.decode(public)
    except (OSError, ValueError, KeyError):
        raise InputError(f"{path} is not a readable key file. Make one with `streaming-ep keygen`.") from None
    if secret and not private:
        raise InputError(f"{path} holds only a public key. Give the .key_secret file.")
    return public, private or b""


@dataclass
class Gate:
    """Answers ZeroMQ's authentication requests (ZAP) for one socket, in a context of its own.

    With keys it admits only the allowed clients. It always gives each connection an identity, which
    comes with every message as "User-Id": file descriptors are reused, and cannot tell senders apart.
    """

    context: Context
    socket: Socket
    admitted: int = 0
    refused: int = 0
    admitting: threading.Lock = field(default_factory=threading.Lock)  # while it is held, newcomers wait

    @classmethod
    def open(cls, kind: int, key: KeyFile | None, allow: Sequence[KeyFile]) -> Self:
        if bool(key) != bool(allow):
            raise InputError(
                f"CURVE needs both a secret key ({Option('key')}) and the allowed clients' public keys "
                f"({Option('allow')})."
            )
        allowed = {z85.decode(read_key(path, secret=False)[0]) for path in allow}
        keys = read_key(key, secret=True) if key else None
        context: Context = zmq.Context()
        context.setsockopt(zmq.LINGER, 0)
        handler = context.socket(zmq.REP)
        handler.bind("inproc://zeromq.zap.01")
        gate = cls(context, context.socket(kind))
        gate.socket.zap_domain = b"streaming-ep"
        if keys:
            gate.socket.curve_publickey, gate.socket.curve_secretkey = keys
            gate.socket.curve_server = True
        threading.Thread(target=gate._answer, args=(handler, allowed), daemon=True).start()
        return gate

    def close(self, linger_ms: int = 0) -> None:
        self.socket.close(linger_ms)
        self.context.term()

    def _answer(self, handler: Socket, allowed: set[bytes]) -> None:
        run = uuid.uuid4().hex[:8]  # identities must also differ from those in a checkpoint
        try:
            for number in count(1):
                version, request, *_, credential = handler.recv_multipart()
                admitted = not allowed or credential in allowed
                with self.admitting:
                    self.admitted += admitted
                self.refused += not admitted
                handler.send_multipart(
                    [
                        version,
                        request,
                        b"200" if admitted else b"400",
                        b"",
                        f"{run}-{number:09}".encode(),
                        b"",
                    ]
                )
        except zmq.ContextTerminated:
            handler.close()


def _is_listening(path: str) -> bool:
    if not hasattr(system_socket, "AF_UNIX") or not os.path.exists(path):
        return False
    if not Path(path).is_socket():
        raise InputError(f"cannot bind ipc://{path}: binding would delete the file that is there.")
    with system_socket.socket(system_socket.AF_UNIX) as probe:
        return probe.connect_ex(path) == 0
