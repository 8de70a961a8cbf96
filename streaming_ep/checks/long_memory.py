"""Do frames far apart follow from those close together? In a Markov chain with brief label errors they do.

With P(τ) the chances of each label τ frames on, P(r)⁻¹ P(2r) carries any longer lag r frames further.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..common.advice import Option
from ..common.display import quoted
from ..counting.snapshot import Snapshot
from ..estimates.frames.lag_pairs import LagPairs
from ..estimates.intervals import jackknife_variance

_LEVEL = 0.005  # over all pairs of states
_SMALLEST_SINGULAR_VALUE = 0.1  # below this, inverting P(r) would magnify its noise too much


class Misfit(NamedTuple):
    state: int
    near: int
    far: int


def misfit(pairs: LagPairs, near: int) -> Misfit | None:
    """The state whose pairs are furthest from the prediction, if chance does not explain it."""
    far = pairs.lags[-1]
    states = len(pairs.codes)
    tables = [pairs.at(lag) for lag in (near, 2 * near, far)]
    totals = [table.sum(axis=2, keepdims=True) for table in tables]
    if not totals[-1].all():
        return None
    first, second, last = (table / total for table, total in zip(tables, totals, strict=True))
    if np.linalg.svd(first[0], compute_uv=False)[-1] < _SMALLEST_SINGULAR_VALUE:
        return None
    try:
        onward = np.linalg.matrix_power(np.linalg.solve(first, second), far // near - 2)
    except np.linalg.LinAlgError:
        return None
    excess = (last - second @ onward) * totals[-1][0]
    deviations = np.abs(excess[0]) / np.sqrt(
        jackknife_variance(excess[1:]) + far**2
    )  # a jump is in `far` pairs
    if 2 * special.stdtr(len(excess) - 2, -deviations.max()) * states**2 >= _LEVEL:
        return None
    return Misfit(int(pairs.codes[deviations.argmax() // states]), near, far)


def long_memory(counts: Snapshot, found: Misfit) -> str:
    advice = ""
    if counts.settings.label_response:
        advice = f" If the detector takes longer to settle, try {Option('response', 2 * found.near)}."
    return (
        f"What follows {quoted(counts.labels[found.state])} after {found.far} frames is not what "
        f"{found.near} and {2 * found.near} frames predict. A label may stand for several states, or the "
        f"molecules may differ, so the system's rate has no upper limit.{advice}"
    )
