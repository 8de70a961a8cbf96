"""When marks fall due: at the ends of blocks, and at the steps of the recent window.

Everything is tied to the data (a count of jumps or labels, or its own time), so the result depends neither
on how labels were batched nor on when reports were asked for.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable

from .clock import Clock
from .counts import START, Mark
from .records import NEVER
from .settings import Settings

MAX_BLOCKS = 48  # at this many they merge in pairs
BLOCKS_PER_WINDOW = 16
WINDOWS_KEPT = 4  # so that the latest window can be compared with those before it
_FIRST_STRIDE = 4


class Marks:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.blocks: list[Mark] = []
        self.stride = _FIRST_STRIDE  # jumps per block
        self.recent: deque[Mark] = deque([START], BLOCKS_PER_WINDOW * WINDOWS_KEPT + 1)

    @property
    def block_due(self) -> int:
        return ((self.blocks[-1].jumps if self.blocks else 0) // self.stride + 1) * self.stride

    def add_block(self, mark: Mark) -> None:
        self.blocks.append(mark)
        if mark.jumps >= MAX_BLOCKS * self.stride:
            self.thin(self.blocks, mark.jumps)

    def thin(self, candidates: Iterable[Mark], jumps: int) -> None:
        """Keep the first of these marks in each stride, in a run of this many jumps."""
        while jumps >= MAX_BLOCKS * self.stride:
            self.stride *= 2
        self.blocks = []
        for mark in candidates:
            if mark.jumps >= self.block_due:
                self.blocks.append(mark)

    def restart_window(self, *marks: Mark) -> None:
        self.recent.clear()
        self.recent.extend(marks)

    def change_each(self, change: Callable[[Mark], Mark]) -> None:
        self.blocks = list(map(change, self.blocks))
        self.restart_window(*map(change, self.recent))

    def window_due(self, clock: Clock) -> tuple[int, int, float]:
        """The jumps, steps between frames, and time at which the window next needs a mark."""
        window, dt, last = self._settings.window, self._settings.dt, self.recent[-1]
        jumps = self._settings.window_jumps or (window if clock is Clock.UNTIMED else None)
        if jumps:
            return last.jumps + math.ceil(min(jumps, NEVER) / BLOCKS_PER_WINDOW), NEVER, math.inf
        if window and dt:
            frames = math.ceil(min(window / dt, NEVER) / BLOCKS_PER_WINDOW)
            return NEVER, round(last.elapsed / dt) + frames, math.inf
        if window and clock is Clock.TIMESTAMPS:
            # The floor keeps rounding from stalling the loop.
            return NEVER, NEVER, last.elapsed + max(window / BLOCKS_PER_WINDOW, last.elapsed * 1e-12)
        return NEVER, NEVER, math.inf
