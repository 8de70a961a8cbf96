"""Frames that were saved as dwell times, have no time or come unevenly. They miss jumps, uncorrected."""

import math
from typing import NamedTuple

import numpy as np

from ..common.advice import Option
from ..common.arrays import Floats
from ..common.display import number
from ..counting.inputs.clock import Clock
from ..counting.kernel.stay_lengths import BINS, PER_OCTAVE
from ..counting.snapshot import Snapshot

_FEWEST_SINGLES = 8
_FEWEST_DOUBLES = 4
_MOST_STRAYS = 0.1  # of the stays of one tick, or of two
_ODD_DEVIATIONS = 3.5
_ODD_RATIO = 1.15
_FEWEST_REPEATS = 0.2  # of the labels
_FEWEST_REPEATS_IF_MERGED = 2 / 3  # hidden and renamed labels make repeats of their own


class UndeclaredFrames(NamedTuple):
    tick: float | None  # the time between them, if there are times
    share: float  # the share of the jumps that they miss is about this, or less
    odd: bool = False  # whether more stays last one frame than a Markov chain would give
    uneven: bool = False


def undeclared_frames(counts: Snapshot) -> UndeclaredFrames | None:
    if counts.frame_time is not None:
        return None
    if counts.clock is not Clock.TIMESTAMPS or not counts.now.of("dwells").any():  # format 1 kept no stays
        return _from_repeats(counts)
    if not counts.unevenly_sampled:
        return _from_stays(counts)
    return UndeclaredFrames(None, counts.now.jumps / counts.labels_seen, uneven=True)


def _from_repeats(counts: Snapshot) -> UndeclaredFrames | None:
    steps = counts.labels_seen - counts.trajectories
    settings = counts.settings
    fewest = _FEWEST_REPEATS_IF_MERGED if settings.hidden or settings.rename else _FEWEST_REPEATS
    if not _FEWEST_SINGLES <= counts.now.jumps <= (1 - fewest) * steps:
        return None
    stays = counts.now.jumps + counts.trajectories
    each = round(counts.labels_seen / stays)
    if 0 <= each * stays - counts.labels_seen < each:  # every label is sent the same number of times
        return None
    return UndeclaredFrames(None, counts.now.jumps / steps)


def _from_stays(counts: Snapshot) -> UndeclaredFrames | None:
    """There are stays of one length and of twice it, and hardly any shorter or between."""
    stays, lengths = counts.now.of("stay_lengths", 2 * (BINS + 1)).reshape(-1, 2).T
    centres = np.flatnonzero(stays[:BINS])

    def total(by_bin: Floats, first: int, last: int) -> Floats:
        return np.asarray(by_bin[(centres[:, None] + np.arange(first, last + 1)) % BINS].sum(axis=1))

    singles = total(stays, -1, 1)
    doubles = total(stays, PER_OCTAVE - 1, PER_OCTAVE + 1)
    shorter = total(stays, -8 * PER_OCTAVE, -2) + stays[BINS]
    between = total(stays, 2, PER_OCTAVE - 2)
    fits = (singles >= _FEWEST_SINGLES) & (doubles >= _FEWEST_DOUBLES)
    fits &= (shorter <= _MOST_STRAYS * singles) & (between <= _MOST_STRAYS * np.minimum(singles, doubles))
    if not fits.any():
        return None
    best = np.argmax(singles * fits)
    seen = float(singles[best])
    tick = float(total(lengths, -1, 1)[best]) / seen
    whole, time = counts.now.rows("dwells")[:, :2].T
    expected = float(whole @ (whole * tick / np.maximum(time, tick)))
    odd = seen > max(expected + _ODD_DEVIATIONS * math.sqrt(expected), _ODD_RATIO * expected)
    return UndeclaredFrames(tick, seen / float(stays.sum()), odd)


def remedy(tick: float | None, uneven: bool) -> str:
    if uneven:
        return "Space the uneven samples evenly, with a missing label for each that is lost."
    if tick is None:
        return f"Give the time between frames with {Option('dt')}."
    option = Option("tick", float(f"{tick:.4g}"))
    return f"Read the table with {option}, or give a label for every frame."


def uncorrected(found: UndeclaredFrames) -> str:
    sign = (
        f"Labels repeat, and a stay lasts {number(1 / found.share, 2)} of them on average."
        if found.tick is None
        else f"Stays last whole multiples of {number(found.tick, 4)}, and {found.share:.0%} last only one."
    )
    return (
        f"{sign} So they look like frames, which miss jumps and lower the estimates. "
        f"{remedy(found.tick, found.uneven)}"
    )
