"""The mean velocity fitted on one basis, and the rate that it gives, in k_B a step.

Wherever an array's first axis counts resamples, row 0 is for all the blocks, and the others leave out one
each.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...signals.flow_basis import Basis, current_covariance, inverse, loop_weights, with_ridge
from ..intervals import jackknife_variance

_LEAST_DIFFUSION = 0.01  # of the increments' variance; below it, the detector's noise is all that is seen
_MOST_SMEARED = 2.0  # the factor by which the correction for that noise may change the Gram matrix


class Square(NamedTuple):
    """mean' weights mean, for each resample."""

    unbiased: Floats  # from the products of different blocks, so that no noise is squared
    plain: Floats  # from all products

    def limits(self, tail: float) -> tuple[float, float]:
        """They are found on the scale of the root, where the error hardly depends on the rate."""
        bias = float(self.plain[0] - self.unbiased[0])
        reach = -float(special.stdtrit(len(self.plain) - 2, tail)) * standard_error(np.sqrt(self.plain))
        low = max(math.sqrt(self.plain[0]) - reach, 0.0) ** 2 - max(bias, 0.0)
        return max(low, 0.0), (math.sqrt(max(self.plain[0], bias)) + reach) ** 2 - bias


class Projection(NamedTuple):
    rate: Square
    uncorrected: Floats  # the plain rate from lag 0 alone, which a frame's length lowers
    force: Floats  # by resample, basis function and coordinate
    diffusion: Floats
    scores: Floats  # each block's current along the force


def standard_error(resamples: Floats) -> float:
    return math.sqrt(jackknife_variance(resamples[1:]))


def resampled(by_block: Floats) -> Floats:
    total = by_block.sum(axis=0)
    return np.concatenate((total[None], total - by_block))


def square_of(currents: Floats, counts: Floats, weights: Floats) -> Square:
    """`currents` and `counts` have a row for each block, and `weights` one for each resample."""
    total = resampled(currents)
    count = np.maximum(resampled(counts), 1)
    whole = np.vecdot((total[:, None] @ weights)[:, 0], total)
    own = np.vecdot(currents @ weights, currents)
    own_kept = own.sum(axis=1) - np.append(0, np.diagonal(own[1:]))
    pairs = np.maximum(count**2 - resampled(counts**2), 1)
    return Square((whole - own_kept) / pairs, np.maximum(whole, 1e-300) / count**2)


class Moments:
    """Of z at lags 0, 1 and 2. `lagged` holds each block's sums."""

    def __init__(self, lagged: Floats, channels: int) -> None:
        self._lagged = lagged
        self._channels = channels
        self.counts = lagged[:, 0, 0, 0]
        totals = resampled(lagged)
        self.means = totals / np.maximum(totals[:, :, :1, :1], 1)
        # A current over one step, and over the next, extrapolated to a frame of no length.
        self.currents = 2 * lagged[:, 0, :-channels, -channels:] - _across_a_step(lagged, channels)
        same, next_one, next_but_one = _residual_products(self.means, channels)
        # In this sum a camera's blur, white noise and a smooth drift all cancel.
        self.diffusion = _held_between(
            (same + 2 * next_one - 3 * next_but_one) / 2, same, _LEAST_DIFFUSION, np.inf
        )
        self.smear = (
            next_but_one - next_one - same / 4
        )  # that the detector and the midpoint add to a position
        self.step_variance = same

    def on(self, basis: Basis) -> Projection:
        size = basis.size
        gram = self.means[:, 0, :size, :size]
        slopes_by_smear = np.einsum("rik,iab->rkab", self.smear, basis.slopes)
        smeared = (slopes_by_smear @ gram[:, None] @ basis.slopes.swapaxes(1, 2)).sum(axis=1)
        sharp = _held_between(gram - smeared, gram, 1 / _MOST_SMEARED, _MOST_SMEARED)
        weights = loop_weights(current_covariance(sharp, self.diffusion), basis.gradients)
        blocks = len(self.counts)
        currents = self.currents[:, :size].reshape(blocks, -1)
        at_lag_0 = self._lagged[:, 0, :size, -self._channels :].reshape(blocks, -1)
        mean = resampled(currents) / np.maximum(resampled(self.counts), 1)[:, None]
        force = (weights @ mean[:, :, None])[:, :, 0]
        return Projection(
            square_of(currents, self.counts, weights),
            square_of(at_lag_0, self.counts, weights).plain,
            force.reshape(blocks + 1, size, -1),
            self.diffusion[0],
            currents @ force[0],
        )


def _across_a_step(lagged: Floats, channels: int) -> Floats:
    """Each function times the next increment and the one before, scaled to the block's number of steps."""
    both_ways = (
        lagged[:, 1, :-channels, -channels:] + lagged[:, 1, -channels:, :-channels].swapaxes(1, 2)
    ) / 2
    return both_ways * (lagged[:, 0, 0, 0] / np.maximum(lagged[:, 1, 0, 0], 1))[:, None, None]


def _residual_products(means: Floats, channels: int) -> Floats:
    """At each lag, of the increments less the mean flow on the largest basis."""
    velocity = inverse(means[:, 0, :-channels, :-channels]) @ means[:, 0, :-channels, -channels:]
    identity = np.broadcast_to(np.eye(channels), (len(means), channels, channels))
    residual = np.concatenate((-velocity, identity), axis=1)[:, None]
    products = residual.swapaxes(2, 3) @ means @ residual
    return ((products + products.swapaxes(2, 3)) / 2).swapaxes(0, 1)


def _held_between(matrices: Floats, unit: Floats, least: float, most: float) -> Floats:
    """With their eigenvalues relative to `unit` held between two bounds."""
    spread = np.sqrt(np.abs(np.diagonal(with_ridge(unit), axis1=1, axis2=2)))[:, :, None]
    sizes, axes = np.linalg.eigh(unit / spread / spread.swapaxes(1, 2))
    roots = np.sqrt(np.maximum(sizes, 1e-10))[:, None]
    whitening = axes / roots / spread
    values, vectors = np.linalg.eigh(whitening.swapaxes(1, 2) @ matrices @ whitening)
    back = (axes * roots * spread) @ vectors
    return np.asarray(back * np.clip(values, least, most)[:, None] @ back.swapaxes(1, 2))
