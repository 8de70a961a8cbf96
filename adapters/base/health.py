"""How the input is doing right now. It depends on the wall clock, so it is kept out of reports."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from streaming_ep.common.display import number, printable

_HORIZON = 5.0  # seconds over which the label rate is taken


@dataclass(frozen=True)
class Health:
    labels_per_second: float
    silent_for: float | None  # None before the first label
    status: str | None

    def __str__(self) -> str:
        if self.silent_for is None:
            text = "no label yet"
        else:
            text = f"{number(self.labels_per_second)} labels/s, the last {self.silent_for:,.1f} s ago"
        return f"{text}; {printable(self.status)}" if self.status else text


class Pulse:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._started = clock()
        self._total = 0
        self._last: float | None = None
        self._samples = deque([(self._started, 0)], maxlen=int(4 * _HORIZON))
        self.status: str | None = None

    def beat(self, labels: int) -> None:
        now = self._clock()
        if labels:
            self._total = self._total + labels
            self._last = now
        if now - self._samples[-1][0] >= 0.25:
            self._samples.append((now, self._total))

    def health(self) -> Health:
        now = self._clock()
        (then, before) = self._samples[0]
        silent_for = None if self._last is None else now - self._last
        return Health((self._total - before) / max(now - then, 0.25), silent_for, self.status)
