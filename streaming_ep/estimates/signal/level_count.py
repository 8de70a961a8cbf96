"""How many levels molecules share: the fewest that their aligned samples bear out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...signals.alignment import Scheme, aligned, common_levels
from ...signals.pairs import BINS, NEAR, SamplePairs, Tuning
from .levels import FEWEST_BLOCKS, WEAKEST_LEVEL
from .modes import modes_of

_COUNTS = (2, 3, 4, 5, 6)
_PROMINENCE = 0.04  # of the tallest peak, by which another must stand above its valley
Trim = Callable[[list[Floats], Scheme], list[Floats]]


class SharedLevels(NamedTuple):
    scheme: Scheme
    samples: Floats  # aligned, and end to end
    is_borne_out: bool
    wanders: bool  # within its levels, which adds modes that are no levels


def shared_levels(molecules: list[Floats], given: int | None, trim: Trim | None) -> SharedLevels | None:
    """K levels leave exactly K − 1 strong modes. Measured noise adds more, and then the peaks decide.

    `trim` cuts the ends of FRET ratios, which depends on the levels.
    """
    by_peaks = first = None
    for count in [given] if given else _COUNTS:
        kept = molecules
        scheme = common_levels(molecules, count, are_ratios=bool(trim))
        if scheme and trim:
            kept = trim(molecules, scheme)
            scheme = common_levels(kept, count, are_ratios=True)
        if scheme is None:
            continue
        moved = aligned(kept, scheme)
        samples = np.concatenate([np.append(values, np.nan) for values in moved])
        last, following = np.append(_modes(samples), np.zeros(count))[count - 2 : count]
        has_its_modes = following < min(WEAKEST_LEVEL, last / 2) and last > WEAKEST_LEVEL
        if has_its_modes and (by_peaks is None or _peaks(samples, scheme) >= count):
            return SharedLevels(scheme, samples, True, False)
        first = first or SharedLevels(scheme, samples, bool(given), True)
        if by_peaks is None and _peaks(samples, scheme) == count:
            by_peaks = SharedLevels(scheme, samples, True, True)
        elif by_peaks and count > len(by_peaks.scheme.levels) + 1:
            break
    return by_peaks or first


def _modes(samples: Floats) -> Floats:
    low, high = np.nanquantile(samples, [0.005, 0.995])
    blocks = SamplePairs.of(samples, Tuning(low, (high - low) / BINS or 1.0, 1, 1, 0)).blocks
    return modes_of(blocks[:, NEAR]).strengths if len(blocks) >= FEWEST_BLOCKS else np.zeros(0)


def _peaks(samples: Floats, scheme: Scheme) -> int:
    from scipy import ndimage

    medians = np.median([samples[:-2], samples[1:-1], samples[2:]], axis=0)
    ends = scheme.levels[0] - scheme.span, scheme.levels[-1] + scheme.span
    heights = ndimage.gaussian_filter1d(
        np.histogram(medians[~np.isnan(medians)], 75, ends)[0].astype(float), 0.7
    )
    peaks = 0
    for place in np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])) + 1:
        valleys = []
        for side in (heights[place::-1], heights[place:]):
            higher = np.flatnonzero(side > heights[place])
            valleys.append(side[: higher[0]].min() if len(higher) else 0.0)
        prominence = heights[place] - max(valleys)
        peaks += prominence > max(
            _PROMINENCE * heights.max(), 0.15 * heights[place], 4 * np.sqrt(heights[place])
        )
    return int(peaks)
