"""A figure for a paper: how the answer converged, and the flux graph."""

from __future__ import annotations

import io
import math
import os
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from streaming_ep import Report
from streaming_ep.common.display import number, shortened
from streaming_ep.common.errors import InputError
from streaming_ep.report.methods import caveats
from streaming_ep.report.summary import summarise

from ..base.extras import require
from .flux_graph import CYCLE_COLOURS, flux_graph
from .history import History, changes, charted, useful_range
from .intervals import condition_intervals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BLUE = "#0072b2"
_GREY = "#777777"
_FORMATS = ("png", "pdf", "svg")

Spot = tuple[float, float]


def check_figure_path(path: str | os.PathLike[str]) -> None:
    require("plot")
    if Path(path).suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"{path}: a figure's name ends in .png, .pdf or .svg.")
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: its folder does not exist.")


def save_figure(
    reports: History | Report | Iterable[Report],
    path: str | os.PathLike[str] | IO[Any],
    *,
    exact: float | None = None,
    format: str | None = None,
) -> None:
    """Draw one report, or those taken as a run went on. `exact` adds a line at a known rate.

    A file object gets the `format` "png", "pdf" or "svg": by default that of its name, or else PNG.
    """
    if isinstance(path, str | os.PathLike):
        check_figure_path(path)
    elif format is None:
        suffix = Path(str(getattr(path, "name", ""))).suffix.lower()[1:]
        usual = "svg" if isinstance(path, io.TextIOBase) else "png"
        format = suffix if suffix in _FORMATS else usual
    if format not in (None, *_FORMATS):
        raise InputError(f"a figure's format is png, pdf or svg, not {format!r}.")
    if isinstance(reports, History):
        history = reports
    else:
        history = History()
        for report in [reports] if isinstance(reports, Report) else reports:
            history(report)
    draw_figure(history, exact=exact).savefig(path, dpi=300, format=format)


def draw_figure(history: History, *, exact: float | None = None) -> Figure:
    require("plot")
    if (report := history.latest) is None:
        raise InputError("there is no report to draw.")
    from .canvas import Canvas, styled

    summary = summarise(report)
    with styled():
        panels = [_draw_histogram] * bool(report.signal and report.signal.histograms)
        panels += [_draw_conditions] * bool(report.conditions)
        figure = Canvas(figsize=(7.2, 5.8 if panels else 3.6), layout="constrained")
        grid = figure.add_gridspec(2, 2, height_ratios=(3, 2)) if panels else figure.add_gridspec(1, 2)
        left = figure.add_subfigure(grid[0])
        right = figure.add_subfigure(grid[1])
        for place, draw in enumerate(panels):
            draw(figure.add_subfigure(grid[1, place] if len(panels) > 1 else grid[1, :]).subplots(), report)
        title = textwrap.fill(f"{summary.verdict}: {summary.headline}", 110)
        figure.suptitle(_typeset(title), x=0.01, ha="left", fontsize=9, parse_math=True)
        if report.warnings:
            figure.supxlabel(
                textwrap.fill(caveats(report), 150), x=0.01, ha="left", fontsize=6.5, color="#555555"
            )
        _draw_convergence(left.subplots(), history, report.time_unit, exact)
        _draw_graph(right.subplots(), report)
    return figure


def _typeset(text: str) -> str:
    """For mathtext, in which only the unit is mathematics."""
    return re.sub(r"(?<=[ (])k_B(?=[/)])", r"$k_\\mathrm{B}$", text.replace("$", r"\$"))


def _draw_convergence(axes: Axes, history: History, unit: str, exact: float | None) -> None:
    bottom, top = useful_range(points := charted(history.points))
    times = [point.elapsed for point in points]
    top = max(top, 1.25 * (exact or 0))

    def series(figures: str, part: str) -> list[float]:
        return [
            math.nan if (x := getattr(getattr(point, figures), part, None)) is None else x for point in points
        ]

    def line(values: list[float], name: str, color: str = _BLUE, lw: float = 1.2, ls: str = "-") -> None:
        if not all(map(math.isnan, values)):
            axes.plot(times, values, label=name, marker="o", ms=3, markevery=[-1], color=color, lw=lw, ls=ls)

    rates, lows, highs = (series("answer", part) for part in ("rate", "low", "high"))
    line(rates, "estimate")
    if len(points) == 1 and not math.isnan(highs[0]):
        axes.vlines(times, lows, highs, color=_BLUE, alpha=0.25, lw=12, label="95% interval")
    elif not all(map(math.isnan, highs)):
        axes.fill_between(times, lows, highs, color=_BLUE, alpha=0.2, lw=0, label="95% interval")
    else:
        line(lows, "lower limit", ls="--")
    line(series("recent_answer", "rate"), "recent", color="#d55e00")
    if points and points[-1].answer.high is None:
        line(series("visible", "rate"), "visible in the labels", color=_GREY, lw=0.8)
        axes.fill_between(
            times, series("visible", "low"), series("visible", "high"), color=_GREY, alpha=0.2, lw=0
        )
    for began, name in changes(points):
        axes.axvline(began, color=_GREY, lw=0.6, ls=":")
        axes.annotate(
            shortened(name),
            (began, 1),
            (2, -2),
            ("data", "axes fraction"),
            "offset points",
            va="top",
            fontsize=7,
        )
    if exact is not None:
        axes.axhline(exact, color="black", lw=0.8, ls=":", label="exact")
    axes.set_ylim(bottom, top)
    axes.locator_params("x", nbins=4)
    axes.locator_params("y", nbins=6)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: number(value))
    if points:
        axes.set_xlim(0, (2 if len(points) == 1 else 1.04) * times[-1])
        axes.legend(
            frameon=False, fontsize=7, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, columnspacing=1
        )
    else:
        axes.text(0.5, 0.5, "No estimate yet", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
    axes.set_xlabel("jumps" if unit == "jump" else f"elapsed time ({unit})")
    axes.set_ylabel(_typeset(f"entropy production rate (k_B/{unit})"), parse_math=True)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_histogram(axes: Axes, report: Report) -> None:
    signal = report.signal
    assert signal is not None
    for column, (histogram, thresholds) in enumerate(zip(signal.histograms, signal.thresholds, strict=True)):
        colour = (_BLUE, *CYCLE_COLOURS)[column % (1 + len(CYCLE_COLOURS))]
        edges = np.linspace(histogram.low, histogram.high, len(histogram.counts) + 1)
        axes.stairs(histogram.counts, edges, fill=True, color=colour, alpha=0.35)
        for value in signal.levels or thresholds:
            axes.axvline(value, color=colour, lw=1, ls="-" if signal.levels else "--")
    axes.set_xlabel(f"signal, with its {'levels' if signal.levels else 'thresholds'}")
    axes.set_ylabel("samples")
    axes.spines[["top", "right"]].set_visible(False)


def _draw_conditions(axes: Axes, report: Report) -> None:
    intervals = condition_intervals(report)
    right = 1.15 * (max((one.high or one.rate or one.low or 0.0) for one in intervals) or 1.0)
    for row, one in enumerate(intervals):
        colour = _GREY if one.is_visible_rate else _BLUE
        if one.low is not None:
            style = ":" if one.high is None else "-"  # a lower limit alone runs off the axis
            axes.plot(
                [one.low, right if one.high is None else one.high], [row, row], style, color=colour, lw=2
            )
        if one.rate is not None:
            axes.plot(one.rate, row, "o", color=colour, ms=4)
    axes.set_yticks(range(len(intervals)), [one.name for one in intervals])
    axes.set(xlim=(-0.03 * right, right), ylim=(len(intervals) - 0.5, -0.5))
    axes.set_xlabel(_typeset(f"rate, with its 95% interval (k_B/{report.time_unit})"), parse_math=True)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_graph(axes: Axes, report: Report) -> None:
    from matplotlib.patches import FancyArrowPatch, Polygon

    graph = flux_graph(report)
    summary = summarise(report)
    crowded = len(graph.names) > 20
    boxes = [
        axes.text(
            x, y, textwrap.fill(name, 12, max_lines=3, placeholder="…"), ha="center", va="center", zorder=4,
            fontsize=5 if crowded else 8,
            bbox={"boxstyle": "round,pad=0.3", "fc": "white", "ec": "#444444", "lw": 0.6},
        ).get_bbox_patch()
        for name, (x, y) in zip(graph.names, graph.places, strict=True)
    ]  # fmt: skip
    taken = list(graph.places)
    for link in graph.links:
        ends = graph.places[link.tail], graph.places[link.head]
        if not link.strength:
            axes.plot(*zip(*ends, strict=True), color="#c8c8c8", lw=0.3 if crowded else 0.8, zorder=2)
            continue
        width = (0.4 + 1.8 * link.strength) * (0.6 if crowded else 1)
        arrow = FancyArrowPatch(*ends, patchA=boxes[link.tail], patchB=boxes[link.head], arrowstyle="-|>")
        arrow.set(color="#222222", linewidth=width, mutation_scale=6 if crowded else 11, zorder=3)
        axes.add_artist(arrow)
        if sum(bool(link.strength) for link in graph.links) <= 12 and len(graph.names) <= 12:
            taken.append(spot := _free_spot(*ends, taken))
            x, y = spot
            backing = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none"}
            axes.text(
                x, y, f"{link.flux:.2g}", fontsize=6.5, ha="center", va="center", zorder=4, bbox=backing
            )
    for cycle, row, colour in zip(graph.cycles, summary.cycles, CYCLE_COLOURS, strict=False):
        if cycle:
            # matplotlib leaves a label that starts with "_" out of the legend.
            name = f" {textwrap.shorten(row[0], 44, placeholder=' …')}: {row[1]}"
            axes.add_patch(Polygon([graph.places[k] for k in cycle], fc=colour, alpha=0.22, label=name))
    if any(graph.cycles):
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            frameon=False,
            fontsize=6.5,
            title=_typeset(f"cycle: {summary.columns[1]}"),
            title_fontsize=7,
        ).get_title().set_parse_math(True)
    axes.set_title(textwrap.fill(graph.caption, 70), fontsize=6.5)
    axes.set(xlim=(-0.12, 1.12), ylim=(-0.08, 1.08))
    axes.axis("off")


def _free_spot(tail: Spot, head: Spot, taken: list[Spot]) -> Spot:
    """The middle of an edge, unless a state or another figure is near it."""
    spots = [
        (tail[0] + share * (head[0] - tail[0]), tail[1] + share * (head[1] - tail[1]))
        for share in (0.5, 0.38, 0.62, 0.28, 0.72)
    ]
    return max(spots, key=lambda spot: min(0.14, *(math.dist(spot, other) for other in taken)))
