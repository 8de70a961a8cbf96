"""A signal that is cut into labels, at given thresholds, in equal sectors or in bins of equal population."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..common.arrays import Floats
from ..counting.inputs.settings import Settings
from ..signals.cuts import Cuts
from ..signals.options import SignalOptions
from ..signals.sketch import Sketch
from .kind import SignalKind, are_enough, end_to_end

# How much fuller than its share the fullest bin may be. Any bins give a true lower limit, so this only trades
# a second pass over the files against a weaker limit.
_MOST_OVERFULL = 0.3


@dataclass(frozen=True)
class Cut(SignalKind):
    name = "cut"
    cuts: Cuts

    @staticmethod
    def is_chosen_by(options: SignalOptions) -> bool:
        return bool(options.thresholds or options.bins)

    @staticmethod
    def learns(options: SignalOptions) -> bool:
        return bool(options.bins and not options.period)

    @classmethod
    def unlearnt(cls, settings: Settings, channels: int) -> Self:
        return cls(Cuts.given(settings.samples, channels))

    @classmethod
    def learnt(cls, settings: Settings, molecules: list[Floats]) -> tuple[Self, bool]:
        samples = end_to_end(molecules)
        cuts = Cuts.of_equal_population(samples, settings.samples.bins or 1)
        return cls(cuts), all(cuts.thresholds) and are_enough(samples)

    def learnt_again(self, settings: Settings, sketch: Sketch) -> Self | None:
        samples = sketch.spread_samples()
        samples = samples[~np.isnan(samples[:, 0])]
        if not (self.learns(settings.samples) and len(samples)):
            return None
        again = self.learnt(settings, [samples])[0]
        for column, ours, theirs in zip(samples.T, self.cuts.thresholds, again.cuts.thresholds, strict=True):
            before, after = (np.bincount(np.searchsorted(cuts, column, "right")) for cuts in (ours, theirs))
            if before.max() > (1 + _MOST_OVERFULL) * after.max() + 0.02 * len(column):
                return again
        return None

    def pack(self) -> dict[str, Any]:
        return {"thresholds": self.cuts.thresholds, "period": self.cuts.period}

    @classmethod
    def unpack(cls, stored: dict[str, Any], settings: Settings) -> Self:
        return cls(Cuts(tuple(map(tuple, stored["thresholds"])), stored["period"]))
