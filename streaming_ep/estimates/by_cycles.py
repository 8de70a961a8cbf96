"""The paper's estimate, as entropy in k_B: for a whole span, and with each block left out in turn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..cycles.basis import Basis
from .spans import Span, left_out


def cycle_entropy(forward: NDArray[Any], reverse: NDArray[Any], turns: NDArray[Any]) -> Any:
    """The paper's estimator times the elapsed time: Σ ln(n₊ / n₋) × net turns, over the last axis."""
    return np.vecdot(np.log(forward / reverse), turns)


@dataclass(frozen=True)
class Turns:
    """What the estimate by cycles sums over. Fluxes are None unless the cycles are a basis."""

    block_forward: Ints
    block_reverse: Ints
    block_turns: NDArray[Any] | None
    forward: Ints
    reverse: Ints
    turns: NDArray[Any] | None

    @classmethod
    def of(cls, span: Span, basis: Basis) -> "Turns":
        forward = basis.pooled(span.by_block("cycles", basis.slots))
        reverse = basis.pooled(span.by_block("cycles", basis.slots ^ 1))
        block_turns = turns = None
        if basis.fault is None:
            net = span.by_block("edges", basis.chords) - span.by_block("edges", basis.chords ^ 1)
            block_turns, turns = basis.turns(net), basis.turns(net.sum(axis=0))
        return cls(forward, reverse, block_turns, forward.sum(axis=0), reverse.sum(axis=0), turns)

    @property
    def rarer(self) -> Ints:
        """Each cycle's count in its rarer direction."""
        return np.minimum(self.forward, self.reverse)

    def entropy(self) -> float | None:
        if self.turns is None or not self.rarer.all():
            return None
        return float(cycle_entropy(self.forward, self.reverse, self.turns))

    def entropy_left_out(self) -> Floats | None:
        """None when one block holds every pass of some cycle in one direction."""
        forward, reverse = left_out(self.block_forward), left_out(self.block_reverse)
        if self.block_turns is None or not (forward.all() and reverse.all()):
            return None
        return np.asarray(cycle_entropy(forward, reverse, left_out(self.block_turns)))
