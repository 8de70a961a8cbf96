"""The bound from regular dwell times: at equilibrium, stays vary at least as much as exponential ones.

After Skinner and Dunkel, PRL 127, 198101 (2021). The closed form is this project's own.
"""

from functools import partial

import numpy as np

from ...common.arrays import Floats
from ...counting.kernel.words import SHORT_TRACE_PENALTY
from .scoring import ScoredBlocks, tangent


def regularity_cost(weight: float, y: Floats) -> tuple[Floats, Floats]:
    """G_w(y) = 4 min over z of [w z artanh z + y z² / (z² − y)], the least entropy per visit, and its slope.

    Here y = (1 − CV²) / (1 + CV²).
    """
    below = np.sqrt(y)
    above = np.ones_like(y)
    for _ in range(20):
        z = (below + above) / 2
        rising = weight * (np.arctanh(z) + z / (1 - z * z)) > 2 * y * y * z / (z * z - y) ** 2
        below = np.where(rising, below, z)
        above = np.where(rising, z, above)
    return 4 * (weight * z * np.arctanh(z) + y * z * z / (z * z - y)), 4 * z**4 / (z * z - y) ** 2


def regularity(blocks: ScoredBlocks) -> Floats:
    counts = blocks.counts
    states = blocks.states
    dt = counts.frame_time or 0.0
    briefest = counts.now.of("briefest", states)
    # Dead time would pass for regularity, so each label's shortest stay is taken off.
    shift = np.maximum(np.divide(1, briefest, out=np.zeros(states), where=briefest > 0) - dt, 0)

    def moments(table: Floats) -> tuple[Floats, ...]:
        stays, first, second, cut = table.reshape(len(table), states, 4).transpose(2, 0, 1)
        second = second - 2 * shift * first + stays * shift**2
        first = first - stays * shift
        return stays, first, second + dt * first, cut

    (past_stays, past_first, past_second, past_cut), (stays, first, second, _) = map(
        moments, blocks.of("dwells", 4 * states)
    )
    known = np.maximum(past_stays, 1)
    varied = (past_first > 1e-4 * past_stays * shift) & (past_second > 0)  # else only rounding is left
    speed = np.divide(2 * past_first, past_second, out=np.zeros_like(known), where=varied)
    penalty = 1 + SHORT_TRACE_PENALTY * (past_cut / known) ** 2
    mean = speed * past_first / known - penalty
    total = 2 * speed * first - speed**2 * second / 2 - stays * penalty
    halves, wholes = (
        tangent(partial(regularity_cost, w), mean, past_stays, stays, total) for w in (0.5, 1.0)
    )
    return blocks.over_labels(halves, wholes).score
