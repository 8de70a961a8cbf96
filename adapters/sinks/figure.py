"""A figure for a paper: how the estimates converged, and the flux graph."""

import math
import os
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from streaming_ep import Report
from streaming_ep.errors import InputError
from streaming_ep.report.summary import is_inflated, summarise

from ..extras import require
from .flux_graph import CYCLE_COLOURS, flux_graph
from .history import History, useful_range

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SERIES = (
    ("by_cycles", "by cycles", "#0072b2"),
    ("by_edges", "by edges", "#d55e00"),
    ("recent", "recent, by edges", "#555555"),
)
# No label is read as mathematics, and text in vector files stays text that a journal can edit.
_STYLE = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 8,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}


def check_figure_path(path: str | os.PathLike[str]) -> None:
    require("plot")
    if Path(path).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: a figure's name ends in .png, .pdf or .svg.")
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: its folder does not exist.")


def save_figure(
    reports: History | Iterable[Report], path: str | os.PathLike[str], *, exact: float | None = None
) -> None:
    """Draw reports taken as a run went on. `exact` adds a line at a known rate."""
    check_figure_path(path)
    import matplotlib
    from matplotlib.figure import Figure

    history = reports if isinstance(reports, History) else History()
    for report in () if isinstance(reports, History) else reports:
        history(report)
    if history.latest is None:
        raise InputError("there is no report to draw.")
    summary = summarise(history.latest)
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type, unused-ignore]
        figure = Figure(figsize=(7.2, 3.5), layout="constrained")
        grid = figure.add_gridspec(1, 2)
        left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        title = f"{summary.verdict}: {summary.headline}"
        if summary.warnings:
            title += f"\nWarnings: {', '.join(code for code, _ in summary.warnings)}"
        figure.suptitle(_typeset(title), x=0.01, ha="left", fontsize=9, parse_math=True)
        _draw_convergence(left.subplots(), history, history.latest.time_unit, exact)
        _draw_graph(right.subplots(), history.latest)
        figure.savefig(path, dpi=300)


def _typeset(text: str) -> str:
    """For mathtext, in which only the unit is mathematics."""
    return re.sub(r"(?<=[ (])k_B(?=[/)])", r"$k_\\mathrm{B}$", text.replace("$", r"\$"))


def _draw_convergence(axes: "Axes", history: History, unit: str, exact: float | None) -> None:
    points = history.points
    times = [point.elapsed for point in points]
    for field, name, colour in _SERIES:
        estimates = [getattr(point, field) for point in points]
        rates, lows, highs = (
            [math.nan if (x := getattr(e, part, None)) is None else x for e in estimates]
            for part in ("rate", "low", "high")
        )
        if not all(map(math.isnan, rates)):
            axes.plot(times, rates, color=colour, lw=1.2, label=name, marker="o", ms=3, markevery=[-1])
            if field != "recent":
                axes.fill_between(times, lows, highs, color=colour, alpha=0.16, lw=0)
    low, high = useful_range(points)
    if exact is not None:
        axes.axhline(exact, color="black", lw=0.8, ls="--", label="exact")
    axes.set_ylim(low, max(high, 1.25 * (exact or 0)))
    if points:
        if times[-1] > 30 * times[len(times) // 4] > 0:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
        else:
            axes.locator_params("x", nbins=4)
        inflated = is_inflated(points[-1].by_edges)
        key = "shaded: 95% interval" + ("\n(noise inflates the line)" if inflated else "")
        axes.legend(frameon=False, title=key, title_fontsize=7)
    else:
        axes.text(0.5, 0.5, "No estimate yet", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
    axes.set_xlabel("jumps" if unit == "jump" else f"elapsed time ({unit})")
    axes.set_ylabel(_typeset(f"entropy production rate (k_B/{unit})"), parse_math=True)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_graph(axes: "Axes", report: Report) -> None:
    from matplotlib.patches import FancyArrowPatch, Polygon

    graph = flux_graph(report)
    crowded = len(graph.names) > 20
    boxes = [
        axes.text(
            x, y, textwrap.fill(name, 12, max_lines=3, placeholder="…"), ha="center", va="center", zorder=4,
            fontsize=5 if crowded else 8,
            bbox={"boxstyle": "round,pad=0.3", "fc": "white", "ec": "#444444", "lw": 0.6},
        ).get_bbox_patch()
        for name, (x, y) in zip(graph.names, graph.places, strict=True)
    ]  # fmt: skip
    for link in graph.links:
        ends = graph.places[link.tail], graph.places[link.head]
        if not link.strength:
            axes.plot(*zip(*ends, strict=True), color="#c8c8c8", lw=0.3 if crowded else 0.8, zorder=2)
            continue
        width = (0.4 + 1.8 * link.strength) * (0.6 if crowded else 1)
        arrow = FancyArrowPatch(*ends, patchA=boxes[link.tail], patchB=boxes[link.head], arrowstyle="-|>")
        arrow.set(color="#222222", linewidth=width, mutation_scale=6 if crowded else 11, zorder=3)
        axes.add_artist(arrow)
        if len(graph.links) <= 12:
            x, y = ((a + b) / 2 for a, b in zip(*ends, strict=True))
            backing = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none"}
            axes.text(
                x, y, f"{link.flux:.2g}", fontsize=6.5, ha="center", va="center", zorder=4, bbox=backing
            )
    for cycle, row, colour in zip(graph.cycles, summarise(report).cycles, CYCLE_COLOURS, strict=False):
        if cycle:
            name = f"{textwrap.shorten(row[0], 44, placeholder=' …')}: {row[3]}"
            axes.add_patch(Polygon([graph.places[k] for k in cycle], fc=colour, alpha=0.25, label=name))
    if any(graph.cycles):
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            frameon=False,
            fontsize=6.5,
            title=_typeset("cycle: affinity (k_B)"),
            title_fontsize=7,
        ).get_title().set_parse_math(True)
    caption = graph.caption.replace("net flux", f"net flux per {report.time_unit}")
    axes.set_title(textwrap.fill(caption, 70), fontsize=6.5)
    axes.set(xlim=(-0.12, 1.12), ylim=(-0.08, 1.08))
    axes.axis("off")
