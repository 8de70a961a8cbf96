"""Has the rate changed during the run?

Each block is scored by its net counts, weighted by the log ratios of the whole span. The score is
linear in the counts, so short blocks add no noise floor, and its mean is the estimate by edges.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.advice import Option
from ..common.arrays import Floats
from ..common.display import number
from ..common.limits import MIN_TIME
from ..counting.counts import Totals
from ..counting.equilibrium_test import weights
from ..estimates.by_edges import Links, edge_entropy
from ..estimates.label_estimates import LabelEstimates
from ..estimates.spans import Span

_FEWEST_BLOCKS = 16
_FEWEST_JUMPS = 30  # per block, on average
_EDGE_BLOCKS = 2  # on each side of a change
_DEVIATIONS = 5.0
_DEVIATIONS_OF_A_SECOND = 5.5  # there are more places for two steps than for one
_SMALLEST_CHANGE = 0.02  # of the rate: a periodic sequence has almost no noise to compare with
_ADWIN_DELTA = 0.05


class Change(NamedTuple):
    message: str
    before: Sequence[Totals]  # the boundaries of the blocks before it
    after: Sequence[Totals]  # and after it, less the block in which it may have come


class _Step(NamedTuple):
    earlier: int  # the block at which the stretch before it began
    block: int
    size: float
    scatter: float
    deviations: float


def drift(whole: LabelEstimates, unit: str) -> Change | None:
    """Looks at the whole run and, if there is a window, at the finer blocks of the last few windows."""
    counts = whole.span.counts
    if len(counts.recent) > _FEWEST_BLOCKS:
        span = Span(counts, counts.recent)
        if change := _change_in(span, Links.of(span), unit):
            return change
    span = Span.whole(counts) if whole.span.of_molecules else whole.span
    return _change_in(span, whole.links if span is whole.span else Links.of(span), unit)


def _change_in(span: Span, links: Links, unit: str) -> Change | None:
    times = span.block_times
    if span.blocks < _FEWEST_BLOCKS or span.jumps < _FEWEST_JUMPS * span.blocks or not links.cycles:
        return None
    if times.min() < MIN_TIME:
        return None
    net = (links.block_forward - links.block_reverse) * (times.mean() / times)[:, None]
    step = step_in(net @ weights(links.forward, links.reverse)) or step_in(_by_contrast(net, links))
    if step is None:
        return None

    def rate(blocks: slice) -> str:
        entropy = edge_entropy(
            links.block_forward[blocks].sum(axis=0), links.block_reverse[blocks].sum(axis=0)
        )
        return number(entropy / times[blocks].sum(), 2)

    when = f"jump {span.boundaries[step.block].jumps:,}"
    if unit != "jump" and span.blocks_timed:
        when += f" ({number(span.start + times[: step.block].sum())} {unit} in)"
    message = (
        f"The flow changed at about {when}: the rate by edges was {rate(slice(step.earlier, step.block))} "
        f"before and {rate(slice(step.block, None))} k_B/{unit} after. The overall estimates mix the two and "
        f"fit neither. Name the parts as conditions, or follow the recent rate with {Option('window')}."
    )
    return Change(message, span.boundaries[step.earlier : step.block], span.boundaries[step.block + 1 :])


def _by_contrast(net: Floats, links: Links) -> Floats:
    """Scores that see a flow turn round, which leaves the whole span's weights at 0.

    The weights are the late flow less the early one. Even blocks learn them from odd ones, and odd from even.
    """
    third = len(net) // 6 * 2
    scores = np.empty(len(net))
    for parity in (0, 1):
        contrast = net[-third:][(len(net) + parity + 1) % 2 :: 2].sum(axis=0) - net[:third][
            1 - parity :: 2
        ].sum(axis=0)
        scores[parity::2] = net[parity::2] @ (contrast / (links.forward + links.reverse))
    return scores


def step_in(scores: Floats) -> _Step | None:
    """The latest step that chance does not explain."""
    step = _best_step(scores)
    if step.deviations <= _DEVIATIONS or step.size <= _SMALLEST_CHANGE * abs(scores.mean()):
        return None
    standardised = (scores - scores.mean()) / max(step.scatter, step.size / 100)
    return step if _adwin_alarms(standardised) else None


def _best_step(scores: Floats) -> _Step:
    """By least squares: one step, or the second of two where that fits far better, as after a washout."""
    size = len(scores)
    sums = np.append(0, np.cumsum(scores - scores.mean()))
    total = float(((scores - scores.mean()) ** 2).sum())
    starts, splits = np.triu_indices(size - _EDGE_BLOCKS + 1, _EDGE_BLOCKS)
    usable = (starts == 0) | (starts >= _EDGE_BLOCKS)
    starts = starts[usable]
    splits = splits[usable]
    middle = (sums[splits] - sums[starts]) / (splits - starts)
    last = -sums[splits] / (size - splits)
    explained = (
        sums[starts] ** 2 / np.maximum(starts, 1) + middle**2 * (splits - starts) + last**2 * (size - splits)
    )
    one = int(np.where(starts == 0, explained, -1).argmax())
    two = int(explained.argmax())
    gain = (explained[two] - explained[one]) * (size - 3)
    best = two if gain > _DEVIATIONS_OF_A_SECOND**2 * (total - explained[two]) else one
    scatter = math.sqrt(max(total - float(explained[best]), 0.0) / (size - 2))
    change = abs(float(last[best] - middle[best]))
    error = scatter * math.sqrt(1 / (splits[best] - starts[best]) + 1 / (size - splits[best]))
    return _Step(int(starts[best]), int(splits[best]), change, scatter, change / max(error, 1e-300))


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
