"""The sending side, for acquisition programs. It loads neither NumPy nor the compiler."""

import math
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Iterable
from typing import Any, Literal, Self

from streaming_ep.common.errors import InputError, LabelTypeError
from streaming_ep.common.labels import condition_name, normalise

from .outlet import Outlet
from .sockets import KeyFile, exposure_warning


class Sender:
    """Sends labels or samples to `streaming-ep watch` in numbered batches, and never blocks the caller.

    Parameters
    ----------
    endpoint
        A tcp:// or ipc:// address.
    socket, bind
        The type of socket, and whether it binds or connects. The defaults pair with those of `watch`.
    source, topic
        The name of this sender, which is random by default, and the topic of its messages.
    batch, interval
        A message goes at this many labels, or after this many seconds.
    backlog
        The labels that may wait for a watcher. Past that the oldest are dropped, and the watcher sees a
        gap.
    key, server_key
        The files of this sender's secret CURVE key, and of the watcher's public one.

    Attributes
    ----------
    dropped
        How many labels never left for a watcher.

    Examples
    --------
    >>> import tempfile
    >>> sender = Sender(f"ipc://{tempfile.mkdtemp()}/rig")
    >>> sender.send_many(["open", "closed"], [0.4, 0.9])
    >>> sender.close(timeout=0.1)
    >>> sender.dropped  # since no watcher came
    2
    """

    def __init__(
        self,
        endpoint: str,
        *,
        socket: Literal["pub", "push"] = "pub",
        bind: bool = True,
        source: str | int | None = None,
        topic: str | None = None,
        batch: int = 1000,
        interval: float = 0.05,
        backlog: int = 1_000_000,
        key: KeyFile | None = None,
        server_key: KeyFile | None = None,
    ) -> None:
        if socket not in ("pub", "push") or not 1 <= batch <= min(backlog, 20_000) or not interval > 0:
            raise InputError(
                'socket is "pub" or "push", batch is 1 to 20,000 and within backlog, interval is above 0.'
            )
        if bool(key) != bool(server_key):
            raise InputError("CURVE needs both this sender's secret key and the watcher's public key.")
        self.dropped = 0
        self._source = f"sender-{uuid.uuid4().hex[:8]}" if source in (None, "") else str(source)
        self._condition: dict[str, str] = {}
        self._sealed_at = time.monotonic()
        self._batch = batch
        self._interval = interval
        self._backlog = backlog
        self._labels: list[Any] = []
        self._times: list[float | None] = []
        self._queue: deque[dict[str, Any]] = deque()
        self._queued = self._seq = 0
        self._closing = self._sending = False
        self._changed = threading.Condition()

        self._outlet = Outlet(
            endpoint, socket == "pub", bind, topic, (key, server_key) if key and server_key else None
        )
        self.endpoint = self._outlet.endpoint
        if warning := exposure_warning(endpoint, key):
            warnings.warn(warning, stacklevel=2)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def send(self, label: Any, t: float | None = None) -> None:
        self.send_many([label], None if t is None else [t])

    def send_many(self, labels: Iterable[Any], times: Iterable[float] | None = None) -> None:
        if isinstance(labels, str | bytes):
            raise LabelTypeError("labels come as a sequence, not a string. Use send for one label.")
        plain = [_plain(label) for label in (labels.tolist() if hasattr(labels, "tolist") else labels)]
        stamps: list[float | None] = [None] * len(plain) if times is None else [float(t) for t in times]
        if len(stamps) != len(plain) or math.inf in stamps:
            raise InputError(f"{len(plain)} labels need as many finite times.")
        with self._changed:
            if self._closing:
                raise InputError("the sender is closed.")
            self._labels += plain
            self._times += stamps
            if len(self._labels) >= self._batch:
                self._seal(whole_batches=True)

    def end_trajectory(self) -> None:
        with self._changed:
            self._seal()
            self._enqueue({"states": [], "end": True})

    def begin_condition(self, name: str) -> None:
        """Every later message names it, so that a watcher that has missed some still knows."""
        with self._changed:
            self._seal()
            self._condition = {"condition": condition_name(name)}

    def flush(self, timeout: float | None = None) -> bool:
        """Wait until everything so far has left for a watcher. False if `timeout` seconds pass first."""
        with self._changed:
            self._seal()
            return self._changed.wait_for(lambda: not (self._queue or self._sending), timeout)

    def close(self, timeout: float = 5.0) -> None:
        """End the trajectory, and wait up to `timeout` seconds. What is still unsent is `dropped`."""
        if self._closing:
            return
        deadline = time.monotonic() + timeout
        self.end_trajectory()
        self.flush(timeout)
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join()
        self.dropped += self._queued + sum(len(message["states"]) for message in self._outlet.in_flight)
        self._outlet.close(deadline)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _seal(self, whole_batches: bool = False) -> None:
        count = len(self._labels) - (len(self._labels) % self._batch if whole_batches else 0)
        for start in range(0, count, self._batch):
            rows = slice(start, start + self._batch)
            message: dict[str, Any] = {"states": self._labels[rows]}
            if any(stamp is not None for stamp in self._times[rows]):
                message["times"] = self._times[rows]
            self._enqueue(message)
        del self._labels[:count], self._times[:count]
        self._sealed_at = time.monotonic()

    def _enqueue(self, message: dict[str, Any]) -> None:
        self._seq += 1
        self._queue.append({**message, **self._condition, "seq": self._seq, "source": self._source})
        self._queued += len(message["states"])
        while self._queued > self._backlog or len(self._queue) > self._backlog:
            lost = len(self._queue.popleft()["states"])
            self._queued = self._queued - lost
            self.dropped = self.dropped + lost
        self._changed.notify_all()

    def _run(self) -> None:
        while True:
            lost = self._outlet.tend()
            with self._changed:
                self._put_back(lost)
                self._sending = bool(self._outlet.in_flight)
                self._changed.notify_all()
                if self._closing:
                    return
                if time.monotonic() - self._sealed_at >= self._interval:
                    self._seal()
                if not self._queue:
                    self._changed.wait(0.002 if self._sending else min(self._interval, 0.1))
                    continue
                message = self._queue.popleft()
                self._sending = True
                self._queued -= len(message["states"])
            if not self._outlet.offer(message):
                with self._changed:
                    self._put_back([message])
                time.sleep(0.0002 if self._outlet.in_flight else 0.005)

    def _put_back(self, messages: list[dict[str, Any]]) -> None:
        self._queue.extendleft(reversed(messages))
        self._queued += sum(len(message["states"]) for message in messages)


def _plain(label: Any) -> Any:
    """A list, or a row of an array, is a sample of several columns."""
    if isinstance(label, list) or getattr(label, "ndim", 0) == 1:
        return [float(value) for value in label]
    return normalise(label)
