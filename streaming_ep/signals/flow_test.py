"""The test of equilibrium for continuous coordinates. It stays valid however often it is looked at.

There is a gambler for each basis, and one for net travel. Each bets that the block just closed flows as the
earlier ones did. At equilibrium a flow is as likely as its reverse, so no one's wealth grows on average, and
their mean ever reaches 1/p with probability at most p. That is approximate for blocks shorter than the
system's memory, which is why the level is as low as it is.
"""

import math

import numpy as np

from ..common.arrays import Floats
from .flow_basis import Basis, current_covariance, inverse, loop_weights

LEVEL = 0.002
_PEAK = -1  # the place in the wealths of the log of their largest mean so far
_DECISIVE = math.log(1e12)  # reports give no smaller p
_STAKE = 0.95  # under 1, so that one bad block cannot ruin a gambler
_FEWEST_BLOCKS = 4


def p_value(wealth: Floats) -> float:
    return math.exp(-wealth[_PEAK])


def is_decided(wealth: Floats) -> bool:
    return bool(wealth[_PEAK] > _DECISIVE)


def bet(blocks: Floats, bases: list[Basis], channels: int, travels: bool, wealth: Floats) -> None:
    """`blocks` holds each one's sums of z z', and `wealth` each gambler's logarithm."""
    past = blocks[:-1].sum(axis=0)
    if len(blocks) < _FEWEST_BLOCKS or not past[0, 0]:
        return
    steps = slice(-channels, None)
    noise = past[steps, steps] - np.outer(past[0, steps], past[0, steps]) / past[0, 0]
    games = [
        (
            blocks[:, : basis.size, steps].reshape(len(blocks), -1),
            loop_weights(current_covariance(past[: basis.size, : basis.size], noise), basis.gradients),
        )
        for basis in bases
    ]
    games += [(blocks[:, 0, steps], inverse(noise))] if travels else []
    for gambler, (currents, weights) in enumerate(games):
        earlier = currents[:-1]
        scores = currents @ (weights @ earlier.mean(axis=0))
        # Each earlier block's own square is left out, or noise alone would seem to promise a gain.
        own = np.vecdot(earlier @ weights, earlier).mean()
        expected = (len(earlier) * scores[:-1].mean() - own) / (len(earlier) - 1)
        if expected > 0:
            variance = max(float(scores[:-1].var(ddof=1)), 1e-12 * expected**2, 1e-300)
            wealth[gambler] += math.log1p(_STAKE * math.tanh(expected * scores[-1] / variance))
    wealth[_PEAK] = max(
        wealth[_PEAK], float(np.logaddexp.reduce(wealth[: len(games)])) - math.log(len(games))
    )
