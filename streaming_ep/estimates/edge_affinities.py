"""A cycle's affinity from its edges: Σ ln(n_ij / n_ji) round it, in k_B.

That holds for a Markov chain (Schnakenberg, Rev. Mod. Phys. 48, 571, 1976), and needs no whole turn.
"""

import math

import numpy as np
from scipy import special

from ..common.arrays import Ints
from .intervals import jackknife_variance
from .spans import MIN_BLOCKS, left_out

_FEWEST_JUMPS = 3  # on each edge, each way; with fewer, a count's logarithm is far from normal


def edge_affinity(forward: Ints, reverse: Ints) -> tuple[float, float, float] | None:
    """The affinity and its 95% limits, from counts with a row a block and a column an edge."""
    there = forward.sum(axis=0)
    back = reverse.sum(axis=0)
    if min(there.min(), back.min()) < _FEWEST_JUMPS or len(forward) < MIN_BLOCKS:
        return None
    rests = np.log(np.maximum(left_out(forward), 0.5) / np.maximum(left_out(reverse), 0.5)).sum(axis=1)
    # Molecules that differ scatter more than independent jumps would.
    variance = max(float((1 / there + 1 / back).sum()), float(jackknife_variance(rests)))
    affinity = float(np.log(there / back).sum())
    # The logarithm of a count n is low by 1 / 2n on average, which adds up on a long cycle.
    affinity += float((1 / there - 1 / back).sum()) / 2
    margin = float(special.stdtrit(len(forward) - 1, 0.975)) * math.sqrt(variance)
    return affinity, affinity - margin, affinity + margin
