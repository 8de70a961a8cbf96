"""Reports on a ZeroMQ PUB socket."""

import threading
from collections.abc import Sequence
from typing import Self

import msgpack
import zmq

from streaming_ep import Report
from streaming_ep.common.errors import InputError

from ..wire.sockets import Gate, KeyFile, attach, exposure_warning

_QUEUED = 200  # reports for one subscriber; PUB drops the rest, so a slow one holds up nothing
_LINGER_MS = 300


class Publisher:
    """A sink that sends each report on a PUB socket, as two frames: b"report", then msgpack.

    Parameters
    ----------
    endpoint
        The tcp:// or ipc:// address to bind.
    key, allow
        The file of this side's secret CURVE key, and those of the public keys to admit.

    Examples
    --------
    >>> import tempfile
    >>> from streaming_ep import EntropyProduction
    >>> with Publisher(f"ipc://{tempfile.mkdtemp()}/reports") as publish:
    ...     publish(EntropyProduction().report())
    """

    def __init__(self, endpoint: str, *, key: KeyFile | None = None, allow: Sequence[KeyFile] = ()) -> None:
        self._gate = Gate.open(zmq.PUB, key, allow)
        self._gate.socket.sndhwm = _QUEUED
        self._lock = threading.Lock()  # a socket is not thread safe
        self.warning = exposure_warning(endpoint, key)
        try:
            self.endpoint = attach(self._gate.socket, endpoint, bind=True)
        except InputError:
            self._gate.close()
            raise

    def __call__(self, report: Report) -> None:
        with self._lock:
            self._gate.socket.send_multipart([b"report", msgpack.packb(report.to_dict())])

    def close(self) -> None:
        with self._lock:
            self._gate.close(_LINGER_MS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
