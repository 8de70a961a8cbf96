"""The paper's estimate, as entropy in k_B: for a whole span, and with each block left out in turn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Flags, Floats, Ints
from ..cycles.basis import Basis
from ..cycles.subset import Subset, fit_subset
from .spans import Span, left_out


def cycle_entropy(forward: NDArray[Any], reverse: NDArray[Any], turns: NDArray[Any]) -> Any:
    """The paper's estimator times the elapsed time: Σ ln(n₊ / n₋) × net turns, over the last axis."""
    return np.vecdot(np.log(forward / reverse), turns)


@dataclass(frozen=True)
class Turns:
    """What the estimate by cycles sums over. Fluxes are None unless the cycles are a basis, or fitted."""

    block_forward: Ints
    block_reverse: Ints
    block_turns: NDArray[Any] | None
    forward: Ints
    reverse: Ints
    turns: NDArray[Any] | None
    used: Flags  # the cycles that were seen both ways
    subset: Subset | None

    @classmethod
    def of(cls, span: Span, basis: Basis) -> "Turns":
        block_forward = basis.pooled(span.by_block("cycles", basis.slots))
        block_reverse = basis.pooled(span.by_block("cycles", basis.slots ^ 1))
        forward = block_forward.sum(axis=0)
        reverse = block_reverse.sum(axis=0)
        used = (forward > 0) & (reverse > 0)
        block_turns = None
        subset = None
        if basis.fault is None:
            net = span.by_block("edges", basis.chords) - span.by_block("edges", basis.chords ^ 1)
            block_turns = basis.turns(net)
        if basis.fault or not used.all():
            slots = len(basis.tails)
            edges = span.boundaries[-1].of("edges", slots) - span.boundaries[0].of("edges", slots)
            if subset := fit_subset(basis, used, edges, np.log(forward[used] / reverse[used])):
                blocks = span.by_block("edges", np.arange(slots))
                block_turns = (
                    np.zeros(block_forward.shape) if block_turns is None else block_turns.astype(float)
                )
                block_turns[:, used] = (blocks[:, ::2] - blocks[:, 1::2]) @ subset.turns_from_net
        turns = None if block_turns is None else block_turns.sum(axis=0)
        return cls(block_forward, block_reverse, block_turns, forward, reverse, turns, used, subset)

    @property
    def rarer(self) -> Ints:
        """Each cycle's count in its rarer direction."""
        return np.minimum(self.forward, self.reverse)

    def entropy(self) -> float | None:
        used = self.used
        if self.turns is None or not (self.subset or used.all()):
            return None
        return float(cycle_entropy(self.forward[used], self.reverse[used], self.turns[used]))

    def entropy_left_out(self) -> Floats | None:
        """None when one block holds every pass of some cycle in one direction."""
        forward = left_out(self.block_forward[:, self.used])
        reverse = left_out(self.block_reverse[:, self.used])
        if self.block_turns is None or not (forward.all() and reverse.all()):
            return None
        return np.asarray(cycle_entropy(forward, reverse, left_out(self.block_turns[:, self.used])))
