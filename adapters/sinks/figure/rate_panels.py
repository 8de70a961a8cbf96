"""The answer over time, and rows of intervals: conditions, their differences, and rate constants."""

import math

from matplotlib.axes import Axes

from streaming_ep.common.display import number, plural_unit, shortened
from streaming_ep.report.view import View

from ..history import History, changes, charted, useful_range
from ..intervals import Interval, axis_range
from .canvas import BLUE, GREY, ORANGE, typeset


def draw_convergence(axes: Axes, history: History, view: View, exact: float | None) -> None:
    unit = view.report.time_unit
    shows_visible = not view.counts_samples
    bottom, top = useful_range(points := charted(history.points))
    times = [point.elapsed for point in points]
    top = max(top, 1.25 * (exact or 0))

    def series(figures: str, part: str) -> list[float]:
        return [
            math.nan if (x := getattr(getattr(point, figures), part, None)) is None else x for point in points
        ]

    def line(values: list[float], name: str, color: str = BLUE, lw: float = 1.2, ls: str = "-") -> None:
        if not all(map(math.isnan, values)):
            axes.plot(times, values, label=name, marker="o", ms=3, markevery=[-1], color=color, lw=lw, ls=ls)

    rates, lows, highs = (series("answer", part) for part in ("rate", "low", "high"))
    line(rates, "estimate")
    if len(points) == 1 and not math.isnan(highs[0]):
        axes.vlines(times, lows, highs, color=BLUE, alpha=0.25, lw=12, label="95% interval")
    elif not all(map(math.isnan, highs)):
        axes.fill_between(times, lows, highs, color=BLUE, alpha=0.2, lw=0, label="95% interval")
    if points and math.isnan(highs[-1]):
        line(lows, "lower limit", ls="--")
    line(series("recent_answer", "rate"), "recent", color=ORANGE)
    if shows_visible and points and points[-1].answer.high is None:
        line(series("visible", "rate"), "visible in the labels", color=GREY, lw=0.8)
        axes.fill_between(
            times, series("visible", "low"), series("visible", "high"), color=GREY, alpha=0.2, lw=0
        )
    for began, name in changes(points):
        axes.axvline(began, color=GREY, lw=0.6, ls=":")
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
    if axes.get_legend_handles_labels()[0] and points:
        axes.set_xlim(0, (2 if len(points) == 1 else 1.04) * times[-1])
        axes.legend(
            frameon=False, fontsize=7, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, columnspacing=1
        )
    else:
        axes.text(0.5, 0.5, "No estimate yet", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
    axes.set_xlabel(plural_unit(unit) if unit in ("jump", "sample") else f"elapsed time ({unit})")
    axes.set_ylabel(typeset(f"entropy production rate (k_B/{unit})"), parse_math=True)


def draw_intervals(axes: Axes, intervals: list[Interval], title: str, marks_zero: bool = False) -> None:
    left, right = axis_range(intervals)
    for row, one in enumerate(intervals):
        colour = GREY if one.is_visible_rate else BLUE
        if one.low is not None or one.high is not None:
            style = ":" if None in (one.low, one.high) else "-"  # one limit alone runs off the axis
            ends = [left if one.low is None else one.low, right if one.high is None else one.high]
            axes.plot(ends, [row, row], style, color=colour, lw=2)
        else:
            axes.text(0, row, " no figure", va="center", color=GREY)
        if one.rate is not None:
            axes.plot(one.rate, row, "o", color=colour, ms=4)
    if marks_zero:
        axes.axvline(0, color="black", lw=0.6)
    axes.set_yticks(
        range(len(intervals)), [one.name for one in intervals], fontsize=8 if len(intervals) < 9 else 6
    )
    axes.set(xlim=(left, right), ylim=(len(intervals) - 0.5, -0.5))
    axes.locator_params("x", nbins=5)
    axes.set_xlabel(typeset(title), parse_math=True)
