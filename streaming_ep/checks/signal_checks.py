"""Checks on a raw signal itself, from its sketch."""

import numpy as np

from ..common.advice import Option
from ..common.arrays import Floats
from ..common.display import number
from ..counting.inputs.settings import Settings
from ..signals.sketch import EXCERPT

_FLAT = 16  # equal samples in a row, which noise does not give
_MOST_FLAT = 0.03  # of the samples; the rate is diluted by this share


def flat_value(samples: Floats) -> tuple[float, float] | None:
    """The value of a noisy signal's padding or dead stretches, and their share of its samples.

    A level that is clipped is flat too, but its stays lie within the trajectories, and not at their ends.
    """
    known = np.count_nonzero(~np.isnan(samples[:, 0]))
    repeats = (samples[1:] == samples[:-1]).all(axis=1)
    if np.count_nonzero(repeats) <= _MOST_FLAT * known:
        return None
    starts, stops = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2).T
    lengths = stops - starts + 1
    is_gap = np.isnan(np.concatenate(([np.nan], samples[:, 0], [np.nan])))
    is_dead = (lengths >= _FLAT) & (is_gap[starts] | is_gap[stops + 2] | (lengths >= EXCERPT))
    dead = int(lengths[is_dead].sum())
    is_noisy = (
        lengths[~is_dead].sum() < 0.5 * (known - dead) and lengths[lengths >= _FLAT].sum() < 1.25 * dead
    )
    if dead <= _MOST_FLAT * known or not is_noisy:
        return None
    return float(samples[starts[is_dead][lengths[is_dead].argmax()], 0]), dead / known


def flat(value: float, share: float) -> str:
    return (
        f"{share:.0%} of the samples lie in flat stretches at {number(value)}, where the rest are noisy: "
        "a flat start, padding or a dead channel. Their time dilutes the rate. "
        f"If they are no observation, pass {Option('missing', int(value) if value.is_integer() else value)}."
    )


def wrong_period(samples: Floats, period: float | None) -> str | None:
    """An angle's steps are short, or short but for whole turns. In the wrong unit they are neither."""
    if period is None or np.count_nonzero(~np.isnan(samples[:, 0])) < 100:
        return None
    for column in samples.T:
        low = np.nanmin(column)
        high = np.nanmax(column)
        steps = np.abs(np.diff(column))
        steps = steps[~np.isnan(steps)]
        is_too_short = high - low > 3 * period and np.sum(steps > period) > 0.3 * len(steps)
        wraps = np.count_nonzero(steps > 0.9 * (high - low))
        is_too_long = (
            high - low < 0.6 * period
            and wraps >= 5
            and wraps > 3 * np.sum(abs(steps / (high - low) - 0.5) < 0.1)
        )
        if is_too_long and not any(
            abs(high - low - turn) < 0.02 * turn for turn in (2 * np.pi, np.pi, 360, 180)
        ):
            continue
        if is_too_short or is_too_long:
            return (
                f"The angles run from {number(low)} to {number(high)}, and their steps do not fit "
                f"{Option('period', float(f'{period:.6g}'))}. Give the period in the angles' own unit, "
                "or record faster."
            )
    return None


def unlike_start() -> str:
    return (
        "The bins or levels that were learnt from the start of the signal do not fit the rest of it. "
        f"Run estimate on the finished file, which learns from the whole, or give {Option('thresholds')}."
    )


def idle_settings(settings: Settings) -> str | None:
    names = [name for name in ("rename", "hidden", "blurred", "cycles", "chords") if getattr(settings, name)]
    if not names:
        return None
    return (
        f"{' and '.join(str(Option(name)) for name in names)} changed only the labels, and not the answer, "
        f"which comes from the samples. To act on the answer, cut the signal with {Option('thresholds')}."
    )
