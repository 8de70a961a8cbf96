"""Has the rate changed during the run?

Each block is scored by its net counts, weighted by the log ratios of the whole span. The score is
linear in the counts, so short blocks add no noise floor, and its mean is the estimate by edges.
"""

import math

import numpy as np

from ..common.advice import Option
from ..common.arrays import Floats
from ..common.display import number
from ..common.limits import MIN_TIME
from ..counting.equilibrium_test import weights
from ..estimates.by_edges import Links, edge_entropy
from ..estimates.label_estimates import LabelEstimates
from ..estimates.spans import Span
from ..report import Finding

_FEWEST_BLOCKS = 16
_FEWEST_JUMPS = 30  # per block, on average
_EDGE_BLOCKS = 2  # on each side of a change
_DEVIATIONS = 5.0
_SMALLEST_CHANGE = 0.02  # of the rate: a periodic sequence has almost no noise to compare with
_ADWIN_DELTA = 0.05


def drift(whole: LabelEstimates, unit: str) -> Finding | None:
    """Looks at the whole run and, if there is a window, at the finer blocks of the last few windows."""
    counts = whole.span.counts
    if len(counts.recent) > _FEWEST_BLOCKS:
        span = Span(counts, counts.recent)
        if finding := _change_in(span, Links.of(span), unit):
            return finding
    span = Span.whole(counts) if whole.span.of_molecules else whole.span
    return _change_in(span, whole.links if span is whole.span else Links.of(span), unit)


def _change_in(span: Span, links: Links, unit: str) -> Finding | None:
    times = span.block_times
    if span.blocks < _FEWEST_BLOCKS or span.jumps < _FEWEST_JUMPS * span.blocks or not links.cycles:
        return None
    if times.min() < MIN_TIME:
        return None
    net = links.block_forward - links.block_reverse
    scores = np.vecdot(net, weights(links.forward, links.reverse)) * (times.mean() / times)
    split, change, scatter = _best_split(scores)
    significant = change * math.sqrt(split * (1 - split / len(scores))) > _DEVIATIONS * scatter
    if not significant or change <= _SMALLEST_CHANGE * abs(scores.mean()):
        return None
    if not _adwin_alarms((scores - scores.mean()) / max(scatter, change / 100)):
        return None

    def rate(blocks: slice) -> str:
        entropy = edge_entropy(
            links.block_forward[blocks].sum(axis=0), links.block_reverse[blocks].sum(axis=0)
        )
        return number(entropy / times[blocks].sum(), 2)

    when = f"jump {span.boundaries[split].jumps:,}"
    if unit != "jump" and span.blocks_timed:
        when += f" ({number(span.start + times[:split].sum())} {unit} in)"
    return Finding(
        "drift",
        f"The flow changed at about {when}: the rate by edges was {rate(slice(split))} before and "
        f"{rate(slice(split, None))} k_B/{unit} after. The overall estimates mix the two and fit neither. "
        f"Follow the recent rate with {Option('window')}, or analyse the parts apart.",
    )


def _best_split(scores: Floats) -> tuple[int, float, float]:
    """The step that fits best: where it is, its size, and the scatter about it."""
    size = len(scores)
    centred = scores - scores.mean()
    before = np.arange(_EDGE_BLOCKS, size - _EDGE_BLOCKS + 1)
    steps = np.cumsum(centred)[before - 1] * size / (before * (size - before))
    explained = steps**2 * before * (size - before) / size
    best = int(explained.argmax())
    scatter = math.sqrt(max(float(centred @ centred - explained[best]), 0.0) / (size - 2))
    return int(before[best]), abs(float(steps[best])), scatter


def _adwin_alarms(standardised: Floats) -> bool:
    from river.drift import ADWIN  # a second to import, so only once a step is suspected

    detector = ADWIN(
        _ADWIN_DELTA, clock=1, max_buckets=len(standardised), min_window_length=1, grace_period=4
    )
    for value in standardised.tolist():
        detector.update(value)
        if detector.drift_detected:
            return True
    return False
