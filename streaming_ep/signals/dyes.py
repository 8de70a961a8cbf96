"""From a donor's and an acceptor's intensities to their ratio, with gaps where a dye is dark.

Every window is centred, so each step commutes with time reversal, and equilibrium stays equilibrium.
"""

import numpy as np

from ..common.arrays import Flags, Floats

_DARK = 0.35  # of a molecule's brightness; a donor that blinks for part of a frame still leaves a good ratio
_SHORTEST_LIT = 5  # frames
_SMOOTHED_NOISE = 0.035  # that a median must bring the ratio's noise down to, to tell a dead acceptor
_USUAL_DEAD_RATIO = 0.03  # the donor's leakage
_ABOVE_DEAD = 0.07
_MOST_BLINKING = 0.08  # of the time before bleaching; a ratio that holds more is a level
_END = 9  # frames


def noise_of(samples: Floats) -> float:
    """The width of white noise, from the median step between neighbours."""
    steps = np.abs(np.diff(samples))
    steps = steps[~np.isnan(steps)]
    return 1.048 * float(np.median(steps)) if len(steps) else 0.0


def lit_ratio(intensities: Floats) -> Floats:
    """acceptor / (donor + acceptor), with NaN where the donor is dark."""
    from scipy import ndimage

    total = np.nan_to_num(intensities.sum(axis=1))
    steady = _median(total, 9)
    brightness = max(float(steady.max()), 0.0)
    for _ in range(2 if brightness else 0):
        brightness = float(np.median(steady[steady >= brightness / 2]))
    if brightness < 2 * noise_of(total):  # the background alone
        return np.full(len(total), np.nan)
    is_dark = _widened(_median(total, 3) < _DARK * brightness) | (total <= _DARK * brightness / 2)
    # A flash of a few frames in the dark is noise.
    is_lit = ndimage.maximum_filter1d(ndimage.minimum_filter1d(~is_dark, _SHORTEST_LIT), _SHORTEST_LIT)
    return np.asarray(intensities[:, 1] / np.where(is_lit, total, np.nan))


def without_dead_acceptor(ratio: Floats, threshold: float | None) -> Floats:
    if threshold is None:
        return ratio
    return np.where(_widened(_smoothed(ratio) < threshold), np.nan, ratio)


def dead_threshold(ratios: list[Floats]) -> float | None:
    """The ratio under which the acceptor is dark. None if a level lies there too.

    A dead acceptor shows where molecules end far more often than they begin.
    """
    smoothed = [values for ratio in ratios if len(values := _smoothed(ratio)[~np.isnan(ratio)]) > 2 * _END]
    if not smoothed:
        return None
    firsts = np.array([np.median(values[:_END]) for values in smoothed])
    lasts = np.array([np.median(values[-_END:]) for values in smoothed])
    surplus = [
        np.sum(abs(lasts - ratio) < _ABOVE_DEAD / 2) - np.sum(abs(firsts - ratio) < _ABOVE_DEAD)
        for ratio in lasts
    ]
    dead = _USUAL_DEAD_RATIO
    if max(surplus) >= max(np.sqrt(len(lasts)), 0.15 * len(lasts)):
        ending = float(np.median(lasts[abs(lasts - lasts[np.argmax(surplus)]) < _ABOVE_DEAD]))
        dead = ending if ending <= np.quantile(firsts, 0.25) else dead
    threshold = dead + _ABOVE_DEAD
    alive = np.concatenate(
        [values[: _last_above(values, threshold + _ABOVE_DEAD / 2)] for values in smoothed]
    )
    if not len(alive):
        return None
    under = np.mean(alive < threshold - _ABOVE_DEAD / 3)
    astride = np.mean(abs(alive - threshold) < _ABOVE_DEAD / 3)
    return threshold if under + astride < _MOST_BLINKING and astride < under + 0.01 else None


def first_stay(aligned: Floats, lowest: float, step: float) -> int:
    """The frames before a molecule first leaves its lowest level, by Page's cumulative sum."""
    evidence = 12  # as a log likelihood ratio, which noise in a long dead tail does not reach
    excess = np.clip(np.where(np.isnan(aligned), lowest, aligned) - lowest - step / 2, -step, step)
    walk = np.cumsum(np.append(0, excess))
    has_risen = walk - np.minimum.accumulate(walk) > max(
        evidence * noise_of(aligned) ** 2 / step, 1.25 * step
    )
    return int(walk[: has_risen.argmax()].argmin()) if has_risen.any() else len(aligned)


def _last_above(values: Floats, height: float) -> int:
    """Where they fall below it for good, though noise may lift a few after that."""
    return int(np.cumsum(np.append(0, values - height)).argmax())


def _smoothed(ratio: Floats) -> Floats:
    window = int(np.clip((noise_of(ratio) / _SMOOTHED_NOISE) ** 2, 3, 15)) | 1
    return _median(np.where(np.isnan(ratio), 1.0, ratio), window)


def _median(values: Floats, window: int) -> Floats:
    from scipy import ndimage

    padded = np.pad(values, window // 2, "reflect" if len(values) > 1 else "edge")
    return np.asarray(ndimage.median_filter(padded, window)[window // 2 : window // 2 + len(values)])


def _widened(flags: Flags) -> Flags:
    """By a frame on each side, in which the dye was dark for a part."""
    wider = flags.copy()
    wider[1:] |= flags[:-1]
    wider[:-1] |= flags[1:]
    return wider
