"""The evidence for a test of equilibrium that stays valid however often it is looked at.

At equilibrium an excursion from the home state is as likely as its reverse, so its score S is
symmetric about 0. For any λ, exp(λ ΣS − λ² ΣS² / 2) is then a supermartingale, and by Ville's
inequality their mean ever reaches 1/p with probability at most p.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints

_STAKES = (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16)
DECISIVE = 690.0  # the log of the evidence past which p, to stay above 0, falls no further


class Evidence(NamedTuple):
    """The equilibrium test's sums, in k_B, and the largest log e-value so far."""

    score_sum: float
    score_squares: float
    peak: float


def weights(forward: Ints, reverse: Ints) -> Floats:
    """Each edge's score. The added counts only temper the bet; any antisymmetric weights are valid."""
    return np.asarray(np.log(forward + 2.0) - np.log(reverse + 2.0))


def log_e_value(evidence: Evidence) -> float:
    exponents = [stake * evidence.score_sum - stake**2 * evidence.score_squares / 2 for stake in _STAKES]
    top = max(exponents)
    return top + math.log(sum(math.exp(exponent - top) for exponent in exponents) / len(exponents))
