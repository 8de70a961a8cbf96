"""Dwell times that are whole numbers of one tick were measured in frames, which miss jumps."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..counting.snapshot import Snapshot
from ..counting.stay_lengths import BINS, PER_OCTAVE
from ..display import Dialect, number
from ..report import Finding

_FEWEST_SINGLES, _FEWEST_DOUBLES = 8, 4
_MOST_STRAYS = 0.1  # of the stays of one tick, or of two
_ODD_DEVIATIONS, _ODD_RATIO = 3.5, 1.15


class Ticks(NamedTuple):
    tick: float
    share: float  # of the stays, that last one tick; a smaller share of the jumps is missed
    odd: bool  # whether there are more of those than a Markov chain would give


def ticks(counts: Snapshot) -> Ticks | None:
    """There are stays of one length and of twice it, and hardly any shorter or between."""
    if counts.frame_time is not None:
        return None
    stays, lengths = counts.now.of("stay_lengths", 2 * (BINS + 1)).reshape(-1, 2).T
    centres = np.flatnonzero(stays[:BINS])

    def total(by_bin: Floats, first: int, last: int) -> Floats:
        return np.asarray(by_bin[(centres[:, None] + np.arange(first, last + 1)) % BINS].sum(axis=1))

    singles, doubles = total(stays, -1, 1), total(stays, PER_OCTAVE - 1, PER_OCTAVE + 1)
    shorter, between = total(stays, -8 * PER_OCTAVE, -2) + stays[BINS], total(stays, 2, PER_OCTAVE - 2)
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
    return Ticks(tick, seen / float(stays.sum()), odd)


def remedy(found: Ticks, say: Dialect) -> str:
    option = say.option("tick", float(f"{found.tick:.4g}"))
    return f"Read the table with {option}, or give a label for every frame."


def coarse_ticks(found: Ticks, say: Dialect) -> Finding:
    return Finding(
        "slow_frames",
        f"The stays last whole multiples of {number(found.tick, 4)}, and {found.share:.0%} last only one. "
        f"So they were measured in frames, which miss jumps and lower the estimates. {remedy(found, say)}",
    )
