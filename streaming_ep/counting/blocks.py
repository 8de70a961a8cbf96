"""When the totals are copied: at the ends of blocks, and of the parts of the recent window.

Everything is tied to the data (a count of jumps or labels, or its own time), so the result depends neither
on how labels were batched nor on when reports were asked for.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable

from .counts import START, Totals
from .inputs.clock import Clock
from .inputs.settings import Settings
from .kernel.records import NEVER

MAX_BLOCKS = 48  # at this many they merge in pairs
BLOCKS_PER_WINDOW = 16
WINDOWS_KEPT = 4  # so that the latest window can be compared with those before it
_FIRST_STRIDE = 4


class Blocks:
    def __init__(self, settings: Settings, first_block: int | None = None) -> None:
        """With a `first_block`, in samples, they fall due by samples. Otherwise they do by jumps."""
        self._settings = settings
        self.by_samples = first_block is not None
        self.ends: list[Totals] = []
        self.stride = first_block or _FIRST_STRIDE  # the length of a block
        self.recent: deque[Totals] = deque([START], BLOCKS_PER_WINDOW * WINDOWS_KEPT + 1)

    def progress(self, totals: Totals) -> int:
        return totals.steps if self.by_samples else totals.jumps

    @property
    def block_due(self) -> int:
        return ((self.progress(self.ends[-1]) if self.ends else 0) // self.stride + 1) * self.stride

    def add_block(self, totals: Totals) -> None:
        self.ends.append(totals)
        if self.progress(totals) >= MAX_BLOCKS * self.stride:
            self.thin(self.ends, totals)

    def thin(self, candidates: Iterable[Totals], now: Totals) -> None:
        """Keep the first of these totals in each stride."""
        while self.progress(now) >= MAX_BLOCKS * self.stride:
            self.stride *= 2
        self.ends = []
        for totals in candidates:
            if self.progress(totals) >= self.block_due:
                self.ends.append(totals)

    def restart_window(self, *steps: Totals) -> None:
        self.recent.clear()
        self.recent.extend(steps)

    def change_each(self, change: Callable[[Totals], Totals]) -> None:
        self.ends = list(map(change, self.ends))
        self.restart_window(*map(change, self.recent))

    def window_due(self, clock: Clock) -> tuple[int, int, float]:
        """The jumps, steps between frames, and time at which the window next needs the totals."""
        window = self._settings.window
        dt = self._settings.dt
        last = self.recent[-1]
        if window and clock is Clock.UNTIMED and not self._settings.samples.has_jumps:
            return NEVER, last.steps + math.ceil(min(window, NEVER) / BLOCKS_PER_WINDOW), math.inf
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
