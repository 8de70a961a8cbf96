"""In a steady state, trajectories end in each state as often as they start there."""

import numpy as np
from scipy import special

from ..common.advice import Option
from ..common.display import counted, quoted
from ..counting.snapshot import Snapshot

_LEVEL = 0.01  # over all states together
_ABSORBING_LEVEL = 0.005


def not_stationary(counts: Snapshot) -> str | None:
    if counts.trajectories < 2:
        return None
    starts = counts.starts
    ends = counts.ends
    p = 2 * special.bdtr(np.minimum(starts, ends), starts + ends, 0.5)
    worst = int(p.argmin())
    if p[worst] * np.count_nonzero(starts + ends) >= _LEVEL:
        return None
    start: str | float = "20jumps"
    if counts.settings.samples.takes_samples and counts.now.elapsed:  # a signal's jumps are mostly noise
        start = float(f"{counts.now.elapsed / counts.trajectories / 4:.1g}")
    return (
        f"Of {counts.trajectories:,} trajectories, {starts[worst]:,} start in {quoted(counts.labels[worst])}"
        f" and {ends[worst]:,} end there. The affinities hold, but the fluxes include this relaxation, so the"
        " rates are not the steady state's. Leave out the start of each run, "
        f"as with {Option('drop_first', start)}, or record longer runs."
    )


def absorbing(counts: Snapshot) -> str | None:
    """A label that is entered and never left, more surely than trajectories that happen to end there."""
    visits = counts.visits
    entries = np.where(counts.ends == visits, visits - counts.starts, 0)
    if not entries.any():
        return None
    worst = int(entries.argmax())
    ending = counts.trajectories / int(visits.sum())  # the chance that a stay is its trajectory's last
    if ending ** int(entries[worst]) * np.count_nonzero(visits) >= _ABSORBING_LEVEL:
        return None
    label = counts.labels[worst]
    remedy = Option("valid") if counts.settings.samples.takes_samples else Option("missing", [label])
    return (
        f"{quoted(label)} was entered {counted(int(entries[worst]), 'time')} and never left, as when a dye "
        "bleaches. Its time dilutes the rate, and its jumps look like a drive. "
        f"If it means that the molecule is no longer observed, pass {remedy}."
    )
