"""The lower limit that pairs of frames give when the labels are no Markov chain.

The time asymmetry of two frames is at most the entropy that was produced between them, whatever is hidden.
"""

import numpy as np

from ...cycles.circulation import circulation
from ...cycles.graph import closes_cycle
from ..by_edges import edge_entropy
from ..intervals import jackknife_interval
from .lag_pairs import LagPairs


def pair_bound(pairs: LagPairs, shortest_lag: int) -> float:
    """In k_B a frame. Wrong labels dilute the short lags and missed jumps the long ones, so all are tried."""
    return max(_at_lag(pairs, lag) for lag in set(pairs.lags) if lag >= shortest_lag)


def _at_lag(pairs: LagPairs, lag: int) -> float:
    counts = pairs.at(lag)
    tails, heads = np.nonzero(np.triu(counts[0] + counts[0].T, 1))
    if not (cycles := int(closes_cycle(tails, heads, counts.shape[1]).sum())):
        return 0.0
    there = counts[:, tails, heads] / lag
    back = counts[:, heads, tails] / lag  # a jump is in `lag` pairs
    traffic = there + back
    net = circulation(tails, heads, there - back, traffic)
    entropy = edge_entropy((traffic + net) / 2, (traffic - net) / 2)
    frames = counts.sum(axis=(1, 2))
    scaled = entropy / np.maximum(frames, 1) * frames[0]
    return jackknife_interval(scaled, cycles, np.minimum(there[0], back[0]))[0] / float(frames[0])
