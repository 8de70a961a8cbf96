"""A signal's trace, ready to draw. The page and the figure both draw this."""

from typing import NamedTuple

import numpy as np

from streaming_ep.common.arrays import Floats
from streaming_ep.common.display import printable
from streaming_ep.report.view import View

_SPIKE = 0.6  # of the usual range, beyond which the axis does not follow the extremes


class Trace(NamedTuple):
    """NaN is where nothing was seen."""

    times: Floats
    lowest: Floats
    mean: Floats
    highest: Floats
    cut: Floats  # the share of each stretch that was not counted
    latest_times: Floats  # empty if the whole is short enough to show sample by sample
    latest: Floats
    latest_cut: Floats  # the samples that were not counted
    lines: list[float]  # its levels or thresholds
    limits: tuple[float, float]
    time_title: str
    title: str


def trace_of(view: View) -> Trace | None:
    report = view.report
    picture = report.trace_picture
    signal = report.signal
    if picture is None or signal is None:
        return None
    step = report.frame_time or 1.0
    unit = f"time ({printable(report.time_unit)})" if report.frame_time else "sample"
    cut = np.where(picture.latest_is_cut, picture.latest, np.nan)
    latest = np.where(picture.latest_is_cut, np.nan, picture.latest)
    length = picture.bucket_length
    low = np.nanquantile(picture.lowest, 0.1)
    high = np.nanquantile(picture.highest, 0.9)
    reach = _SPIKE * (high - low) or abs(high) or 1.0
    limits = (
        max(np.nanmin(picture.lowest), low - reach) - reach / 20,
        min(np.nanmax(picture.highest), high + reach) + reach / 20,
    )
    title = {"fret": "FRET ratio, aligned", "molecules": "signal, aligned"}.get(signal.kind)
    title = title or ("angle" if signal.period else "signal")
    return Trace(
        (np.arange(len(picture.mean)) * length + (length - 1) / 2) * step,
        picture.lowest,
        picture.mean,
        picture.highest,
        np.minimum(picture.cut, 1) * (picture.cut * length > 1),  # one is only the gap between molecules
        (picture.latest_from + np.arange(len(latest), dtype=np.float64)) * step,
        latest,
        cut,
        list(signal.levels or (signal.thresholds[0] if signal.thresholds and not signal.period else ()))[:12],
        (max(limits[0], -0.3), min(limits[1], 1.3)) if signal.kind == "fret" else limits,
        unit + ", molecules end to end" * (report.molecules > 1),
        "first coordinate" if len(signal.histograms) > 1 else title,
    )
