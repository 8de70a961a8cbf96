"""A raw signal: its trace, its histogram, and its flow."""

import numpy as np
from matplotlib.axes import Axes

from streaming_ep.common.display import plural_unit
from streaming_ep.report import Signal
from streaming_ep.report.pictures import FlowPicture

from ..flux_graph import CYCLE_COLOURS
from ..trace import Trace
from .canvas import BLUE, GREY, ORANGE

_COLOURS = (BLUE, *CYCLE_COLOURS, ORANGE, GREY, "black")  # one for each column


def draw_whole_trace(axes: Axes, trace: Trace) -> None:
    axes.fill_between(trace.times, trace.lowest, trace.highest, color=BLUE, alpha=0.25, lw=0, label="range")
    axes.plot(trace.times, trace.mean, color=BLUE, lw=0.5, label="mean")
    if trace.cut.any():
        strip = axes.get_xaxis_transform()
        axes.fill_between(
            trace.times, 0, 0.07 * trace.cut, color=ORANGE, lw=0, transform=strip, label="share cut"
        )
    _finish_trace(axes, trace)
    axes.set_xlabel(trace.time_title)


def draw_latest_trace(axes: Axes, trace: Trace, is_all: bool) -> None:
    axes.plot(trace.latest_times, trace.latest, color=BLUE, lw=0.5, label="counted")
    if not np.isnan(trace.latest_cut).all():
        axes.plot(trace.latest_times, trace.latest_cut, color=ORANGE, lw=0.5, label="cut")
    _finish_trace(axes, trace)
    if not trace.lines:  # a coordinate may have travelled far
        axes.autoscale(axis="y")
    unit = trace.time_title.partition(",")[0]
    axes.set_xlabel(trace.time_title if is_all else f"{unit}, the last {len(trace.latest):,} samples")


def _finish_trace(axes: Axes, trace: Trace) -> None:
    for value in trace.lines:
        axes.axhline(value, color="black", lw=0.5, ls="--")
    axes.set_ylim(*trace.limits)
    axes.margins(x=0)
    axes.locator_params("x", nbins=5)
    axes.set_ylabel(trace.title)
    if len(axes.get_legend_handles_labels()[0]) > 1:
        axes.legend(frameon=False, fontsize=7, loc="lower center", bbox_to_anchor=(0.5, 0.97), ncols=3)


def draw_histogram(axes: Axes, signal: Signal) -> None:
    for histogram, thresholds, colour in zip(signal.histograms, signal.thresholds, _COLOURS, strict=False):
        edges = np.linspace(histogram.low, histogram.high, len(histogram.counts) + 1)
        axes.stairs(histogram.counts, edges, fill=True, color=colour, alpha=0.35)
        for value in signal.levels or thresholds:
            place = value % signal.period if signal.period else value
            axes.axvline(place, color=colour, lw=1, ls="-" if signal.levels else "--")
    name = "FRET ratio" if signal.kind == "fret" else "signal"
    marks = ", with its levels" if signal.levels else ", with its thresholds" * any(signal.thresholds)
    axes.set_xlabel(("angle, within one turn" if signal.period else name) + marks)
    axes.locator_params("x", nbins=6)
    axes.set_ylabel("samples")


def draw_flow(axes: Axes, picture: FlowPicture, time_unit: str, shows_arrows: bool) -> None:
    if picture.density is None:
        for column, (travelled, colour) in enumerate(zip(picture.travelled.T, _COLOURS, strict=False), 1):
            axes.plot(picture.times, travelled, color=colour, lw=1.2, label=f"coordinate {column}")
        if picture.travelled.shape[1] > 1:
            axes.legend(frameon=False, fontsize=7)
        axes.locator_params("x", nbins=4)
        axes.set_xlabel(plural_unit(time_unit) if time_unit == "sample" else f"elapsed time ({time_unit})")
        axes.set_ylabel("net turns" if picture.in_turns else "net distance")
        return
    axes.pcolormesh(
        picture.x_edges,
        picture.y_edges,
        picture.density,
        cmap="Blues",
        vmax=1.4 * picture.density.max(),
        rasterized=True,
    )
    if shows_arrows and picture.arrows[:, 2:].any():
        sizes = np.ptp(picture.x_edges), np.ptp(picture.y_edges)
        longest = np.hypot(*(picture.arrows[:, 2:] / sizes).T).max()
        axes.quiver(
            *picture.arrows.T, angles="xy", scale_units="xy", scale=10 * longest, pivot="mid", width=0.005
        )
    what = "Mean velocity, over the density" if shows_arrows else "The density. No flow stands out from noise"
    axes.set_title(f"{what}.", fontsize=6.5)
    axes.set(xlabel="coordinate 1", ylabel="coordinate 2")
