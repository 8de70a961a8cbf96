"""The rate of continuous coordinates in k_B a step, with limits that their misfit has widened."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...signals.flow_basis import Basis, Geometry, inverse
from ...signals.flow_sums import WIDE_STEP, FlowSums, FlowTables
from ..intervals import jackknife_variance
from .floor import floor_of
from .projection import Moments, Projection, resampled, standard_error

FEWEST_BLOCKS = 8
_TAIL = 0.025
# On rotors filmed at up to 0.45 of a turn a frame, this many times the share of wide steps covered the loss.
_PER_WIDE_STEP = 10
_NOT_A_FLOW = 10.0  # behind a camera, a late channel gives a `coarse` of about 25; a crawling worm has 3.6


class FlowFit(NamedTuple):
    """Each misfit is a factor, of 1 or more."""

    rate: float = 0.0
    low: float = 0.0
    high: float = 0.0
    floor: float = 0.0
    coarse: float = 1.0  # by which the estimate moves with the length of a frame
    uneven: float = 1.0  # the noise where the force acts, over the noise anywhere
    aliased: float = 1.0  # for steps of an angle that may have gone the other way round
    is_late: bool = False  # the flow is that of a channel which is read after the others
    unresolved: float = 0.0  # the rate that a larger basis adds
    kurtosis: float = 3.0  # of changes in the increment; jumps lift it far above 3
    noise_share: float = 0.0  # of the increments' variance, that is not diffusion
    speeds: Floats = np.zeros((0, 3))  # each coordinate's net step in its own units, with its limits
    basis: Basis | None = None
    velocity: Floats = np.zeros((0, 0))  # as weights on that basis, in scaled units

    @property
    def is_no_flow(self) -> bool:
        return self.is_late or self.coarse > _NOT_A_FLOW

    @property
    def worst_misfit(self) -> float:
        return max(self.coarse, self.uneven, self.aliased)


def by_flow(blocks: Floats, sums: FlowSums) -> FlowFit | None:
    """`blocks` has a row of sums for each. None if they are too few."""
    tables = sums.tables(blocks[blocks[:, 0] > 0])
    steps = tables.lagged[:, :, :, 0, 0].sum(axis=0)
    if len(tables.lagged) < FEWEST_BLOCKS or steps[0, 2] < FEWEST_BLOCKS:
        return None
    moments = Moments(tables.lagged[:, 0], sums.channels)
    variance = np.diagonal(moments.step_variance[0]) + 1e-300
    fit = FlowFit(
        kurtosis=float(np.max(steps[0, 2] * tables.fourth.sum(axis=0) / (_roughness(tables) ** 2 + 1e-300))),
        noise_share=float(np.min(1 - 2 * np.diagonal(moments.diffusion[0]) / variance)),
        speeds=_speeds(tables, sums),
    )
    if not sums.has_loops:
        return fit

    projections = [moments.on(basis) for basis in sums.bases]
    order, unresolved = _enough(projections)
    chosen = projections[order]
    basis = sums.bases[order]
    # Trajectories of under seven frames have no steps of two frames at two lags.
    slower = Moments(tables.lagged[:, 1], sums.channels).on(basis) if steps[1, 2] >= FEWEST_BLOCKS else None
    coarse = _coarseness(chosen, slower)
    uneven = _unevenness(chosen, tables, basis.size)
    aliased = 1 + _PER_WIDE_STEP * _wide_share(tables, sums)
    low, high = chosen.rate.limits(_TAIL)
    floor = floor_of(tables.windows, sums, float(steps[0, 0]) / len(tables.lagged))
    return fit._replace(
        rate=float(chosen.rate.unbiased[0]),
        low=low / (coarse * uneven),
        high=(high + unresolved) * coarse * uneven * aliased,
        floor=floor,
        coarse=coarse,
        uneven=uneven,
        aliased=aliased,
        is_late=(low > 0 or floor > 0) and _is_late(moments, sums),
        unresolved=unresolved,
        basis=basis,
        velocity=chosen.force[0] @ chosen.diffusion,
    )


def _roughness(tables: FlowTables) -> Floats:
    return np.asarray(tables.rough[:, :, 0, 0].sum(axis=0))


def _speeds(tables: FlowTables, sums: FlowSums) -> Floats:
    totals = resampled(tables.lagged[:, 0, 0, 0])
    speeds = totals[:, -sums.channels :] / totals[:, :1] * sums.scale
    margin = special.stdtrit(len(speeds) - 2, 1 - _TAIL) * np.sqrt(jackknife_variance(speeds[1:]))
    return np.column_stack((speeds[0], speeds[0] - margin, speeds[0] + margin))


def _enough(projections: list[Projection]) -> tuple[int, float]:
    """The smallest basis that no larger beats by two standard errors, and what it may leave unresolved."""

    def gain(smaller: int, larger: int, errors: int) -> float:
        added = projections[larger].rate.unbiased - projections[smaller].rate.unbiased
        return max(float(added[0]) - errors * standard_error(added), 0.0)

    last = len(projections) - 1
    for order in range(last):
        larger = range(order + 1, last + 1)
        if not any(gain(order, other, 2) for other in larger):
            return order, max(gain(order, other, 1) for other in larger)
    return last, gain(max(last - 1, 0), last, 1)


def _factor(ratios: Floats) -> float:
    """How far from 1 a ratio is either way, less one standard error."""
    logs = np.log(np.maximum(ratios, 1e-300))
    return math.exp(min(max(abs(float(logs[0])) - standard_error(logs), 0.0), 100))


def _coarseness(chosen: Projection, slower: Projection | None) -> float:
    cushion = abs(chosen.rate.plain[0] - chosen.rate.unbiased[0])  # keeps a ratio of mere noise near 1
    rate = chosen.rate.plain + cushion
    corrected = _factor((chosen.uncorrected + cushion) / rate)
    if slower is None:
        return corrected
    # A correction is trusted to its root, which held on the slowest cameras that were tried.
    return max(_factor((slower.rate.plain / 2 + cushion) / rate), math.sqrt(corrected))


def _is_late(moments: Moments, sums: FlowSums) -> bool:
    """The area that a true flow sweeps grows with the lag, or bends off smoothly. A late channel's stops
    dead.

    The products of increments one and two steps apart are that area's bends at lags 1 and 2.
    """
    if sums.geometry is not Geometry.PLAIN:
        return False
    terms = list(sums.bases[-1].terms)
    linear = [terms.index(tuple(row)) for row in np.eye(sums.channels, dtype=int).tolist()]
    steps = slice(-sums.channels, None)
    means = moments.means[0]
    area, *bends = (m - m.T for m in (means[0, linear, steps], *means[1:, steps, steps]))
    metric = inverse(moments.step_variance[0])
    along = metric @ area @ metric
    first, second = (float(np.sum(along * bend)) for bend in bends)
    return first > 0.5 * float(np.sum(along * area)) and abs(second) < 0.5 * first


def _unevenness(chosen: Projection, tables: FlowTables, size: int) -> float:
    force = chosen.force * np.sqrt(np.diagonal(chosen.diffusion))

    def weighted(moments: Floats) -> Floats:
        means = moments / np.maximum(moments[:, :, :1, :1], 1e-300)
        return np.asarray(np.einsum("rai,riab,rbi->r", force, means, force) + 1e-300)

    there = resampled(tables.rough[:, :, :size, :size])
    anywhere = np.broadcast_to(resampled(tables.lagged[:, 0, :1, :size, :size]), there.shape)
    return _factor(weighted(there) / weighted(anywhere))


def _wide_share(tables: FlowTables, sums: FlowSums) -> float:
    """All steps count as wide if each undoes the last, as at half a turn a frame."""
    same, next_one = (np.diagonal(tables.lagged[:, 0, lag].sum(axis=0))[-sums.channels :] for lag in (0, 1))
    if (next_one < math.cos(WIDE_STEP) * same).any():
        return 1.0
    steps = tables.lagged[:, 0, 0, 0, 0].sum()
    return float(tables.wide.sum(axis=0).max() / steps) if sums.geometry is Geometry.ANGLE else 0.0
