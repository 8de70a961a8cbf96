"""Cycles from the corrected counts. Frames shrink affinities, add false cycles and hide true ones."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...common.labels import Label, sort_key
from ...report import CorrectedCycle
from ..intervals import jackknife_variance
from .by_frames import Correction

_SURE_EDGE = 6  # standard errors of traffic; among many pairs of states, some reach 3 by chance
_SURE_DIRECTION = 3  # with fewer, a count's logarithm has no lower bound
_MOST_CYCLES = 200


def corrected_basis(correction: Correction, labels: Sequence[Label]) -> tuple[CorrectedCycle, ...]:
    if (fit := correction.fit) is None:
        return ()
    traffic = fit.forward + fit.reverse
    by_chance = _SURE_EDGE * np.sqrt(jackknife_variance(traffic[1:]))
    # Wrong labels move some of a state's jumps onto edges that do not exist.
    movable = np.bincount(np.append(fit.tails, fit.heads), np.tile(correction.wrong_share * traffic[0], 2))
    by_mistake = np.maximum(movable[fit.tails], movable[fit.heads])
    counts: dict[tuple[Label, Label], Floats] = {}  # of the whole span, and with each block left out
    for edge in np.flatnonzero(traffic[0] > np.maximum(by_chance, by_mistake)).tolist():
        tail = labels[fit.tails[edge]]
        head = labels[fit.heads[edge]]
        counts[tail, head] = fit.forward[:, edge]
        counts[head, tail] = fit.reverse[:, edge]
    return tuple(
        _measured(path, counts, correction) for path in _fundamental_cycles(list(counts))[:_MOST_CYCLES]
    )


def _fundamental_cycles(steps: list[tuple[Label, Label]]) -> list[list[Label]]:
    """Each ends with its chord. The tree follows the labels' order, so one graph always gives one basis."""
    steps = sorted(steps, key=lambda step: (sort_key(step[0]), sort_key(step[1])))
    neighbours: dict[Label, list[Label]] = {}
    for tail, head in steps:
        neighbours.setdefault(tail, []).append(head)
    routes: dict[Label, list[Label]] = {}  # from the root
    for root in (state for state in neighbours if state not in routes):
        routes[root] = [root]
        queue = [root]
        for state in queue:
            for other in (other for other in neighbours[state] if other not in routes):
                routes[other] = [*routes[state], other]
                queue.append(other)
    cycles = []
    for tail, head in steps:
        there = routes[tail]
        back = routes[head]
        shared = sum(one == other for one, other in zip(there, back, strict=False))
        if sort_key(tail) < sort_key(head) and shared < min(len(there), len(back)):
            cycles.append(back[: shared - 1 : -1] + there[shared - 1 :])
    return cycles


def _measured(
    path: list[Label], counts: dict[tuple[Label, Label], Floats], correction: Correction
) -> CorrectedCycle:
    steps = list(zip(path, path[1:] + path[:1], strict=True))
    slack = correction.wrong_share * np.array([counts[step][0] + counts[step[::-1]][0] for step in steps])
    ahead, no_low = _log_sum([counts[tail, head] for tail, head in steps], slack)
    back, no_high = _log_sum([counts[head, tail] for tail, head in steps], slack)
    affinity = float(ahead[0] - back[0])
    factor = special.stdtrit(len(ahead) - 2, 0.975)
    margin = float(
        factor * math.sqrt(jackknife_variance((ahead - back)[1:])) + min(correction.doubt, 1) * abs(affinity)
    )
    least = min(range(len(path)), key=lambda place: sort_key(path[place]))
    return CorrectedCycle(
        states=(*path[least:], *path[:least]),
        affinity=None if no_low or no_high else affinity,
        affinity_low=None if no_low else affinity - margin,
        affinity_high=None if no_high else affinity + margin,
        flux=float(counts[steps[-1]][0] - counts[steps[-1][::-1]][0]) / correction.duration,
    )


def _log_sum(counts: list[Floats], slack: Floats) -> tuple[Floats, bool]:
    """And whether a count is too faint for it. That one is taken at its upper limit, to bound one side."""
    table = np.column_stack(counts)
    errors = np.maximum(np.sqrt(jackknife_variance(table[1:])), 1)
    faint = table[0] < np.maximum(_SURE_DIRECTION * errors, slack + errors)
    largest = np.maximum(table[0], 0) + np.hypot(slack, 2 * errors)
    return np.log(np.where(faint, largest, np.maximum(table, 0.5))).sum(axis=1), bool(faint.any())
