"""The jumps that the frames missed or invented, put right from pairs of labels at two lags.

With P(τ) the chances to be in each state τ frames on, log P(τ) rises with τ at the slope of the generator.
Label errors that are shorter than a lag fall into the intercept.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...common.arrays import Floats, Ints
from ...cycles.circulation import circulation
from ...cycles.graph import closes_cycle
from ..by_edges import edge_entropy
from ..intervals import jackknife_variance

_SMALLEST_EIGENVALUE = 0.1  # below this, a mode has decayed into the noise
_KEPT_DEVIATIONS = 3.0
_LEVEL = 0.001
_MOST_TERMS = 100


@dataclass(frozen=True)
class LagFit:
    """In each array, row 0 is for the whole span, and the others leave out one block each."""

    lags: tuple[int, int]
    tails: Ints  # of the edges that stand out from noise, as places in the matrices
    heads: Ints
    forward: Floats  # corrected jump counts on those edges
    reverse: Floats
    frames: Floats  # that they were made in
    cycles: int
    pruned_share: float  # of the jumps, on the other pairs of states
    pruned_flow: bool  # whether those pairs carry a net flow
    occupancy: Floats  # the frames in each state, over the whole span
    confused: Floats  # for each pair of states, the frames in which one was taken for the other
    net_at_no_lag: Floats  # on the edges, where the line of the net counts against the lag starts
    rates: Floats  # the constants between all the states, in jumps a frame; 0 on the diagonal
    shares: Floats  # of the frames, in each state

    @property
    def per_frame(self) -> Floats:
        """The entropy, in k_B."""
        return np.asarray(edge_entropy(self.forward, self.reverse) / self.frames * (self.cycles > 0))


def fit_lags(near: Ints | None, far: Ints | Floats, lags: tuple[int, int]) -> LagFit | None:
    """`near` and `far` are as from `LagPairs.at`; lag 0 needs none. None if the lags are unusable."""
    late = log_chances(far)
    early = 0.0 if near is None else log_chances(near)
    if late is None or early is None:
        return None
    occupancy = (far if near is None else near).sum(axis=2)
    generator = (late - early) / (lags[1] - lags[0])
    jumps = occupancy[:, :, None] * generator
    tails, heads = np.triu_indices(far.shape[1], 1)
    there = jumps[:, tails, heads]
    back = jumps[:, heads, tails]
    traffic = there + back
    net = there - back
    seen = (far[0] + far[0].T)[tails, heads] if near is None else traffic[0]
    least_variance = np.maximum(seen, 1)
    kept = traffic[0] > _KEPT_DEVIATIONS * np.sqrt(
        np.maximum(jackknife_variance(traffic[1:]), least_variance)
    )

    flows = net[0] ** 2 / np.maximum(jackknife_variance(net[1:]), least_variance)
    pruned = ~kept & ((far[0] + far[0].T)[tails, heads] > 0)
    intercept = occupancy[:, :, None] * late - lags[1] * jumps
    weights = np.maximum(traffic[:, kept], 1)
    # Without Kirchhoff's law, noise that cannot be a current passes for entropy.
    net = circulation(tails[kept], heads[kept], net[:, kept], weights)
    return LagFit(
        lags=lags,
        rates=generator * (1 - np.eye(far.shape[1])),
        shares=occupancy / np.maximum(occupancy.sum(axis=1, keepdims=True), 1),
        tails=tails[kept],
        heads=heads[kept],
        forward=(weights + net) / 2,
        reverse=(weights - net) / 2,
        frames=occupancy.sum(axis=1).astype(np.float64),
        cycles=int(closes_cycle(tails[kept], heads[kept], far.shape[1]).sum()),
        pruned_share=float(traffic[0, ~kept].sum() / max(traffic[0].sum(), 1)),
        pruned_flow=bool(pruned.any() and special.chdtrc(pruned.sum(), flows[pruned].sum()) < _LEVEL),
        occupancy=occupancy[0].astype(np.float64),
        confused=np.maximum(intercept[0] + intercept[0].T, 0) / 2,
        net_at_no_lag=(intercept[:, tails, heads] - intercept[:, heads, tails])[:, kept],
    )


def log_chances(pairs: Ints | Floats) -> Floats | None:
    totals = pairs.sum(axis=2, keepdims=True)
    chances = np.where(totals > 0, pairs / np.maximum(totals, 1), np.eye(pairs.shape[1]))
    try:
        if _has_small_eigenvalue(chances[0], totals[0]):
            return None
        if (logs := _log_by_series(chances)) is not None:
            return logs
        values, vectors = np.linalg.eig(chances)
        with np.errstate(all="ignore"):
            logs = (vectors * np.log(values.astype(complex))[:, None, :]) @ np.linalg.inv(vectors)
    except np.linalg.LinAlgError:
        return None
    # The rows of a generator sum to 0, unless the eigenvectors were too nearly parallel to invert.
    sound = np.isfinite(logs).all() and np.abs(logs.sum(axis=2)).max() < 1e-6
    return np.asarray(logs.real) if sound else None


def _has_small_eigenvalue(chances: Floats, totals: Ints | Floats) -> bool:
    """No real part lies under the lowest eigenvalue of the symmetric part (Bendixson), which is far quicker.

    The scaling keeps the eigenvalues, and makes the matrix symmetric at equilibrium.
    """
    scale = np.sqrt(np.maximum(totals, 1))
    scaled = scale * chances / scale.T
    if np.linalg.eigvalsh((scaled + scaled.T) / 2)[0] >= _SMALLEST_EIGENVALUE:
        return False
    return bool(np.linalg.eigvals(chances).real.min() < _SMALLEST_EIGENVALUE)


def _log_by_series(chances: Floats) -> Floats | None:
    """log P = 2 (Z + Z³/3 + Z⁵/5 + …) with Z = (P + 1)⁻¹ (P − 1). Far quicker than by eigenvectors."""
    one = np.eye(chances.shape[1])
    power = np.linalg.solve(chances + one, chances - one)
    square = power @ power
    total = power.copy()
    for order in range(3, 2 * _MOST_TERMS, 2):
        power = power @ square
        total += power / order
        if not 1e-11 < (largest := max(power.max(), -power.min())) < 1e3:
            return np.asarray(2 * total) if largest < 1 else None
    return None
