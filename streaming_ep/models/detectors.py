"""What a real instrument makes of a trajectory."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints
from ..common.compiling import compiled_with_arrays
from ..common.errors import InputError
from ..common.units import positive
from .markov import Model, label_array

FILTERS = ("one-pole", "bessel")
_CHUNK = 1 << 18


@dataclass(frozen=True)
class Detector:
    """Takes a frame every `dt`. Each label has a level on a line, and a frame gets the label of the nearest.

    Parameters
    ----------
    flicker
        The share of frames that get some other label, at random.
    camera
        Each frame is the level averaged over the frame.
    noise
        The standard deviation of white noise on the level, before any filter.
    filter, cutoff
        A causal low-pass filter, "one-pole" or "bessel" (four poles), and its cutoff in cycles a frame.
    hysteresis
        How much nearer another level must be before the label changes.
    dead_time
        The frames after a change in which no other is noticed.
    levels
        One for each of the model's labels; 0, 1, 2 and so on by default.

    >>> from streaming_ep.models import ring
    >>> frames = Detector(0.05, camera=True, noise=0.2).record(ring(), 1000, seed=1)
    >>> sorted(set(frames.tolist()))
    [0, 1, 2]
    """

    dt: float
    _: KW_ONLY
    flicker: float = 0.0
    camera: bool = False
    noise: float = 0.0
    filter: str | None = None
    cutoff: float = 0.1
    hysteresis: float = 0.0
    dead_time: int = 0
    levels: Sequence[float] | None = None

    def __post_init__(self) -> None:
        positive("dt", self.dt)
        for name, top in (
            ("flicker", 1),
            ("noise", math.inf),
            ("hysteresis", math.inf),
            ("dead_time", math.inf),
        ):
            if not 0 <= getattr(self, name) < top:
                raise InputError(f"{name} must be 0 or more and below {top}, not {getattr(self, name)}.")
        if self.filter not in (None, *FILTERS):
            raise InputError(f"filter is {' or '.join(FILTERS)}, not {self.filter!r}.")
        if not 0 < self.cutoff < 0.5:
            raise InputError(f"cutoff lies between 0 and 0.5 cycles a frame, not at {self.cutoff}.")

    def record(self, model: Model, jumps: int, *, seed: Any = None) -> NDArray[Any]:
        """A label for each frame, while the model makes this many true jumps."""
        return np.concatenate([label_array(model.labels)[:0], *self.stream(model, jumps, seed=seed)])

    def stream(self, model: Model, jumps: int, *, seed: Any = None) -> Iterator[NDArray[Any]]:
        """The same frames as `record`, in pieces of bounded size."""
        labels = label_array(model.labels)
        levels = self._levels(model)
        motion = np.random.default_rng(seed)
        (random,) = motion.spawn(1)
        held = np.array([-1, 0])
        for signal in self._measured(model, jumps, motion, random):
            codes = _label(signal, levels, float(self.hysteresis), int(self.dead_time), held)
            if self.flicker:
                wrong = np.flatnonzero(random.random(len(codes)) < self.flicker)
                codes[wrong] = (codes[wrong] + random.integers(1, len(labels), len(wrong))) % len(labels)
            yield labels[codes]

    def raw(self, model: Model, jumps: int, *, seed: Any = None) -> Floats:
        """The signal that `record` would label, a sample for each frame."""
        return np.concatenate([np.zeros(0), *self.raw_stream(model, jumps, seed=seed)])

    def raw_stream(self, model: Model, jumps: int, *, seed: Any = None) -> Iterator[Floats]:
        if self.flicker or self.hysteresis or self.dead_time:
            raise InputError("flicker, hysteresis and dead time act on labels, so a raw signal has none.")
        motion = np.random.default_rng(seed)
        return self._measured(model, jumps, motion, motion.spawn(1)[0])

    def _levels(self, model: Model) -> Floats:
        count = len(model.labels)
        levels = np.array(range(count) if self.levels is None else self.levels, np.float64)
        if levels.shape != (count,) or len(set(levels)) < count or not np.isfinite(levels).all():
            raise InputError(f"give a different level for each of the {count} labels.")
        return levels

    def _measured(
        self, model: Model, jumps: int, motion: np.random.Generator, noise: np.random.Generator
    ) -> Iterator[Floats]:
        memory = None
        for signal in self._signals(model.coded_stream(jumps, motion), self._levels(model)):
            if self.noise:
                signal = signal + self.noise * noise.standard_normal(len(signal))
            if self.filter:
                signal, memory = self._filtered(signal, memory)
            yield signal

    def _signals(self, pieces: Iterator[tuple[Ints, Floats]], levels: Floats) -> Iterator[Floats]:
        values = np.zeros(0)
        times = np.zeros(0)
        done = 0
        for codes, entered in pieces:
            values = np.append(values, levels[codes])
            times = np.append(times, entered)
            area = np.append(0, np.cumsum(values[:-1] * np.diff(times)))
            whole = int(times[-1] / self.dt)
            for first in range(done, whole, _CHUNK):
                edges = np.arange(first, min(first + _CHUNK, whole) + 1) * self.dt
                if self.camera:
                    yield np.diff(np.interp(edges, times, area)) / self.dt
                else:
                    yield values[np.searchsorted(times, edges[:-1], "right") - 1]
            kept = max(int(np.searchsorted(times, whole * self.dt, "right")) - 1, 0)
            values = values[kept:]
            times = times[kept:]
            done = whole

    def _filtered(self, values: Floats, memory: Any) -> tuple[Floats, Any]:
        from scipy import signal

        pole = math.exp(-2 * math.pi * self.cutoff)
        b, a = (
            signal.bessel(4, 2 * self.cutoff, norm="mag")
            if self.filter == "bessel"
            else ([1 - pole], [1, -pole])
        )
        filtered, memory = signal.lfilter(
            b, a, values, zi=signal.lfilter_zi(b, a) * values[0] if memory is None else memory
        )
        return filtered, memory


@compiled_with_arrays
def _label(signal: Floats, levels: Floats, hysteresis: float, dead_time: int, held: Ints) -> Ints:
    """`held` carries the label and the dead frames left from one piece to the next."""
    codes = np.empty(len(signal), np.int64)
    label = held[0]
    dead = held[1]
    for frame in range(len(signal)):
        value = signal[frame]
        nearest = 0
        for code in range(1, len(levels)):
            if abs(value - levels[code]) < abs(value - levels[nearest]):
                nearest = code
        if dead:
            dead -= 1
        elif label < 0 or abs(value - levels[nearest]) + hysteresis < abs(value - levels[label]):
            label = nearest
            dead = dead_time
        codes[frame] = label
    held[0] = label
    held[1] = dead
    return codes
