"""Edges that hardly ever go back, once the frames are corrected.

The entropy takes the logarithm of the rarer direction. Where the errors of the correction are as large as
that count, they can move the rate by any factor, so only a lower limit holds.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..by_edges import edge_entropy
from ..intervals import jackknife_variance
from ..label_estimates import UNBOUNDED_AFTER
from .lag_fit import LagFit


class FaintReturns(NamedTuple):
    wrong_share: float  # of an edge's traffic, by which wrong labels can move either direction
    share: float  # of the entropy, that rests on faint counts
    cautious: LagFit  # with each faint count as large as it may be


def faint_returns(fit: LagFit, distorted: bool) -> FaintReturns:
    rarer = np.minimum(fit.forward, fit.reverse)
    commoner = np.maximum(fit.forward[0], fit.reverse[0])
    # A pair of frames is confused by a wrong label at either end.
    wrong_share = distorted * float(fit.confused.sum() / fit.frames[0]) / 2
    slack = wrong_share * (commoner + rarer[0])
    noise = np.maximum(np.sqrt(jackknife_variance(rarer[1:])), 1)
    faint = (rarer[0] < slack + noise) & (commoner - rarer[0] >= UNBOUNDED_AFTER)
    if not faint.any():
        return FaintReturns(wrong_share, 0.0, fit)
    # The net flow is well measured, so it stays as it is.
    largest = np.maximum(rarer[0], 0) + np.hypot(slack, 2 * noise)
    added = np.where(faint, largest * fit.frames[:, None] / fit.frames[0] - rarer, 0)
    share = edge_entropy(commoner[faint], rarer[0, faint]) / edge_entropy(commoner, rarer[0])
    return FaintReturns(
        wrong_share, float(share), replace(fit, forward=fit.forward + added, reverse=fit.reverse + added)
    )
