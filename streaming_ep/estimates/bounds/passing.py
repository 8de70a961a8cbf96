"""The bound from passing through: at equilibrium, a visit turns back at least as often as by chance.

After Skinner and Dunkel, PNAS 118, e2024300118 (2021). The closed form is this project's own.
"""

import numpy as np

from ...common.arrays import Floats
from ...counting.kernel.records import COLUMNS
from ...counting.triples import triples_of
from .scoring import Scored, ScoredBlocks, tangent


def passing_cost(rho: Floats) -> tuple[Floats, Floats]:
    """H(ρ) = 4 √ρ artanh √ρ, the least entropy per visit, and its slope."""
    root = np.sqrt(rho)
    return 4 * root * np.arctanh(root), 2 * np.arctanh(root) / root + 2 / (1 - rho)


def passing(blocks: ScoredBlocks) -> Floats:
    tails = blocks.counts.tails
    triples = triples_of(tails)
    (past_visits, past_either, past_both), (visits, either, both) = (
        np.array([triples.passes(row, len(tails)) for row in table]).swapaxes(0, 1)
        for table in blocks.of("triples", COLUMNS * len(tails))
    )
    known = np.maximum(past_visits, 1)
    share = past_either / (2 * known)
    total = -4 * (both - share * either + share**2 * visits)
    sides = tangent(passing_cost, -4 * (past_both / known - share**2), past_visits, visits, total)

    rows = np.arange(len(visits))
    labels = Scored(np.zeros((len(rows), blocks.states)), np.zeros((len(rows), blocks.states)))
    for state in np.unique(tails):
        own = np.flatnonzero(tails == state)
        side = own[sides.merit[:, own].argmax(axis=1)]
        labels.merit[:, state] = sides.merit[rows, side]
        labels.score[:, state] = sides.score[rows, side]
    return blocks.over_labels(labels.times(1 / 2), labels).score
