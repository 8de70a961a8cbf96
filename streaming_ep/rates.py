"""The two estimates, as entropy in k_B: for a whole span, and with each block left out in turn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints
from .counting.counts import reversed_slots
from .cycles.basis import Basis
from .cycles.graph import closes_cycle
from .spans import Span


def cycle_entropy(forward: NDArray[Any], reverse: NDArray[Any], turns: NDArray[Any]) -> Any:
    """The paper's estimator times the elapsed time: Σ ln(n₊ / n₋) × net turns, over the last axis."""
    return np.vecdot(np.log(forward / reverse), turns)


def edge_entropy(forward: Ints, reverse: Ints) -> Any:
    """Σ (n₊ − n₋) ln(n₊ / n₋) over the last axis. An edge never seen back counts as seen back once.

    >>> round(float(edge_entropy(np.array([20, 5]), np.array([10, 0]))), 3)
    13.369
    """
    there, back = np.maximum(forward, 1.0), np.maximum(reverse, 1.0)
    return np.vecdot(np.log(there / back), there - back)


def left_out(by_block: NDArray[Any]) -> NDArray[Any]:
    rest: NDArray[Any] = by_block.sum(axis=0) - by_block
    return rest


@dataclass(frozen=True)
class Links:
    """What the estimate by edges sums over: edges between resolved states, and passages through blur."""

    tails: Ints
    heads: Ints
    block_forward: Ints
    block_reverse: Ints
    forward: Ints
    reverse: Ints
    cycles: int  # independent cycles among the links that were seen

    @classmethod
    def of(cls, span: Span) -> "Links":
        counts = span.counts
        direct = np.flatnonzero(np.minimum(counts.tails, counts.heads) >= counts.blurred)
        passages = span.by_block("passages", np.arange(len(counts.entries)))
        blocks = np.hstack((span.by_block("edges", direct), passages))
        tails = np.concatenate((counts.tails[direct], counts.tails[counts.entries]))
        totals = blocks.sum(axis=0)
        seen = 2 * np.flatnonzero(totals[::2] + totals[1::2])
        tails, heads = tails[seen], reversed_slots(tails)[seen]
        cycles = int(closes_cycle(tails, heads, len(counts.labels)).sum())
        return cls(tails, heads, blocks[:, seen], blocks[:, seen + 1], totals[seen], totals[seen + 1], cycles)

    @property
    def rarer(self) -> Ints:
        """Each link's count in its rarer direction."""
        return np.minimum(self.forward, self.reverse)

    @property
    def one_way(self) -> Ints:
        """How often each link was seen, if only one way; else 0."""
        return np.where(self.rarer == 0, self.forward + self.reverse, 0)

    def entropy(self) -> float:
        return float(edge_entropy(self.forward, self.reverse))

    def entropy_left_out(self) -> Floats:
        return np.asarray(edge_entropy(self.forward - self.block_forward, self.reverse - self.block_reverse))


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
