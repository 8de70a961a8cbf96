"""The pairs of labels some frames apart, block by block, among the states that are common enough to fit."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...common.advice import Option, Reason
from ...common.arrays import Ints
from ...common.limits import MAX_FRAME_STATES
from ...counting.kernel.frames import pair_slots
from ..spans import MIN_BLOCKS, Span

_FEWEST_VISITS = 10  # a state with fewer is left out: one stray label would make every lag unusable
_MANY_STATES = 24  # past this, the blocks are pooled to save time
_POOLED_BLOCKS = 16


@dataclass(frozen=True)
class LagPairs:
    lags: tuple[int, ...]
    by_block: Ints  # by block, first state, second state and lag
    codes: Ints  # of the states that are kept
    moves: Ints  # from one frame to the next, among all states
    dropped: float  # the share of the visits that are to other states

    def at(self, lag: int) -> Ints:
        """Row 0 is the matrix of the whole span, and the others leave out one block each."""
        blocks = self.by_block[..., self.lags.index(lag)]
        whole = blocks.sum(axis=0)
        return np.concatenate((whole[None], whole - blocks))


def lag_pairs(span: Span) -> LagPairs | str | None:
    """Or why there are none to use. None if the labels are not frames."""
    counts = span.counts
    states = len(span.counts.labels)
    if counts.frame_time is None:
        return None
    if states > MAX_FRAME_STATES:
        fewer = Option("bins" if counts.settings.samples.bins else "rename")
        return Reason(
            f"there are {states:,} states, and the correction for frames takes at most {MAX_FRAME_STATES}.",
            f"Make fewer states, with {fewer}.",
        )
    slots = 4 * pair_slots(states)[:, :, None] + np.arange(4)
    pairs = [block for block in span.by_block("lag_pairs", np.arange(slots.size)) if block.any()]
    moves = sum(pairs, np.zeros(slots.size, np.int64))[slots[..., 0]] * ~np.eye(states, dtype=bool)
    visits = np.minimum(moves.sum(axis=0), moves.sum(axis=1))
    common = np.flatnonzero(visits >= _FEWEST_VISITS)
    if len(pairs) < MIN_BLOCKS or len(common) < 2:
        cause = "too few jumps so far"
        if 2 * moves.sum() < span.jumps:
            cause = "most of these counts come from a checkpoint that kept no frames"
        return f"{cause}, so the correction for frames needs more data."
    together = math.ceil(len(pairs) / _POOLED_BLOCKS) if len(common) > _MANY_STATES else 1
    pooled = np.array(
        [reduce(np.add, pairs[first : first + together]) for first in range(0, len(pairs), together)]
    )
    return LagPairs(
        counts.settings.lags,
        pooled.take(slots[np.ix_(common, common)], axis=1),
        common,
        moves,
        1 - float(visits[common].sum() / visits.sum()),
    )
