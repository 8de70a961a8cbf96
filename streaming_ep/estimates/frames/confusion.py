"""How far wrong labels can move the estimate by frames.

Pairs of frames show how often two states are confused, and not which is taken for which. If E holds the
chances of each label in each state, a lopsided confusion turns the jump counts F into Eᵀ F E. That error
does not shrink with more data, so the limits allow for it.
"""

import numpy as np

from ...common.arrays import Floats
from ...cycles.circulation import circulation
from ..by_edges import edge_entropy
from .lag_fit import LagFit


def confusion_doubt(fit: LagFit) -> tuple[float, float]:
    """The entropy per frame that the most lopsided confusion could have added, and taken away."""
    tails = fit.tails
    heads = fit.heads
    forward = fit.forward[0]
    reverse = fit.reverse[0]
    jumps = _on_edges(fit, forward, reverse)
    weights = forward + reverse
    jumps -= np.diag(jumps.sum(axis=1))
    occupancy = np.maximum(fit.occupancy, 1)[:, None]
    slope = _entropy_slope(fit)
    by_chance = jumps @ slope.T + jumps.T @ slope
    by_frame = (by_chance - np.diag(by_chance)[:, None]) / occupancy
    errors = np.sign(by_frame - by_frame.T) * fit.confused / 2 / occupancy
    errors -= np.diag(errors.sum(axis=1))
    change = errors.T @ jumps + jumps @ errors
    traffic = change[tails, heads] + change[heads, tails]
    net = circulation(tails, heads, change[tails, heads] - change[heads, tails], weights)
    least, found, most = (
        float(edge_entropy(forward + sign * (traffic + net) / 2, reverse + sign * (traffic - net) / 2))
        / float(fit.frames[0])
        for sign in (-1, 0, 1)
    )
    return max(found - least, 0.0), max(most - found, 0.0)


def _entropy_slope(fit: LagFit) -> Floats:
    """By each jump count, with as much flowing into each state as out of it."""
    forward = np.maximum(fit.forward[0], 1)
    reverse = np.maximum(fit.reverse[0], 1)
    net = forward - reverse
    traffic = forward + reverse
    by_traffic = -(net**2) / (2 * forward * reverse)
    by_net = np.log(forward / reverse) + net * traffic / (2 * forward * reverse)
    by_net = circulation(fit.tails, fit.heads, traffic * by_net, traffic) / traffic
    return _on_edges(fit, by_traffic + by_net, by_traffic - by_net)


def _on_edges(fit: LagFit, forward: Floats, reverse: Floats) -> Floats:
    matrix = np.zeros(fit.confused.shape)
    matrix[fit.tails, fit.heads] = forward
    matrix[fit.heads, fit.tails] = reverse
    return matrix
