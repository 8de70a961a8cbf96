"""How a signal's samples become labels, and the learning of that from its start.

Thresholds that are learnt are worked out afresh whenever the samples have doubled, and all so far are counted
again. So the counts depend on the samples alone, and not on their batches or on when anyone looks.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..counting.inputs.clock import Calendar
from ..counting.inputs.settings import Settings
from ..estimates.signal.tuning import tune
from ..signals.cuts import Cuts
from ..signals.histogram import SampleHistogram
from ..signals.pairs import Tuning
from .steps import Step, first_samples

WARM_UP = 2**16  # samples, from which the thresholds are fixed if any were found
_LONGEST_WARM_UP = 2**20
_FEWEST_SAMPLES = 16


class Labeller(NamedTuple):
    cuts: Cuts
    tuning: Tuning | None = None  # for a few levels under noise


@dataclass
class SignalState:
    labeller: Labeller | None = None  # None until a sample has shown how many channels there are
    steps: list[Step] | None = None  # None once the labeller is fixed
    samples: int = 0  # in those steps
    histogram: SampleHistogram | None = None
    calendar: Calendar = field(default_factory=Calendar)

    @property
    def channels(self) -> int | None:
        return self.labeller and len(self.labeller.cuts.thresholds)


def stages(before: int, now: int) -> list[int]:
    """The numbers of samples to learn from, in turn, when they have grown from `before` to `now`."""
    sizes = [2**power for power in range(_FEWEST_SAMPLES.bit_length() - 1, _LONGEST_WARM_UP.bit_length())]
    passed = [size for size in sizes if before < size <= now]
    return [size for size in passed if size >= WARM_UP] or passed[-1:]


def learn(settings: Settings, steps: list[Step], sizes: list[int], channels: int) -> tuple[Labeller, bool]:
    """The labeller from the first size that settles it, or else from the last; and whether it is fixed."""
    for size in sizes:
        samples = first_samples(steps, size, channels)
        labeller = _labeller(settings, samples)
        found = all(labeller.cuts.thresholds) and np.count_nonzero(~np.isnan(samples[:, 0])) >= WARM_UP // 4
        if size == _LONGEST_WARM_UP or (size >= WARM_UP and found):
            return labeller, True
    return labeller, False


def _labeller(settings: Settings, samples: Floats) -> Labeller:
    if settings.samples.bins:
        return Labeller(Cuts.of_equal_population(samples, settings.samples.bins))
    tuning, levels = tune(samples[:, 0], settings.samples.level_count, settings.response)
    return Labeller(Cuts((tuple((low + high) / 2 for low, high in pairwise(levels)),)), tuning)
