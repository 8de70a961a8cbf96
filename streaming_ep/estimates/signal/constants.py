"""The rate constants between a signal's levels, in jumps a sample, and their correction for cut ends."""

import numpy as np

from ...common.arrays import Floats
from ..frames.lag_fit import log_chances
from ..kinetics import steady_state

LEAST_KEPT = 0.3  # share of the lowest level's stays; with less, the correction is mostly a guess


def rates_from(pairs: Floats, lag: int) -> Floats | None:
    """For each resample, with 0 on the diagonal."""
    logs = log_chances(pairs)
    return None if logs is None else logs * (1 - np.eye(pairs.shape[1])) / lag


def with_cut_undone(rates: Floats, endings: float) -> tuple[Floats, float]:
    """The constants of the uncut molecules, and the share h of the lowest level's stays that were kept.

    Such a stay is kept only if it ends before the trace does, which `endings` a sample do. So entries seem
    rarer by h and exits quicker by 1/h, and no cycle's affinity changes. Stays are taken to be exponential.
    """
    leaving = np.maximum(rates[:, 0].sum(axis=1, keepdims=True), 1e-300)
    kept = 1 - endings / leaving
    share = np.maximum(kept, LEAST_KEPT / 2)
    corrected = rates.copy()
    corrected[:, 0] *= share
    corrected[:, :, 0] /= share
    return corrected, float(kept[0, 0])


def without_wander(rates: Floats, slower: Floats) -> Floats:
    """Wander within a level passes for a fixed number of jumps in a lag, so its part halves at twice the
    lag.
    """
    return np.asarray(np.maximum(2 * slower - rates, 0))


def without_blinks(rates: Floats, blinks: float) -> Floats:
    """One table of constants, less `blinks` a sample that go from any level to the lowest and come back."""
    shares = np.maximum(steady_state(rates[None])[0], 1e-300)
    false_entries = np.minimum(rates[:, 0], blinks)
    true = rates.copy()
    true[:, 0] -= false_entries
    true[0] = np.maximum(rates[0] - false_entries * shares / shares[0], 0)
    return true


def pairs_from(rates: Floats, lag: int, totals: Floats) -> Floats:
    """The pairs of states that these constants give in their steady state, so many in each resample."""
    from scipy.linalg import expm

    generator = rates - rates.sum(axis=2)[..., None] * np.eye(rates.shape[1])
    return np.asarray(expm(lag * generator) * (steady_state(rates) * totals[:, None])[..., None])
