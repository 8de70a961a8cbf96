"""The test's bets on driving that the labels hide.

At equilibrium a block of the run is as likely as its reverse. Each table of short sequences scores a block
by S = Σ ln((n + 8) / (ñ + 8)), with the counts n of a sequence and ñ of its reverse from before the block.
A wealth that is multiplied by 1 + tanh(λS / 2) then does not grow. Blocks overlap by a few stays, so this
is calibrated rather than proved.
"""

import math

import numpy as np

from ..common.arrays import Floats, Ints, Records
from ..common.compiling import compiled_when_it_pays
from .counts import Totals
from .kernel.records import COLUMNS
from .kernel.words import LONG
from .triples import Triples, triples_of

PRIOR = 8.0  # pays for reverses that have not been seen yet
FEWEST_JUMPS = 16  # in a block that is bet on
_STAKES = (1.0, 0.5, 0.25)
ASYMMETRY_BETS = 3 * len(_STAKES)  # on triples, and on both kinds of word; the bet on passing follows


def bet(wealth: Floats, before: Totals, now: Totals, tails: Ints, words: Records, sharp: bool) -> None:
    """Add the block between two marks to the logs of the wealths."""
    triples = triples_of(tails)
    later = now.of("triples", COLUMNS * len(tails))
    later_words = now.of("words", len(words))
    earlier = before.of("triples", len(later))
    earlier_words = before.of("words", len(words))
    _bet_on_asymmetry(
        wealth, earlier, later, triples.slots, triples.reverses, earlier_words, later_words, words
    )
    if sharp:
        wealth[ASYMMETRY_BETS] += _won_on_passing(triples, earlier, later, tails)


def _won_on_passing(triples: Triples, earlier: Ints, later: Ints, tails: Ints) -> float:
    """At equilibrium a system leaves by the side it came from at least as often as chance has it."""
    first = np.unique(tails, return_index=True)[1]  # each state's edge to its first neighbour

    def kinds(counts: Ints) -> Floats:
        """The visits that came or left by that neighbour: neither, one, both."""
        visits, either, both = (column[first] for column in triples.passes(counts, len(tails)))
        return np.array([visits - either + both, either - 2 * both, both])

    past = kinds(earlier)
    block = kinds(later - earlier)
    m = (past[1] / 2 + past[2]) / np.maximum(past.sum(axis=0), 1)
    q = np.array([-m * m, m * (1 - m), -((1 - m) ** 2)]) / np.maximum(m, 1 - m) ** 2
    stake = np.clip((past * q).sum(axis=0) / ((past * q * q).sum(axis=0) + PRIOR), 0, 0.5)
    return float((block * np.log1p(stake * q)).sum())


@compiled_when_it_pays(lambda _, triples, *rest: 2 * (len(triples) + len(rest[-1])))
def _bet_on_asymmetry(
    wealth: Floats,
    earlier: Ints,
    later: Ints,
    slots: Ints,
    reverses: Ints,
    earlier_words: Ints,
    later_words: Ints,
    words: Records,
) -> None:
    triples = short = long = 0.0
    for place in range(len(slots)):
        slot = slots[place]
        ratio = (earlier[slot] + PRIOR) / (earlier[reverses[place]] + PRIOR)
        triples += (later[slot] - earlier[slot]) * math.log(ratio)
    for slot in range(len(words)):
        count = later_words[slot] - earlier_words[slot]
        if count:
            score = count * math.log((earlier_words[slot] + PRIOR) / (earlier_words[slot ^ 1] + PRIOR))
            if words[slot]["key"] >= LONG:
                long += score
            else:
                short += score
    for table, score in enumerate((triples, short, long)):
        for place, stake in enumerate(_STAKES):
            x = -stake * score  # ln(1 + tanh(λS / 2)) = ln 2 − ln(1 + e^x), without overflow
            wealth[table * len(_STAKES) + place] += math.log(2) - max(x, 0.0) - math.log1p(math.exp(-abs(x)))
