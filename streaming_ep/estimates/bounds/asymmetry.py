"""The bound from how much more often short sequences, with their dwell times, run one way than the other.

For any s that changes sign under reversal, the mean of s + 1 − e^(−s) is at most the relative entropy
between a sequence and its reverse.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Floats, Ints
from ...counting.hidden_drive_test import PRIOR
from ...counting.kernel.records import COLUMNS
from ...counting.kernel.words import word_parts
from ...counting.triples import triples_of
from .scoring import Scored, ScoredBlocks, best

_CACHED = 16_384  # numbers


def asymmetry(blocks: ScoredBlocks) -> Floats:
    tails = blocks.counts.tails
    states = blocks.states
    slots = np.arange(len(tails))
    triples = triples_of(tails)
    edges = _summed_cells(*blocks.of("edges", len(tails)), slots)
    plain = _cells(*blocks.of("triples", COLUMNS * len(tails)), triples.slots, triples.reverses)

    parts, long = word_parts(blocks.counts.words)
    words = blocks.of("words", len(long))
    usable = not blocks.counts.unevenly_sampled
    short = np.flatnonzero(~long & usable)
    pairs = np.flatnonzero(long & usable)
    timed = _cells(*words, short, short ^ 1)
    labels = best(_by_label(plain, triples.middles, states), _by_label(timed, parts[short, 1], states))
    by_pairs = _summed_cells(*words, pairs).times(1 / 3)  # each jump lies in three
    return best(edges, blocks.over_labels(labels.times(1 / 2), labels), by_pairs).score


def score_of(ratio: Floats) -> Floats:
    return np.asarray(np.log(ratio) + 1 - 1 / ratio)


def _cells(past: NDArray[Any], block: NDArray[Any], slots: Ints, reverses: Ints) -> Scored:
    seen = past.take(slots, axis=1).astype(np.float64)
    back = past.take(reverses, axis=1) + PRIOR
    # For the merit, each occurrence is scored as if it had not been learnt from.
    merit = seen * score_of((seen - 1 + PRIOR) / back) * (slots != reverses)
    return Scored(merit, block.take(slots, axis=1) * score_of((seen + PRIOR) / back))


def _summed_cells(past: NDArray[Any], block: NDArray[Any], slots: Ints) -> Scored:
    """Of slots that come in pairs. A few blocks at a time stay in the processor's cache, which is faster."""
    rows = max(_CACHED // max(len(slots), 1), 1)
    parts = [
        _cells(past[first : first + rows], block[first : first + rows], slots, slots ^ 1).summed()
        for first in range(0, len(past) or 1, rows)
    ]
    return Scored(*map(np.concatenate, zip(*parts, strict=True)))


def _by_label(cells: Scored, labels: Ints, states: int) -> Scored:
    return Scored(*(np.array([np.bincount(labels, row, states) for row in table], float) for table in cells))
