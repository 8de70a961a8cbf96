"""The paper allows a subset of the cycles. Those seen both ways are fitted if they are no basis."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..common.arrays import Flags, Floats, Ints
from .basis import Basis
from .circulation import circulation
from .graph import closes_cycle

_MOST_CYCLES = 500
_MOST_CELLS = 2_000_000
_LEVEL = 0.01
_MOST_LEFT_OVER = 0.05  # of the entropy


class Subset(NamedTuple):
    turns_from_net: Floats  # edges by cycles used
    set_aside: int  # the edges that would have to go for these cycles to span the graph
    left_over: float  # the entropy that the cycles do not explain, in k_B


def fit_subset(basis: Basis, used: Flags, edges: Ints, affinities: Floats) -> Subset | None:
    """Minimises Σ (net − fit)² / traffic over the edges. None if too much is left over."""
    net = edges[::2] - edges[1::2]
    traffic = edges[::2] + edges[1::2]
    tails = basis.tails[::2]
    heads = basis.tails[1::2]
    seen = traffic > 0
    cycles = int(closes_cycle(tails[seen], heads[seen], int(basis.tails.max(initial=0)) + 1).sum())
    if not used.any() or cycles > _MOST_CYCLES or used.sum() * len(net) > _MOST_CELLS:
        return None
    steps = np.zeros((len(net), used.sum()))
    for column, cycle in enumerate(np.flatnonzero(used).tolist()):
        for slot, passes in basis.steps[cycle].items():
            steps[slot // 2, column] = -passes if slot % 2 else passes
    if np.linalg.matrix_rank(steps.T @ steps, hermitian=True) < steps.shape[1]:
        return None
    weights = np.maximum(traffic, 1)
    scaled = steps / weights[:, None]
    turns_from_net = np.linalg.solve(steps.T @ scaled, scaled.T).T
    turns = net @ turns_from_net
    misfit = float(((circulation(tails, heads, net, weights) - steps @ turns) ** 2 / weights).sum())
    missing = max(cycles - len(turns), 0)
    left_over = max(2 * (misfit - missing), 0.0)
    significant = special.chdtrc(max(missing, 1), misfit) < _LEVEL
    if significant and left_over > _MOST_LEFT_OVER * (affinities @ turns + left_over):
        return None
    return Subset(np.asarray(turns_from_net, np.float64), missing, left_over)
