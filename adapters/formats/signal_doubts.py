"""Signs that the numbers of a raw signal are not what they are being read as."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.arrays import Floats
from streaming_ep.common.display import quoted

from ..base.column_kinds import number_in
from ..base.column_names import name_and_unit
from ..base.options import ResolvedOptions

_CHANNEL_NAMES = {"x", "y", "z", "sum", "donor", "acceptor", "force", "distance", "current", "voltage"}
_CHANNEL_IN_NAME = re.compile(r"(?<![a-z])ch(?:an(?:nel)?)?[ _-]?\d{1,2}(?!\d)", re.IGNORECASE)
_SHORTEST_PADDING = 5
_MOST_CHANNELS = 16
_FEWEST_NUMBERS = 200


def channels_doubt(names: Sequence[str], columns: list[list[str]], options: ResolvedOptions) -> str | None:
    """Whether columns that are taken for molecules are the channels of one."""
    named = {name_and_unit(name)[0] for name in names} & _CHANNEL_NAMES
    numbers = [values for values in map(_numbers, columns) if len(values) >= _FEWEST_NUMBERS]
    lie_apart = (
        not options.has_free_offsets
        and len(numbers) > 1
        and np.ptp(list(map(np.median, numbers))) > 3 * max(map(np.ptp, numbers)) > 0
    )
    if len(named) < 2 and not lie_apart:
        return None
    return (
        "the columns look like the channels of one recording, but are pooled as molecules. "
        f"Choose among them with {Option('column')} in place of {Option('columns')}"
    )


def padding_doubt(trajectories: Sequence[Sequence[str]], options: ResolvedOptions) -> str | None:
    """Whether noisy traces of unequal length were filled up with one number."""
    ends: Counter[float] = Counter()
    for values in map(_numbers, trajectories[:30]):
        others = np.flatnonzero(values != values[-1:])
        if len(others) > 20 and len(values) - 1 - others[-1] >= _SHORTEST_PADDING:
            ends[float(values[-1])] += bool(np.mean(np.diff(values[: others[-1] + 1]) == 0) < 0.1)
    for filler, count in ends.most_common(1):
        if count >= min(2, len(trajectories) - 1) and count and filler not in options.missing:
            advice = Option("missing", int(filler) if filler.is_integer() else filler)
            return f"some trajectories end in a run of {filler:g}, which looks like padding. Pass {advice}"
    return None


def channel_files_doubt(paths: Sequence[str]) -> str | None:
    """Whether files differ only in the channel that their names give, as an oscilloscope saves them."""
    first_of: dict[str, str] = {}
    for path in paths:
        other = first_of.setdefault(_CHANNEL_IN_NAME.sub("\0", path), path)
        if other != path:
            return (
                f"{quoted(os.path.basename(other))} and {quoted(os.path.basename(path))} look like channels "
                "of one recording, but are pooled as molecules. Name the files of one channel"
            )
    return None


def raw_numbers_doubt(numbers: Any, channels: int) -> str | None:
    """A signal is smoother than any scrambling of it."""
    if len(numbers) < _FEWEST_NUMBERS:
        return None
    ranks = _ranks(numbers)
    swapped_ranks = _ranks(numbers.byteswap())
    steps = {lag: _roughness(ranks, lag) for lag in range(1, _MOST_CHANNELS + 1)}
    usual = _roughness(ranks, channels)
    swapped = min(_roughness(swapped_ranks, lag) for lag in steps)
    if swapped < 0.6 * min(steps.values()):
        advice = Option("dtype", numbers.dtype.newbyteorder().str)
        return f"the numbers are far smoother in the other byte order. Pass {advice}"
    if min(steps.values()) < 0.5 * usual:
        lag = next(lag for lag, step in steps.items() if step < 1.25 * min(steps.values()))
        return f"the numbers look like {lag} channels in turn. Pass {Option('channels', lag)}"
    return None


def _ranks(numbers: Any) -> Floats:
    """Equal numbers share the mean of their ranks."""
    _, places, counts = np.unique(numbers, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[places])


def _roughness(ranks: Floats, lag: int) -> float:
    """The mean step between ranks, which no scale or outlier sways."""
    return float(np.abs(ranks[lag:] - ranks[:-lag]).mean())


def _numbers(cells: Sequence[str]) -> Floats:
    return np.array([value for value in map(number_in, cells) if value is not None and abs(value) < 1e300])
