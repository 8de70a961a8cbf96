"""Single labels and samples, gathered so that one call of the compiled loop counts thousands."""

import math
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from ..common.limits import MAX_SOURCES
from ..counting.batches import Labels
from ..counting.counter import Checked, JumpCounter
from ..counting.inputs.clock import Clock
from .run_counts import RunCounts

BUFFER_SIZE = 4096
_MOST_BUFFERED_STATES = 700  # so few cannot pass the limit on edges, so no gathered sample can be refused


def _refuse(*_: Any) -> bytes:
    raise struct.error


class UpdateBuffer:
    """`update` extends the lists without the lock, in one atomic step."""

    __slots__ = (
        "_are_timed",
        "_width",
        "counter",
        "last_time",
        "pack",
        "pack_timed",
        "samples",
        "timed",
        "timed_codes",
        "untimed",
        "untimed_codes",
    )  # fmt: skip

    def __init__(self) -> None:
        self.untimed: list[int] = []
        self.timed: list[float] = []  # codes and times in turn
        self.samples: list[bytes] = []  # each as doubles, with its time first if it has one
        self.counter: JumpCounter | None = None  # whose codes those are
        self._width = 1
        self._are_timed = False
        self.close()

    def close(self) -> None:
        """With nothing to look up or pack with, every call takes the way with all the checks."""
        self.untimed_codes: dict[Any, int] = {}
        self.timed_codes: dict[Any, int] = {}
        self.pack: Callable[..., bytes] = _refuse
        self.pack_timed: Callable[..., bytes] = _refuse
        self.last_time = math.nan

    def open(self, run: RunCounts) -> None:
        """Admit what no check on the clock, the source or a limit could refuse."""
        counts = run.conditions.by_name.get(run.conditions.followed)
        if counts is None or counts.counter.clock is Clock.UNSET:
            return
        counter = self.counter = counts.counter
        is_timed = counter.clock is Clock.TIMESTAMPS
        if run.stage is None:
            if counter.source is None and counter.workspace.spare_edges > BUFFER_SIZE:
                self.untimed_codes = {} if is_timed else counter.codebook.codes
                self.timed_codes = counter.codebook.codes if is_timed else {}
                self.last_time = counter.last_time(None)
            return
        channels = run.stage.channels
        states = max(
            (run.settings.samples.bins or 1) ** (channels or 1), math.prod(run.stage.kind.cuts.sizes)
        )
        if channels and states <= _MOST_BUFFERED_STATES and len(counter.parked) < MAX_SOURCES:
            self._width = channels + is_timed
            self._are_timed = is_timed
            pack = struct.Struct(f"{self._width}d").pack
            self.pack = _refuse if is_timed else pack
            self.pack_timed = pack if is_timed else _refuse
            self.last_time = run.last_time(None)

    def flush(self, run: RunCounts) -> None:
        if count := len(self.samples):
            table = np.frombuffer(b"".join(self.samples[:count])).reshape(count, self._width)
            del self.samples[:count]
            run.count(Labels(table[:, 1:], table[:, 0]) if self._are_timed else Labels(table))
        elif self.counter and (self.untimed or self.timed):
            self._flush_labels(self.counter)

    def _flush_labels(self, counter: JumpCounter) -> None:
        if count := len(self.untimed):
            counter.count(Checked(np.array(self.untimed[:count], np.int32)))
            del self.untimed[:count]
        elif count := len(self.timed):
            pairs = np.array(self.timed[:count], np.float64)
            counter.count(Checked(pairs[::2].astype(np.int32), pairs[1::2].copy()))
            del self.timed[:count]
        if counter.workspace.spare_edges <= BUFFER_SIZE:
            self.close()
