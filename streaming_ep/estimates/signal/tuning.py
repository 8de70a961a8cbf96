"""The bins, the response, the number of levels and the sliding mean, from the start of a signal."""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.limits import MAX_LEVELS
from ...signals.pairs import BINS, FAR, FARTHEST, NEAR, SamplePairs, Tuning
from .by_signal import SignalFit, by_signal
from .levels import FEWEST_BLOCKS, WEAKEST_LEVEL
from .modes import modes_of

_RESPONSES = (1, 2, 3, 4, 5, 6, 8, 12, 16)  # tried in turn when none is given
_WINDOWS = (1, 2, 4, 8, 16)
_WORTH_A_WINDOW = 0.8  # the scatter that a longer sliding mean must bring, over the last one's
_PLAINLY_COLOURED = 5  # modes between neighbouring samples, beyond those of the levels


def tune(samples: Floats, level_count: int | None, response: int | None) -> tuple[Tuning, tuple[float, ...]]:
    """The tuning and the levels. NaN is a gap, and parts trajectories."""
    known = samples[~np.isnan(samples)]
    low, high = np.quantile(known, [0.005, 0.995]).tolist() if len(known) else (0.0, 0.0)
    unknown = Tuning(low, (high - low) / BINS or 1.0, window=1, response=response or 1, level_count=0)
    first: tuple[Tuning, SignalFit] | None = None
    for guess in _RESPONSES if response is None else [max(response, 1)]:
        blocks = _counted(samples, unknown._replace(response=guess)).filled()
        if len(blocks) < FEWEST_BLOCKS:
            break
        near, far, farthest = (modes_of(blocks[:, lag]).strengths for lag in (NEAR, FAR, FARTHEST))
        if response is None and len(near) > min(len(farthest), MAX_LEVELS - 1):
            continue  # a filter's modes die between r and 4r, and the levels' do not
        count = level_count or 1 + min(int((near > WEAKEST_LEVEL).sum()), len(far))
        tuning, found = _with_best_window(
            samples, unknown._replace(response=guess, level_count=min(count, MAX_LEVELS))
        )
        if response is None and found.fault in ("memory", "more"):
            first = first or (tuning, found)
            continue
        if response is None and guess > 1:
            # A brief state looks like a filter, unless the noise itself is plainly coloured.
            neighbours = modes_of(_counted(samples, unknown).filled()[:, NEAR]).strengths
            tuning = tuning._replace(response_in_doubt=len(neighbours) < len(far) + _PLAINLY_COLOURED)
        first = tuning, found
        break
    if first is None or not first[1].levels:
        return unknown, ()
    return first[0], first[1].levels


def _counted(samples: Floats, tuning: Tuning) -> SamplePairs:
    pairs = SamplePairs(tuning)
    pairs.count(samples)
    return pairs


def _with_best_window(samples: Floats, tuning: Tuning) -> tuple[Tuning, SignalFit]:
    """A sliding mean parts noisy levels, at the price of a longer lag."""
    best = tuning, by_signal(_counted(samples, tuning))
    for window in _WINDOWS[1:]:
        longer = tuning._replace(window=window)
        found = by_signal(_counted(samples, longer))
        if found.scatter < _WORTH_A_WINDOW * best[1].scatter:
            best = longer, found
        elif best[1].scatter < math.inf:
            break
    return best
