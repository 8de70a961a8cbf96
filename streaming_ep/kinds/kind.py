"""What a kind of signal must say: how it is learnt, counted and stored, and what figures its counts give."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np

from ..analysis.figures import Figures, from_labels
from ..checks import drift, heterogeneity
from ..checks.drift import Change
from ..checks.heterogeneity import Spread
from ..checks.observations import Observations
from ..common.arrays import Floats
from ..counting.inputs.number_codes import Keyed
from ..counting.inputs.settings import Settings
from ..counting.sample_sums import SampleSums
from ..estimates.spans import Span
from ..report import Bound, Equilibrium
from ..signals.cuts import Cuts
from ..signals.options import SignalOptions
from ..signals.samples import Samples
from ..signals.sketch import Sketch

WARM_UP = 2**16  # samples; with fewer, levels two noise widths apart are often missed


class SignalKind(ABC):
    """An instance is what has been learnt, and never changes. Equal ones count alike."""

    name: ClassVar[str]  # in reports
    warm_up: ClassVar[int] = WARM_UP  # the fewest samples from which what is learnt may be fixed
    answers_from_labels: ClassVar[bool] = True  # then the checks on labels speak of the answer
    is_shared: ClassVar[bool] = True  # workers and molecules must count with the same one
    cuts: Cuts

    @staticmethod
    @abstractmethod
    def is_chosen_by(options: SignalOptions) -> bool: ...

    @staticmethod
    def learns(options: SignalOptions) -> bool:
        return True

    @classmethod
    @abstractmethod
    def unlearnt(cls, settings: Settings, channels: int) -> Self:
        """For the first few samples, or for all if nothing is learnt."""

    @classmethod
    def learnt(cls, settings: Settings, molecules: list[Floats]) -> tuple[Self, bool]:
        """From the start of a signal, and whether that settles it."""
        return cls.unlearnt(settings, molecules[0].shape[1]), True

    def learnt_again(self, settings: Settings, sketch: Sketch) -> Self | None:
        """From samples spread over the whole signal, if what its start taught does not fit them."""
        return None

    def prepared(self, samples: Samples) -> Samples:
        """The samples as they are counted, where that depends on what was learnt."""
        return samples

    def labels(self, values: Floats) -> Keyed:
        return Keyed(self.cuts.keys(values), self.cuts.label_of)

    @property
    def sums(self) -> SampleSums | None:
        return None

    def converter_from(self, other: "SignalKind") -> Callable[[Floats], Floats] | None:
        """What makes the other's sums ours, for a merge. None if they cannot be pooled."""
        return (lambda sums: sums) if other == self else None

    def fit(self, span: Span) -> Any:
        """The estimate from the sums, which `figures` and the checks find in `Observations.fit`."""
        return None

    def spread(self, seen: Observations) -> Spread:
        """How the molecules differ."""
        return heterogeneity.spread(seen.counts)

    def drift(self, seen: Observations) -> Change | None:
        """A change that no one announced."""
        return drift.drift(seen.labels, seen.counts.rate_unit)

    def figures(self, seen: Observations, test: Equilibrium, bound: Bound | None) -> Figures:
        return from_labels(seen, test, bound)

    @abstractmethod
    def pack(self) -> dict[str, Any]:
        """Plain values, for a checkpoint."""

    @classmethod
    @abstractmethod
    def unpack(cls, stored: dict[str, Any], settings: Settings) -> Self: ...


def end_to_end(molecules: list[Floats]) -> Floats:
    """With a row of NaN between one and the next."""
    gap = np.full((1, molecules[0].shape[1]), np.nan)
    return np.concatenate([piece for molecule in molecules for piece in (gap, molecule)])


def are_enough(samples: Floats) -> bool:
    """To fix what was learnt from them, when much of the start was gaps."""
    return bool(np.count_nonzero(~np.isnan(samples[:, 0])) >= WARM_UP // 4)
