"""The bins, the response, the number of levels and the sliding mean, from the start of a signal."""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.limits import MAX_LEVELS
from ...signals.pairs import BINS, FAR, FARTHEST, NEAR, SamplePairs, Tuning
from .by_signal import SignalFit, by_signal
from .levels import WEAKEST_LEVEL
from .modes import modes_of

FEWEST_BLOCKS = 16  # to learn from; with fewer, noise passes for modes
_RESPONSES = (1, 2, 3, 4, 5, 6, 8, 12, 16)  # tried in turn when none is given
_WINDOWS = (1, 2, 4, 8, 16)
_WORTH_A_WINDOW = 0.8  # the scatter that a longer sliding mean must bring, over the last one's
_PLAIN_LEVEL = 0.5  # the correlation of the mode of two levels that are two noise widths apart
# The share of a weak mode that is left from lag r to 4r. A filter's tail would fake a drive.
_LEFT_WITH_NO_FILTER = 0.8
_LEFT_WITH_NO_SLOW_FILTER = 0.6  # enough where the user vouches for the response
_PLAINLY_COLOURED = 5  # modes between neighbouring samples, beyond those of the levels


def tune(samples: Floats, level_count: int | None, response: int | None) -> tuple[Tuning, tuple[float, ...]]:
    """The tuning and the levels. NaN is a gap, and parts trajectories."""
    known = samples[~np.isnan(samples)]
    low, high = np.quantile(known, [0.005, 0.995]).tolist() if len(known) else (0.0, 0.0)
    unknown = Tuning(low, (high - low) / BINS or 1.0, window=1, response=response or 1, level_count=0)
    tuning, found = _by_trying_responses(samples, unknown, level_count, response)
    if not level_count and (plain := _on_wandering_baseline(samples, unknown, response)):
        # A wandering baseline splits each level into parts, of which all, some or none are told apart.
        all_split = len(found.levels) >= 2 * plain.level_count - 1
        some_split = len(found.levels) > plain.level_count and found.fault == "more"
        if all_split or some_split or not found.levels:
            tuning = plain
            found = by_signal(SamplePairs.of(samples, tuning))
    return tuning if found.levels else unknown, found.levels


def _on_wandering_baseline(samples: Floats, unknown: Tuning, response: int | None) -> Tuning | None:
    """The tuning with only the plain levels, if far weaker modes follow theirs and outlast any filter's."""
    blocks = SamplePairs.of(samples, unknown).blocks
    if len(blocks) < FEWEST_BLOCKS:
        return None
    near, farthest = (modes_of(blocks[:, lag]).strengths for lag in (NEAR, FARTHEST))
    plain = int((near > _PLAIN_LEVEL).sum())
    if not 0 < plain < min(len(near) - 1, len(farthest), MAX_LEVELS):
        return None
    # The modes of noisy levels fall ever faster. A baseline's are all of about one strength.
    is_weak = near[plain] < near[plain - 1] / 2
    is_flat = near[plain + 1] > near[plain] / 2
    least_left = _LEFT_WITH_NO_FILTER if response is None else _LEFT_WITH_NO_SLOW_FILTER
    if is_weak and is_flat and farthest[plain] > least_left * near[plain]:
        return unknown._replace(level_count=plain + 1, response_in_doubt=response is None)
    return None


def _by_trying_responses(
    samples: Floats, unknown: Tuning, level_count: int | None, response: int | None
) -> tuple[Tuning, SignalFit]:
    first: tuple[Tuning, SignalFit] | None = None
    for guess in _RESPONSES if response is None else [max(response, 1)]:
        blocks = SamplePairs.of(samples, unknown._replace(response=guess)).blocks
        if len(blocks) < FEWEST_BLOCKS:
            break
        near, far, farthest = (modes_of(blocks[:, lag]).strengths for lag in (NEAR, FAR, FARTHEST))
        count = level_count or 1 + min(int((near > WEAKEST_LEVEL).sum()), len(far))
        if response is None and _shows_a_filter(near, farthest, count):
            continue
        tuning, found = _with_best_window(
            samples, unknown._replace(response=guess, level_count=min(count, MAX_LEVELS))
        )
        if response is None and found.fault in ("memory", "more"):
            first = first or (tuning, found)
            continue
        if response is None and guess > 1:
            # A brief state looks like a filter, unless the noise itself is plainly coloured.
            neighbours = modes_of(SamplePairs.of(samples, unknown).blocks[:, NEAR]).strengths
            tuning = tuning._replace(response_in_doubt=len(neighbours) < len(far) + _PLAINLY_COLOURED)
        if tuning.response_in_doubt:
            # Noise that is added after a filter hides its tail, which could still fake a drive.
            slower = tuning._replace(response=2 * guess)
            if (found_slower := by_signal(SamplePairs.of(samples, slower))).levels:
                return slower, found_slower
        return tuning, found
    return first or (unknown, SignalFit("no levels"))


def _shows_a_filter(near: Floats, farthest: Floats, level_count: int) -> bool:
    """A filter's modes die between r and 4r. Those of the levels do not, nor those of a baseline."""
    if len(near) > min(len(farthest), MAX_LEVELS - 1):
        return True
    extra = level_count - 1  # the first mode after the levels'
    return bool(len(near) > extra and farthest[extra] < _LEFT_WITH_NO_FILTER * near[extra])


def _with_best_window(samples: Floats, tuning: Tuning) -> tuple[Tuning, SignalFit]:
    """A sliding mean parts noisy levels, at the price of a longer lag."""
    best = tuning, by_signal(SamplePairs.of(samples, tuning))
    for window in _WINDOWS[1:]:
        longer = tuning._replace(window=window)
        found = by_signal(SamplePairs.of(samples, longer))
        if found.scatter < _WORTH_A_WINDOW * best[1].scatter:
            best = longer, found
        elif best[1].scatter < math.inf:
            break
    return best
