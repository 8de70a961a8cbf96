"""Which way of counting suits a raw signal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from streaming_ep.common.arrays import Floats

from .columns import Column

Choice = tuple[dict[str, Any], str]  # options, and when they apply

LEVELS: Choice = {"signal": True}, "it jumps among a few levels under noise"
_CONTINUOUS: Choice = {"continuous": True}, "it moves freely, as a bead does"
_TRAVELS: Choice = {"travels": True}, "it is a distance along a track"
_PERIODS = {"2pi": math.tau, "360": 360.0}
_FEWEST = 12  # samples


def routes_for(traces: Sequence[Column]) -> list[Choice]:
    """The likeliest first. The traces are all of one kind."""
    values = [trace.numbers for trace in traces[:20] if len(trace.numbers) >= _FEWEST]
    if not values:
        return [LEVELS, _CONTINUOUS]
    if period := _period(values, traces[0].job == "angle"):
        return [_angle(period), ({"period": period, "bins": 6}, "it is an angle that moves in steps")]
    if np.mean(list(map(has_levels, values))) >= 0.5 and not all(map(_travels, values)):
        return [LEVELS, _CONTINUOUS]
    if np.mean(list(map(_travels, values))) < 0.5:
        return [_CONTINUOUS, LEVELS]
    starts = np.ptp([trace[0] for trace in values])
    start_on_a_circle = len(values) >= 8 and 0.6 * math.tau < starts < 1.1 * math.tau
    is_angle = start_on_a_circle or traces[0].job == "angle"
    return [_angle("2pi"), _TRAVELS] if is_angle else [_TRAVELS, _angle("2pi")]


def has_levels(values: Floats) -> bool:
    """Diffusion takes steps of one size, which add up. Levels give rare jumps, and noise that does not."""
    if len(values) < _FEWEST or not np.ptp(values):
        return True
    growth = np.median(np.abs(values[4:] - values[:-4])) / (np.median(np.abs(np.diff(values))) or np.inf)
    is_bell_shaped = abs(_excess_kurtosis(values)) < 0.5
    return bool(_excess_kurtosis(values[2:] - values[:-2]) > 1 or (growth < 1.45 and not is_bell_shaped))


def _angle(period: str) -> Choice:
    unit = "radians" if period == "2pi" else "degrees"
    return {"continuous": True, "period": period}, f"it is an angle in {unit} that moves freely"


def _period(traces: list[Floats], is_named_so: bool) -> str | None:
    span = float(np.ptp(np.concatenate(traces)))
    for name, period in _PERIODS.items():
        wraps = any((np.abs(np.diff(trace)) > 0.7 * period).any() for trace in traces)
        if span <= 1.001 * period and (
            (span > 0.97 * period and wraps) or (is_named_so and span > period / 9)
        ):
            return name
    return None


def _travels(values: Floats) -> bool:
    """It gets steadily farther from its start."""
    return bool(np.ptp(values) and abs(np.corrcoef(np.arange(len(values)), values)[0, 1]) > 0.9)


def _excess_kurtosis(values: Floats) -> float:
    scaled = (values - values.mean()) / (values.std() or 1)
    return float(np.mean(scaled**4) - 3)
