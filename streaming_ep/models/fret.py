"""What a camera records of a pair of dyes on each of many molecules."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.units import positive
from .markov import Model

_SHORTEST_LIFE = 20  # frames
_BLINK = 5  # frames, on average
_DARK_AFTER = 50  # frames that are recorded after the donor has bleached


@dataclass(frozen=True)
class Dyes:
    """A donor and an acceptor that blink and bleach, under shot noise, on molecules whose levels differ.

    Parameters
    ----------
    dt
        The time between frames.
    levels
        The FRET ratio of each label; evenly spaced from 0.25 to 0.75 by default.
    life, tail
        The mean frames until the acceptor bleaches, and from then until the donor does.
    photons
        A frame's mean count in both channels together.
    dead
        The ratio while the acceptor is dark.
    blinks
        The acceptor's dark spells a frame.
    offset_spread, scale_spread
        The standard deviations, between molecules, of the levels' offset and scale.

    Examples
    --------
    >>> from streaming_ep.models import ring
    >>> [trace.shape[1] for trace in Dyes(0.1).record(ring(), molecules=2, seed=1)]
    [2, 2]
    """

    dt: float
    _: KW_ONLY
    levels: Sequence[float] | None = None
    life: float = 300
    tail: float = 150
    photons: float = 100
    dead: float = 0.03
    blinks: float = 0.003
    offset_spread: float = 0.04
    scale_spread: float = 0.1

    def record(self, model: Model, molecules: int, *, seed: Any = None) -> Iterator[Floats]:
        """For each molecule, a row a frame: the donor's and the acceptor's intensity."""
        random = np.random.default_rng(seed)
        for ratio, light in self.ratios_and_light(model, molecules, random):
            photons = random.poisson(light[:, None] * np.column_stack((1 - ratio, ratio)))
            yield photons + random.normal(0, 0.4 * self.photons**0.5, photons.shape)

    def ratios_and_light(
        self, model: Model, molecules: int, random: np.random.Generator
    ) -> Iterator[tuple[Floats, Floats]]:
        """Each molecule's true ratio and mean count in each frame, before any noise."""
        positive("dt", self.dt)
        levels = np.linspace(0.25, 0.75, len(model.labels)) if self.levels is None else np.array(self.levels)
        if len(levels) != len(model.labels) or not ((levels >= 0) & (levels <= 1)).all():
            raise InputError(f"give a ratio from 0 to 1 for each of the {len(model.labels)} labels.")
        for _ in range(molecules):
            life = _SHORTEST_LIFE + random.exponential(max(self.life - _SHORTEST_LIFE, 1))
            donors_life = life + random.exponential(self.tail) * (random.random() < 0.8)
            edges = np.arange(int(donors_life) + _DARK_AFTER, dtype=np.float64)
            ratio = self._averaged(model, levels, edges, life, random)
            ratio = (
                0.5
                + random.normal(0, self.offset_spread)
                + random.normal(1, self.scale_spread) * (ratio - 0.5)
            )
            is_alive = np.diff(np.minimum(edges, life))  # the share of each frame
            for start in random.uniform(
                -10 * _BLINK, life, random.poisson(self.blinks * (life + 10 * _BLINK))
            ):
                is_alive *= 1 - np.diff(np.clip(edges, start, start + random.exponential(_BLINK)))
            light = self.photons * random.lognormal(0, 0.25) * np.diff(np.minimum(edges, donors_life))
            yield np.clip(is_alive * ratio + (1 - is_alive) * self.dead, 0, 1), light

    def _averaged(
        self, model: Model, levels: Floats, edges: Floats, life: float, random: np.random.Generator
    ) -> Floats:
        """The level over each frame, for as long as the acceptor lives."""
        pieces = []
        for codes, times in model.coded_stream(int(4 * (life + 1) * self.dt * model.jump_rate) + 50, random):
            pieces.append((codes, times / self.dt))
        codes, frames = map(np.concatenate, zip(*pieces, strict=True))
        area = np.append(0, np.cumsum(levels[codes[:-1]] * np.diff(frames)))
        return np.asarray(np.diff(np.interp(edges, frames, area)))
