"""Rate constants, occupancies and mean dwell times, with 95% intervals.

In each array, row 0 is for the whole span, and the others leave out one block each.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..common.arrays import Floats, Ints
from ..common.labels import Label, sort_key
from ..common.limits import MAX_BOUND_EDGES, MAX_FRAME_STATES
from ..report import Kinetics, RateConstant, StateKinetics
from .intervals import jackknife_variance
from .spans import MIN_BLOCKS, Span, left_out

_TAIL = 0.025
NOTICEABLE = 1.2  # the factor by which a constant must move to be called apparent


def from_jumps(span: Span) -> Kinetics:
    """Each constant is the jumps along an edge over the time spent in its tail."""
    counts = span.counts
    if len(counts.tails) > 2 * MAX_BOUND_EDGES or len(counts.labels) > MAX_FRAME_STATES:
        limits = f"{MAX_FRAME_STATES} states and {MAX_BOUND_EDGES} edges"
        return Kinetics(method="jumps", reason=f"rate constants are given for at most {limits}.")
    times = span.by_block("time_in_state", np.arange(len(counts.labels))).astype(np.float64)
    jumps = span.by_block("edges", np.arange(len(counts.tails))).astype(np.float64)
    # An older checkpoint kept no such times, so its blocks are left out, and the one in which it ended.
    untimed = np.flatnonzero((times.sum(axis=1) == 0) & (span.block_times > 0) & (span.block_jumps > 1))
    first = untimed[-1] + 2 if len(untimed) else 0
    if np.count_nonzero(span.block_jumps[first:]) < MIN_BLOCKS or not times[first:].any():
        return Kinetics(method="jumps", reason="too few timed jumps so far.")
    times, jumps = (np.vstack((rows.sum(axis=0), left_out(rows))) for rows in (times[first:], jumps[first:]))
    rates = np.zeros((len(times), len(counts.labels), len(counts.labels)))
    rates[:, counts.tails, counts.heads] = jumps / np.where(times > 0, times, np.inf)[:, counts.tails]
    exposure = times[0]
    shares = times / np.maximum(times.sum(axis=1, keepdims=True), 1e-300)
    edges = np.flatnonzero(exposure[counts.tails] > 0)
    return kinetics_of(
        rates, shares, exposure, (counts.tails[edges], counts.heads[edges]), counts.labels, "jumps"
    )


def kinetics_of(
    rates: Floats,
    shares: Floats,
    exposure: Floats,
    edges: tuple[Ints, Ints],
    labels: Sequence[Label],
    method: str,
    slack: float = 0.0,
    rivals: Sequence[Floats] = (),
) -> Kinetics:
    """`rates` is 0 on its diagonal, and `exposure` is the time in each state.

    `slack` is the share of a state's rate of leaving by which a detector may move each of its constants.
    `rivals` are other tables of constants that may be the true one. Each limit moves as far as they would
    move it.
    """
    tails, heads = edges
    leaving = rates.sum(axis=2)
    allowance = slack * np.maximum(leaving[0, tails], leaving[0, heads])
    tables = np.array([rates[0], *rivals])
    constants = _with_limits(rates[:, tails, heads], exposure[tails], allowance, tables[:, tails, heads])
    exits = _with_limits(leaving, exposure, slack * leaving[0], tables.sum(axis=2))
    margin = _reach(shares) + slack * shares[0]
    below, above = margin + _spread(steady_state(tables) if rivals else shares[:1])
    occupancies = np.clip([shares[0], shares[0] - below, shares[0] + above], 0, 1).T.tolist()
    order = {
        code: place
        for place, code in enumerate(sorted(range(len(labels)), key=lambda k: sort_key(labels[k])))
    }
    states = []
    for code in (code for code in order if exposure[code] > 0):
        occupancy, least, most = occupancies[code]
        mean, longest, shortest = map(_over, exits[code])
        states.append(StateKinetics(labels[code], occupancy, mean, least, most, shortest, longest))
    listed = sorted(
        zip(tails.tolist(), heads.tolist(), constants, strict=True), key=lambda e: (order[e[0]], order[e[1]])
    )
    return Kinetics(
        tuple(states), tuple(RateConstant(labels[t], labels[h], *row) for t, h, row in listed), method
    )


def steady_state(rates: Floats) -> Floats:
    generator = rates - rates.sum(axis=2)[..., None] * np.eye(rates.shape[1])
    scale = np.abs(generator).max() or 1.0
    return np.asarray(np.linalg.pinv((generator / scale + 1).swapaxes(1, 2)).sum(axis=2))


def movement(rates: Floats, others: Floats) -> float | None:
    """The largest factor between two estimates of the rates of leaving, if noise does not explain it."""
    leaving, other = (np.maximum(table.sum(axis=2), 1e-300) for table in (rates, others))
    logs = np.log(leaving / other)
    moves = (np.abs(logs[0]) > 1.3 * _reach(logs)) & (np.abs(logs[0]) > np.log(NOTICEABLE))
    return float(np.exp(np.minimum(np.abs(logs[0, moves]).max(), 10))) if moves.any() else None


def _reach(resamples: Floats) -> Floats:
    return np.asarray(
        special.stdtrit(len(resamples) - 2, 1 - _TAIL) * np.sqrt(jackknife_variance(resamples[1:]))
    )


def _spread(rows: Floats) -> Floats:
    """How far the others lie below the first row, and above it."""
    return np.array([rows[0] - rows.min(axis=0), rows.max(axis=0) - rows[0]])


def _with_limits(resamples: Floats, exposure: Floats, allowance: Floats, rivals: Floats) -> list[list[float]]:
    """Those of a Poisson count, once it is divided by the size of the clumps that the blocks show."""
    rate = np.maximum(resamples[0], 0)
    unit = 1 / np.where(exposure > 0, exposure, np.inf)  # the rate that one jump stands for
    variance = (_reach(resamples) / special.ndtri(1 - _TAIL)) ** 2
    clump = np.maximum(
        variance / np.maximum(np.maximum(rate, np.sqrt(variance)), 1e-300), np.maximum(unit, 1e-300)
    )
    count = rate / clump
    low = np.where(count > 0, special.gammaincinv(np.maximum(count, 1e-9), _TAIL), 0) * clump
    high = special.gammaincinv(count + 1, 1 - _TAIL) * clump
    below, above = _spread(rivals)
    low *= 1 - np.minimum(below, rate) / np.maximum(rate, 1e-300)
    rows: list[list[float]] = np.column_stack(
        (rate, np.maximum(low - allowance, 0), high + above + allowance)
    ).tolist()
    return rows


def _over(rate: float) -> float | None:
    return 1 / rate if rate > 1e-200 else None
