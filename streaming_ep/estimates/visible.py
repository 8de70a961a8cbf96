"""The visible rate: how irreversible the labels are as given, in k_B per time unit.

It is D / (stays − 1) a jump, where D is the Kullback–Leibler divergence of words of so many stays from their
reverses (Roldán and Parrondo, Phys. Rev. E 85, 031129, 2012). docs/visible.md has the method.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..common.limits import MIN_TIME
from ..report import Visible
from .label_estimates import UNBOUNDED_AFTER
from .spans import Span
from .word_counts import STAYS, WordCounts, word_counts

FLOOR = 0.5  # added to every count in a ratio, so that a word that was never seen back has a finite score
_FEWEST_BLOCKS = 4
# The next three were set on the models of the calibration study, for 95% coverage.
_WIDER_NEAR_ZERO = 1.3  # the lower margin, where noise is most of the divergence
_LEAST_SLOPE = 8.0  # of the variance against the divergence, times the words; a χ² has this
_RARE_RETURNS = 0.3  # k_B a word, by which the floor may lower the score of a word that is seldom seen back
_ONE_WAY_TOLD = 0.1  # shares of the divergence
_ONE_WAY_UNBOUNDED = 0.5


class _Divergence(NamedTuple):
    """A word's, in k_B. Its variance is `slope` × its true value + `base`."""

    value: float
    slope: float
    base: float
    understated: float  # by as much as this, where reverses are rare
    one_way_share: float


def visible_rate(span: Span, driven: bool) -> Visible:
    """On the shortest words, unless longer ones clearly show more. `driven` is the test's verdict."""
    if span.jumps == 0 or span.elapsed < MIN_TIME:
        return Visible(
            None, None, None, None, "no time has passed." if span.jumps else "no jump has been seen."
        )
    chosen, *longer = (measured(span, words, table) for words, table in word_counts(span).items())
    for figure in longer:
        if driven and _shows_more(figure, chosen):
            chosen = figure
    return chosen if driven or chosen.low is None else replace(chosen, low=0.0)


def _shows_more(figure: Visible, chosen: Visible) -> bool:
    if not figure.low or chosen.high is None:
        return False
    width = (figure.high or figure.low) - figure.low
    return figure.low > chosen.high or (not chosen.low and figure.low > width / 8)


def measured(span: Span, words: str, table: WordCounts, floor: float = FLOOR) -> Visible:
    blocks = int(np.count_nonzero(span.block_jumps))
    if blocks < _FEWEST_BLOCKS:
        return Visible(None, None, None, None, "there are too few jumps so far.")
    divergence = _divergence(span, table, floor)
    deviations = float(special.stdtrit(blocks - 1, 0.975))
    value = max(divergence.value, 0.0)
    noise_share = divergence.base / (divergence.base + divergence.slope * value + 1e-300)
    low = _limit(divergence, -deviations * (1 + (_WIDER_NEAR_ZERO - 1) * noise_share))
    high = _limit(divergence, deviations) + divergence.understated
    scale = span.jumps / span.elapsed / (STAYS[words] - 1)
    figure = Visible(value * scale, low * scale, high * scale, words)
    if divergence.one_way_share <= _ONE_WAY_TOLD or floor > FLOOR:
        return figure
    reason = (
        f"{divergence.one_way_share:.0%} of it comes from {words} that were never seen in reverse, "
        "and that part grows with the length of the record."
    )
    bounded = divergence.one_way_share <= _ONE_WAY_UNBOUNDED
    return replace(figure, high=figure.high if bounded else None, reason=reason)


def _divergence(span: Span, table: WordCounts, floor: float) -> _Divergence:
    by_block = table.by_block.astype(np.float64)
    seen = by_block.sum(axis=0)
    back = seen[table.reverses]
    words = int(seen.sum())

    # Each block is scored with the counts of all the others, so noise adds no bias.
    log_others = np.log(seen + floor - by_block)
    scores = log_others - log_others.take(table.reverses, axis=1)
    value = float(np.einsum("ij,ij", by_block, scores)) / words  # `vdot` would leave BLAS's threads spinning

    ratios = np.log((seen + floor) / (back + floor))
    plug_in = max(float(seen @ ratios) / words, 1e-12)
    influence = ratios + (seen - back) / (seen + floor)
    residuals = by_block @ influence - (seen @ influence) * span.block_times / span.block_times.sum()
    one_way = (seen >= UNBOUNDED_AFTER) & (back == 0)
    could_have_come_back = ((seen[one_way] / (floor + 0.5)) ** 2).sum()
    variance = (
        float(residuals @ residuals * span.blocks / (span.blocks - 1) + could_have_come_back) / words**2
    )
    if not span.blocks_timed:
        variance += plug_in**2 / span.jumps
    slope = max(variance / plug_in, _LEAST_SLOPE / words if plug_in * words < 20 else 0.0)
    rare = np.maximum(seen - back - 2 * np.sqrt(seen), 0)[back < 2].sum() if floor == FLOOR else 0.0
    return _Divergence(
        value=value,
        slope=slope,
        base=slope * max(plug_in - max(value, 0.0), 0.0) / 2,
        understated=_RARE_RETURNS * float(rare) / words,
        one_way_share=min(float(seen[one_way] @ ratios[one_way]) / words / plug_in, 1.0),
    )


def _limit(divergence: _Divergence, deviations: float) -> float:
    """The true value from which the estimate lies so many standard deviations away."""
    value, slope, base, _, _ = divergence
    value = max(value, 0.0)
    if deviations < 0 and value**2 <= deviations**2 * base:
        return 0.0
    shift = deviations**2 * slope / 2
    margin = math.sqrt(shift**2 + deviations**2 * (slope * value + base))
    return max(value + shift + math.copysign(margin, deviations), 0.0)
