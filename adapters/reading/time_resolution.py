"""What a table's first times show: whether they are frames, and how finely they were written."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from streaming_ep.common.arrays import Flags, Floats
from streaming_ep.counting.kernel.frames import JITTER

_SAMPLE = 400
_FEWEST_STEPS = 8
_EVEN_SHARE = 0.6
_MOST_HOLES_IN_FRAMES = 0.15  # of the rows
_MOST_TIME_LOST = 0.05  # in short holes
_PAUSE = 20  # frames; a longer hole is a pause in the recording, and no loss
_MOST_HOLES_IN_BOUTS = 0.5
_MOST_ROUNDING = 0.1  # of the usual bout


@dataclass
class TimeResolution:
    steps: list[float] = field(default_factory=list)  # from row to row, or the lengths of bouts
    repeats: int = 0  # of a label
    origin: float | None = None
    even_step: float | None = None
    usual: float = 0.0
    decimals: int = 0
    digits: int = 0
    holes_of_one: int = 0
    start_decimals: int | None = None
    holes: list[float] = field(default_factory=list)  # between bouts

    @property
    def room(self) -> int:
        return _SAMPLE - len(self.steps)

    @property
    def frame(self) -> float | None:
        """Evenly timed jumps are no frames: in frames, labels repeat."""
        return self.even_step if self.repeats else None

    @property
    def ends_are_inclusive(self) -> bool:
        """Bouts such as frames 0 to 4 and 5 to 9 leave no hole."""
        return not self.decimals and self.holes_of_one >= max(_FEWEST_STEPS, 0.9 * len(self.steps))

    @property
    def frequent_holes(self) -> list[float]:
        """The holes between frames or bouts, if so many rows have one that little would be counted."""
        if self.frame:
            holes = [step - self.frame for step in self.steps if step > 1.5 * self.frame]
            short = sum(hole for hole in holes if hole < _PAUSE * self.frame)
            loses_much = short > _MOST_TIME_LOST * (short + self.frame * len(self.steps))
            most = 0.0 if loses_much else _MOST_HOLES_IN_FRAMES
        else:
            holes = [
                hole
                for hole in self.holes
                if hole > self.rounding(self.usual, summed=True) + 1e-6 * self.usual
            ]
            most = _MOST_HOLES_IN_BOUTS
        return holes if len(holes) > max(most * len(self.steps), _FEWEST_STEPS) else []

    def learn_steps(self, steps: Floats, repeated: Flags) -> None:
        known = np.flatnonzero(np.isfinite(steps))[: self.room]
        self.steps += steps[known].tolist()
        self.repeats += int(repeated[known].sum())
        forward = np.array([step for step in self.steps if step >= 0])
        if len(forward) >= _FEWEST_STEPS:
            self.usual = float(np.quantile(forward, 0.5, method="lower"))
            even = (
                self.usual > 0 and np.mean(np.abs(forward - self.usual) <= JITTER * self.usual) > _EVEN_SHARE
            )
            self.even_step = self.usual if even else None

    def learn_bouts(self, onsets: Floats, spans: Floats, ends: Floats, starts: Flags) -> None:
        known = np.flatnonzero(np.isfinite(ends - onsets))[: self.room]
        if not len(known):
            return
        self.steps += (ends - onsets)[known].tolist()
        self.usual = float(np.median(self.steps))
        self.holes_of_one += int(np.sum(onsets[known][1:] - ends[known][:-1] == 1))
        holes = (onsets[known][1:] - ends[known][:-1])[~starts[known][1:]]
        self.holes += holes[holes > 0].tolist()
        for place, value in enumerate((*onsets[known].tolist(), *spans[known].tolist())):
            single = abs(value) < 1e30 and float(np.float32(value)) == value and not value.is_integer()
            _, digits, exponent = Decimal(f"{value:.{7 if single else 15}g}").normalize().as_tuple()
            self.digits = max(self.digits, len(digits))
            self.decimals = max(self.decimals, -int(exponent))
            if place < len(known):
                self.start_decimals = max(self.start_decimals or 0, -int(exponent))

    def rounding(self, time: float, summed: bool) -> float:
        """By how much two bouts that touch may seem not to. A `summed` end has been rounded twice."""
        noise = 1e-12 * abs(time)
        if self.ends_are_inclusive:
            return 1 + noise
        if not (summed and self.decimals):
            return noise
        last_digit = max(
            10.0**-self.decimals, 10.0 ** (math.floor(math.log10(abs(time) or 1)) + 1 - self.digits)
        )
        coarse = self.start_decimals
        if coarse is not None and coarse < self.decimals and len(self.steps) >= _FEWEST_STEPS:
            return noise + min(10.0**-coarse + last_digit, 2 * self.usual)
        return noise + min(1.5 * last_digit, _MOST_ROUNDING * self.usual)
