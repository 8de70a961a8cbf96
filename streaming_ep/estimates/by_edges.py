"""The estimate by edges, as entropy in k_B: for a whole span, and with each block left out in turn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints
from ..counting.snapshot import reversed_slots
from ..cycles.graph import closes_cycle
from .spans import Span

THIN = 5  # counts in the rarer direction


def edge_entropy(forward: NDArray[Any], reverse: NDArray[Any]) -> Any:
    """Σ (n₊ − n₋) ln(n₊ / n₋) over the last axis. An edge never seen back counts as seen back once.

    >>> round(float(edge_entropy(np.array([20, 5]), np.array([10, 0]))), 3)
    13.369
    """
    there = np.maximum(forward, 1.0)
    back = np.maximum(reverse, 1.0)
    return np.vecdot(np.log(there / back), there - back)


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
        heads = reversed_slots(tails)[seen]
        tails = tails[seen]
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

    @property
    def thin_share(self) -> float:
        """The share of the jumps that are on links with few counts in one direction."""
        traffic = self.forward + self.reverse
        return float(traffic[self.rarer < THIN].sum() / traffic.sum())

    def entropy(self) -> float:
        return float(edge_entropy(self.forward, self.reverse))

    def entropy_left_out(self) -> Floats:
        return np.asarray(edge_entropy(self.forward - self.block_forward, self.reverse - self.block_reverse))
