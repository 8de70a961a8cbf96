"""In a steady state, trajectories end in each state as often as they start there."""

import numpy as np
from scipy import special

from ..counting.snapshot import Snapshot
from ..display import quoted
from ..report import Finding

_LEVEL = 0.01  # over all states together


def not_stationary(counts: Snapshot) -> Finding | None:
    if counts.trajectories < 2:
        return None
    starts = counts.starts
    ends = counts.visits - np.bincount(counts.tails, counts.edges, len(starts)).astype(np.int64)
    p = 2 * special.bdtr(np.minimum(starts, ends), starts + ends, 0.5)
    worst = int(p.argmin())
    if p[worst] * np.count_nonzero(starts + ends) >= _LEVEL:
        return None
    return Finding(
        "not_stationary",
        f"Of {counts.trajectories:,} trajectories, {starts[worst]:,} start in {quoted(counts.labels[worst])}"
        f" and {ends[worst]:,} end there. The affinities hold, but the fluxes include this relaxation, so the"
        " rates are not the steady state's. Drop the start of each run, or record longer runs.",
    )
