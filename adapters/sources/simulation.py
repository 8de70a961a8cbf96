"""A simulated experiment, released at a steady pace."""

import time

import numpy as np

from streaming_ep.models import Model

from ..base.events import Batch, Event
from .base import Source

_STEPS = 200


class SimulationSource(Source):
    """Plays `jumps` jumps in about `seconds`, slowly at first so that the early estimates can be seen."""

    def __init__(self, model: Model, jumps: int, seconds: float, seed: int | None) -> None:
        super().__init__("simulation", None)
        self._trajectory = model.simulate(jumps, seed=seed)
        self._bounds = np.geomspace(min(300, jumps + 1), jumps + 1, _STEPS).round().astype(int).tolist()
        self._pause = seconds / _STEPS
        self._done = 0

    def read(self, timeout: float) -> list[Event] | None:
        if not self._bounds:
            return None
        time.sleep(self._pause)
        rows = slice(self._done, self._bounds.pop(0))
        self._done = rows.stop
        return [Batch(self._trajectory.labels[rows], self._trajectory.times[rows])]
