"""The part of a flow that goes round cycles, as Kirchhoff's law asks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints

_MOST_DENSE_STATES = 200
_GROUNDING = 1e-11  # of a state's weight: it fixes the potentials' free constant


def circulation(tails: Ints, heads: Ints, flows: NDArray[Any], weights: NDArray[Any]) -> Floats:
    """The flow with no sources or sinks that is nearest in Σ (difference)² / weight. Edges are the last axis.

    >>> starts, ends = np.array([0, 1, 2]), np.array([1, 2, 0])
    >>> circulation(starts, ends, np.array([4, 1, 1]), np.ones(3)).round(6).tolist()
    [2.0, 2.0, 2.0]
    """
    states, ends = np.unique(np.concatenate((tails, heads)), return_inverse=True)
    size = len(states)
    (tails, heads) = ends.reshape(2, -1)
    rows = np.atleast_2d(flows).astype(np.float64)
    circulating = np.empty_like(rows)
    for result, flow, weight in zip(circulating, rows, np.broadcast_to(weights, rows.shape), strict=True):
        sources = np.bincount(tails, flow, size) - np.bincount(heads, flow, size)
        totals = np.bincount(tails, weight, size) + np.bincount(heads, weight, size)
        diagonal = np.where(totals > 0, totals * (1 + _GROUNDING), 1.0)
        potentials = _solve(tails, heads, weight, diagonal, sources)
        result[:] = flow - weight * (potentials[tails] - potentials[heads])
    return circulating.reshape(flows.shape)


def _solve(tails: Ints, heads: Ints, weight: Floats, diagonal: Floats, sources: Any) -> Any:
    size = len(diagonal)
    if size <= _MOST_DENSE_STATES:
        links = np.bincount(tails * size + heads, weight, size * size).reshape(size, size)
        return np.linalg.solve(np.diag(diagonal) - links - links.T, sources)
    from scipy.sparse import csc_array, diags_array
    from scipy.sparse.linalg import spsolve

    sparse = csc_array((weight, (tails, heads)), shape=(size, size), dtype=np.float64)
    return spsolve((diags_array(diagonal) - sparse - sparse.T).tocsc(), sources)
