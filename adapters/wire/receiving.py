"""Takes the waiting messages off a socket, and sorts them by who sent them."""

import re
import time
from contextlib import suppress
from operator import attrgetter
from typing import Any, NamedTuple

import zmq

from ..base.sizes import MIB
from .sockets import Gate

_MOST_FRAMES = 2000  # between two looks at the clock
_MOST_BYTES = MIB // 2
_BURST = 16  # frames
_MOST_HELD = 32 * MIB
_LONGEST_HOLD = 1.0  # seconds
_OPENING = 5  # bytes: a map's size, and the start of its first key
_SMALL_MAP = re.compile(rb"[\x81-\x8f][\xa1-\xbf]")  # no text starts so
_DONTWAIT = int(zmq.DONTWAIT)
_CONNECTION = "User-Id"  # the identity that the gate gave it


class Run(NamedTuple):
    """Consecutive messages of one connection."""

    connection: str
    topic: bytes | None
    payloads: list[bytes]


def receive(gate: Gate) -> list[Run]:
    frames = _waiting_frames(gate, _BURST)
    if len(frames) == _BURST and (runs := _maps_of_sole_sender(gate, frames)):
        return runs
    if len(frames) >= _BURST:
        frames += _waiting_frames(gate, _MOST_FRAMES)
    # Asking each frame for its connection costs as much as receiving it. The gate counts a connection
    # before anything can come from it, so a count read afterwards is safe.
    if frames and gate.admitted == 1 and not any(map(attrgetter("more"), frames)):
        return [Run(frames[0].get(_CONNECTION), None, list(map(attrgetter("bytes"), frames)))]
    by_connection: dict[str, list[Run]] = {}
    topic = None
    for frame in frames:
        if frame.more:
            topic = frame.bytes if topic is None else topic
            continue
        runs = by_connection.setdefault(connection := frame.get(_CONNECTION), [])
        if not runs or runs[-1].topic != topic:
            runs.append(Run(connection, topic, []))
        runs[-1].payloads.append(frame.bytes)
        topic = None
    return [run for runs in by_connection.values() for run in runs]


def _maps_of_sole_sender(gate: Gate, frames: list[Any]) -> list[Run]:
    """These frames and those that follow, if they are msgpack maps that open alike, each a whole message.

    Plain bytes are several times faster to receive, but say neither who sent them nor whether they are a
    topic. So nobody new is admitted meanwhile, and what opens like these messages is taken to be one.
    """
    payloads = [frame.bytes for frame in frames]
    opening = payloads[0][:_OPENING]
    are_alike = all(payload.startswith(opening) for payload in payloads)
    if not (are_alike and _SMALL_MAP.match(opening)) or any(map(attrgetter("more"), frames)):
        return []
    socket = gate.socket
    room = _MOST_BYTES - sum(map(len, payloads))
    with gate.admitting:
        if gate.admitted > 1:
            return []
        run = Run(frames[0].get(_CONNECTION), None, payloads)
        while room > 0 and len(payloads) < _MOST_FRAMES:
            before = len(payloads)
            with suppress(zmq.Again):
                for _ in range(_MOST_FRAMES - before):
                    payloads.append(payload := socket.recv(_DONTWAIT))
                    if not payload.startswith(opening) and socket.rcvmore:
                        return [run, Run(run.connection, payloads.pop(), socket.recv_multipart()[-1:])]
                    if (room := room - len(payload)) <= 0:
                        break
            if len(payloads) - before < _BURST or not socket.poll(1):
                break
    return [run]


def _waiting_frames(gate: Gate, most: int) -> list[Any]:
    """Those of whole messages only."""
    frames: list[Any] = []
    next_frame = gate.socket.recv
    room = _MOST_BYTES
    while room > 0 and len(frames) < most:
        before = len(frames)
        with suppress(zmq.Again):
            for _ in range(most - before):
                frames.append(frame := next_frame(_DONTWAIT, False))
                if (room := room - len(frame)) <= 0:
                    break
        # The queue is short, so a fast sender's backlog waits outside it. Large pieces count faster.
        if len(frames) - before < _BURST or len(frames) == most or not gate.socket.poll(1):
            break
    while frames and frames[-1].more:
        frames.append(next_frame(0, False))
    return frames


class Newcomers:
    """Holds back a new connection's messages while older ones still deliver.

    ZeroMQ takes from each connection in turn. So a sender that reconnects could overtake itself.
    """

    def __init__(self) -> None:
        self._newest_known = ""  # the gate numbers connections as they come
        self.held: list[Run] = []
        self._since = self._size = self._quiet_rounds = 0.0

    def in_order(self, runs: list[Run], everything: bool = False) -> list[Run]:
        known = [run for run in runs if run.connection <= self._newest_known]
        if len(known) < len(runs):
            new = [run for run in runs if run.connection > self._newest_known]
            self._since = self._since if self.held else time.monotonic()
            self._size += sum(len(payload) + 64 for run in new for payload in run.payloads)
            self.held += new
        self._quiet_rounds = self._quiet_rounds + 1 if self.held and not known else 0
        overdue = self._size > _MOST_HELD or time.monotonic() - self._since > _LONGEST_HOLD
        if not self.held or not (everything or overdue or not runs or self._quiet_rounds > 2):
            return known
        choose = max if everything or overdue or not runs else min
        self._newest_known = choose(run.connection for run in self.held)
        self._quiet_rounds = 0
        freed = sorted(
            (run for run in self.held if run.connection <= self._newest_known), key=attrgetter("connection")
        )
        self.held = [run for run in self.held if run.connection > self._newest_known]
        self._size = self._size if self.held else 0
        return known + freed
