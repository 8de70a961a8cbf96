"""Single labels, gathered so that one call of the compiled loop counts thousands."""

import math
from typing import Any

import numpy as np

from ..counting.counter import NO_TIMES, JumpCounter
from ..counting.inputs.clock import Clock

BUFFER_SIZE = 4096


class UpdateBuffer:
    """`update` extends the lists without the lock, in one atomic step."""

    __slots__ = ("last_time", "timed", "timed_codes", "untimed", "untimed_codes")

    def __init__(self) -> None:
        self.untimed: list[int] = []
        self.timed: list[float] = []  # codes and times in turn
        self.close()

    def close(self) -> None:
        """With no codes to look up, every label takes the way with all the checks."""
        self.untimed_codes: dict[Any, int] = {}
        self.timed_codes: dict[Any, int] = {}
        self.last_time = math.nan

    def open(self, counter: JumpCounter) -> None:
        """Admit known labels, where no check on the clock, the source or a limit could fail."""
        ready = counter.source is None and counter.clock is not Clock.UNSET
        ready &= counter.workspace.spare_edges > BUFFER_SIZE
        timed = counter.clock is Clock.TIMESTAMPS
        self.untimed_codes = counter.codebook.codes if ready and not timed else {}
        self.timed_codes = counter.codebook.codes if ready and timed else {}
        self.last_time = counter.last_time(counter.source)

    def flush(self, counter: JumpCounter) -> None:
        if count := len(self.untimed):
            counter.count(np.array(self.untimed[:count], np.int32), NO_TIMES)
            del self.untimed[:count]
        elif count := len(self.timed):
            pairs = np.array(self.timed[:count], np.float64)
            counter.count(pairs[::2].astype(np.int32), pairs[1::2].copy())
            del self.timed[:count]
        if count and counter.workspace.spare_edges <= BUFFER_SIZE:
            self.close()
