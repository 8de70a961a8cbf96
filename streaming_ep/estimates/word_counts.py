"""The words of a span, block by block. A *word* is a run of stays, perhaps with their dwell bins."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..common.limits import MAX_BOUND_EDGES, MAX_WORDS
from ..counting.kernel.records import COLUMNS
from ..counting.kernel.words import MOST_CODES, word_parts
from ..counting.triples import triples_of
from .spans import Span

STAYS = {"edges": 2, "triples": 3, "timed triples": 3, "timed pairs": 4}  # in each kind, the shortest first


class WordCounts(NamedTuple):
    by_block: Ints  # a row a block, and a column a word
    reverses: Ints  # the column of each word's reverse


def word_counts(span: Span) -> dict[str, WordCounts]:
    """The kinds of word that were counted in full."""
    counts = span.counts
    slots = np.arange(len(counts.tails))
    tables = {"edges": WordCounts(span.by_block("edges", slots), slots ^ 1)}
    if len(slots) > 2 * MAX_BOUND_EDGES or np.bincount(counts.tails).max() > COLUMNS:
        return tables
    triples = triples_of(counts.tails)
    by_block = span.by_block("triples", triples.slots)
    if not _fits(by_block, span):
        return tables
    order = np.argsort(triples.slots)
    tables["triples"] = WordCounts(by_block, order[np.searchsorted(triples.slots[order], triples.reverses)])
    is_complete = len(counts.words) < MAX_WORDS and len(counts.labels) <= MOST_CODES
    if not is_complete or not counts.bins_in_seconds or counts.unevenly_sampled:
        return tables
    long = word_parts(counts.words)[1]
    short, pairs = (span.by_block("words", np.flatnonzero(kind)) for kind in (~long, long))
    # A timed triple that turns back is its own reverse, and is not stored. One column stands for them all.
    turning = by_block[:, triples.back == triples.onward].sum(axis=1)
    if (short.sum(axis=1) + turning == by_block.sum(axis=1)).all() and counts.now.of("dwells").any():
        reverses = np.append(np.arange(short.shape[1]) ^ 1, short.shape[1])
        tables["timed triples"] = WordCounts(np.column_stack((short, turning)), reverses)
        if _fits(pairs, span):
            tables["timed pairs"] = WordCounts(pairs, np.arange(pairs.shape[1]) ^ 1)
    return tables


def _fits(by_block: Ints, span: Span) -> bool:
    """A block has no more words than jumps, unless an older checkpoint kept only their total."""
    words = by_block.sum(axis=1)
    return bool(words.any() and (words <= span.block_jumps).all() and by_block.min() >= 0)
