"""The scheme that all the bounds share.

Each block is scored with weights that were learnt from earlier blocks alone. A bound is linear in the block's
counts and holds for any weights, so learning them adds no bias. Arrays have a row for each scored block.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...common.arrays import Floats
from ..spans import Span

Convex = Callable[[Floats], tuple[Floats, Floats]]  # a convex function's values and slopes


class Scored(NamedTuple):
    merit: Floats  # what earlier blocks promise; it decides between weights
    score: Floats  # what the block itself gives, in k_B

    def times(self, factor: float) -> "Scored":
        return Scored(self.merit * factor, self.score * factor)

    def summed(self) -> "Scored":
        return Scored(self.merit.sum(axis=1), self.score.sum(axis=1))


def best(*choices: Scored) -> Scored:
    """In each place the choice of most merit, or nothing where none has any."""
    merit = np.zeros_like(choices[0].merit)
    score = np.zeros_like(choices[0].merit)
    for choice in choices:
        score = np.where(choice.merit > merit, choice.score, score)
        merit = np.maximum(choice.merit, merit)
    return Scored(merit, score)


def tangent(function: Convex, past_mean: Floats, past_stays: Floats, stays: Floats, total: Floats) -> Scored:
    """Scores stays whose values sum to `total` by a tangent, laid a little below the earlier mean."""
    known = np.maximum(past_stays, 1)
    touch = past_mean - np.sqrt(np.maximum(1 - past_mean, 0) / known) - 32 / known
    value, slope = (part * (touch > 0) for part in function(np.clip(touch, 1e-9, 1 - 1e-9)))
    return Scored(past_stays * value, stays * value + slope * (total - stays * touch))


class ScoredBlocks:
    def __init__(self, span: Span) -> None:
        self.span = span
        self.counts = span.counts
        self.states = len(span.counts.labels)
        self._first = math.ceil(span.blocks / 8)  # those before it have too little to learn from

    def of(self, name: str, slots: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """A count before each block, and in it."""
        totals = self.span.running_totals(name, np.arange(slots))[self._first :]
        return totals[:-1], np.diff(totals, axis=0)

    def over_labels(self, halves: Scored, wholes: Scored) -> Scored:
        """Neighbours share a jump, so take half of every label's bound, or all of labels far apart."""
        tails = self.counts.tails.tolist()
        heads = self.counts.heads.tolist()
        neighbours: dict[int, set[int]] = {tail: set() for tail in tails}
        for tail, head in zip(tails, heads, strict=True):
            neighbours[tail].add(head)
        apart = np.zeros(wholes.merit.shape, bool)
        for row, merits in zip(apart, wholes.merit, strict=True):
            barred: set[int] = set()
            for state in np.argsort(-merits, kind="stable")[: np.count_nonzero(merits > 0)].tolist():
                if state not in barred:
                    row[state] = True
                    barred |= neighbours[state]
        return best(halves.summed(), Scored(wholes.merit * apart, wholes.score * apart).summed())

    def limit(self, scores: Floats, tail: float) -> float:
        times = self.span.block_times[self._first :]
        if times.sum() <= 0:
            return 0.0
        blocks = len(times)
        rate = scores.sum() / times.sum()
        variance = blocks / (blocks - 1) * ((scores - rate * times) ** 2).sum() / times.sum() ** 2
        if not self.span.blocks_timed:
            variance += rate**2 / self.span.jumps
        return max(float(rate - special.stdtrit(blocks - 1, 1 - tail) * math.sqrt(variance)), 0.0)
