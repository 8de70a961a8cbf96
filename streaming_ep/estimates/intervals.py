"""95% intervals for the rates and the affinities."""

import math
from typing import Any

import numpy as np
from scipy import special

from ..common.arrays import Floats, Ints
from .by_cycles import Turns
from .spans import MIN_BLOCKS

_TAIL = 0.025
_NORMAL = 1.959964
_SKEW = 3
_NEARLY_NORMAL = 1e5  # above this the noncentral χ² is slow to invert, and no longer skewed


def jackknife_variance(left_out: Floats) -> Any:
    return (len(left_out) - 1) * left_out.var(axis=0)


def widening(blocks: int) -> float:
    """The factor on a variance that allows for its being estimated from few blocks."""
    return float(special.stdtrit(blocks - 1, 1 - _TAIL) / _NORMAL) ** 2


def rate_interval(
    entropy: float, variance: float, cycles: int, blocks: int, rarer: Ints
) -> tuple[float, float]:
    """The interval for an estimate of entropy, taken as a scaled noncentral χ² with `cycles` degrees.

    Near equilibrium the scale is 2, and the estimate is mostly noise. Far from it the jackknife sets the
    scale, and the interval tends to the usual symmetric one. The logarithm of a small count is skewed,
    so the scale grows a little with the share of terms whose `rarer` direction has a small count.
    """
    if cycles == 0:
        return 0.0, 0.0
    # Where the net flows happen to cancel, what variance remains is 2 scale² cycles / (blocks − 1), and
    # dividing it by the tiny entropy would inflate the scale without bound. Twice the scale that this
    # implies caps it.
    most_scale = 2 * math.sqrt(variance * (blocks - 1) / (2 * cycles))
    scale = max(min(variance / (4 * abs(entropy)), most_scale) if entropy else 0.0, 2.0)
    scale *= widening(blocks) * (1 + float(np.mean(_SKEW / np.maximum(rarer, _SKEW))))
    # Noise adds between 2 and `scale` per cycle. Each bound assumes the end that is cautious for it.
    most_noise = max(entropy, 0.0) / scale
    least_noise = max(entropy - 2 * cycles, 0.0) / scale + cycles
    low = (
        0.0
        if special.chdtr(cycles, most_noise) < 1 - _TAIL
        else _noncentrality(most_noise, cycles, 1 - _TAIL)
    )
    return scale * low, scale * _noncentrality(least_noise, cycles, _TAIL)


def jackknife_interval(entropy: Floats, cycles: int, rarer: Floats) -> tuple[float, float]:
    """`rate_interval`, from the entropy of the whole span and then with each block left out."""
    variance = float(jackknife_variance(entropy[1:]))
    return rate_interval(float(entropy[0]), variance, cycles, len(entropy) - 1, rarer.astype(np.int64))


def _noncentrality(x: float, degrees: int, below: float) -> float:
    """The noncentrality at which a share `below` of the distribution lies under x."""
    if x < _NEARLY_NORMAL:
        return float(special.chndtrinc(x, degrees, below))
    return max(x - degrees - float(special.ndtri(below)) * math.sqrt(4 * x - 2 * degrees), 0.0)


def affinity_intervals(turns: Turns, block_jumps: Ints) -> list[tuple[float | None, ...]]:
    """Each cycle's affinity with its bounds. A cycle seen one way has just one bound, at 95% one-sided.

    The bounds are the exact ones for a ratio of Poisson counts, once each count is divided by the size
    of the clumps it comes in: rotations of one cycle overlap.
    """
    forward = turns.forward
    reverse = turns.reverse
    clump_forward = _clumps(turns.block_forward, block_jumps)
    clump_reverse = _clumps(turns.block_reverse, block_jumps)
    both = (forward > 0) & (reverse > 0)
    tail = np.where(both, _TAIL, 2 * _TAIL)
    # A side that was never seen takes the other's clumps.
    clump_forward = np.where(forward > 0, clump_forward, clump_reverse)
    clump_reverse = np.where(reverse > 0, clump_reverse, clump_forward)
    ahead = forward / clump_forward
    back = reverse / clump_reverse
    shift = np.log(clump_forward / clump_reverse)
    with np.errstate(divide="ignore", invalid="ignore"):  # a side that was never seen has no bound
        affinity = np.log(forward / reverse)
        low = shift + special.logit(special.betaincinv(ahead, back + 1, tail))
        high = shift - special.logit(special.betaincinv(back, ahead + 1, tail))
    if np.count_nonzero(block_jumps) < MIN_BLOCKS:
        low = high = np.full(len(forward), np.nan)
    rows = np.column_stack((affinity, low, high)).tolist()
    return [tuple(value if math.isfinite(value) else None for value in row) for row in rows]


def _clumps(by_block: Ints, block_jumps: Ints) -> Floats:
    """The variance of each count over its mean, and at least 1."""
    totals = by_block.sum(axis=0)
    blocks = max(len(block_jumps), 2)
    residuals = by_block - np.outer(block_jumps / max(block_jumps.sum(), 1), totals)
    variance = (residuals**2).sum(axis=0) * blocks / (blocks - 1)
    clumps: Floats = np.maximum(variance / np.maximum(totals, 1), 1.0) * widening(blocks)
    return clumps
