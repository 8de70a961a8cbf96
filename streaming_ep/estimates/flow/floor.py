"""The lower limit that needs no model of the motion: a current cannot be precise without dissipating.

With s = mean² / variance of a current over some time, net winding or travel proves 2s (Horowitz and Gingrich
2017), and any other sampled current ln(1 + 2s) (Hasegawa and Van Vu 2019). Both assume that nothing outside
the system keeps time.
"""

import math

import numpy as np

from ...common.arrays import Floats
from ...signals.flow_basis import Geometry, loop_weights
from ...signals.flow_sums import WINDOWS, FlowSums
from .projection import resampled, square_of

_TAIL = 0.025  # shared among all that are tried


def floor_of(windows: Floats, sums: FlowSums, block_length: float) -> float:
    """In k_B a step. `windows` holds each block's sums."""
    families = [(windows.shape[-1], sums.bases[0].gradients, math.log1p)]
    if sums.geometry is not Geometry.PLAIN:  # the first currents are the constant's
        families.append((1 + sums.channels, np.zeros((sums.channels, 0)), float))
    tries = [
        (length, windows[:, place, :size, :size], gradients, relation)
        for place, length in enumerate(WINDOWS)
        for size, gradients, relation in families
        if length <= block_length and windows[:, place, 0, 0].sum() >= 10 + 10 * size  # to learn a covariance
    ]
    best = 0.0
    for length, blocks, gradients, relation in tries:
        means = resampled(blocks)
        means /= np.maximum(means[:, :1, :1], 1)
        weights = loop_weights(means[:, 1:, 1:] - means[:, 1:, :1] * means[:, :1, 1:], gradients)
        precision = square_of(blocks[:, 0, 1:], blocks[:, 0, 0], weights).limits(_TAIL / len(tries))[0]
        best = max(best, relation(2 * precision) / (length + sums.response))
    return best
