"""The states, with the net flux between them and the leading cycles."""

import math
import textwrap

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Polygon

from streaming_ep.common.display import path_text
from streaming_ep.report.summary import summarise
from streaming_ep.report.view import View

from ..flux_graph import CYCLE_COLOURS, flux_graph
from .canvas import typeset

Spot = tuple[float, float]


def draw_graph(axes: Axes, view: View) -> None:
    graph = flux_graph(view)
    summary = summarise(view.report)
    crowded = len(graph.names) > 20
    boxes = [
        axes.text(
            x, y, textwrap.fill(name, 12, max_lines=3, placeholder="…"), ha="center", va="center", zorder=4,
            fontsize=5 if crowded else 8,
            bbox={"boxstyle": "round,pad=0.3", "fc": "white", "ec": "#444444", "lw": 0.6},
        ).get_bbox_patch()
        for name, (x, y) in zip(graph.marks, graph.places, strict=True)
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
            path = path_text([graph.marks[k] for k in cycle])
            name = f" {textwrap.shorten(path, 44, placeholder=' …')}: {row[1]}"
            axes.add_patch(Polygon([graph.places[k] for k in cycle], fc=colour, alpha=0.22, label=name))
    if any(graph.cycles):
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            frameon=False,
            fontsize=6.5,
            title=typeset(f"cycle: {summary.columns[1]}"),
            title_fontsize=7,
        ).get_title().set_parse_math(True)
    axes.set_title(textwrap.fill(graph.caption, 62), fontsize=6.5)
    axes.set(xlim=(-0.12, 1.12), ylim=(-0.08, 1.08))
    axes.axis("off")


def _free_spot(tail: Spot, head: Spot, taken: list[Spot]) -> Spot:
    """The middle of an edge, unless a state or another figure is near it."""
    spots = [
        (tail[0] + share * (head[0] - tail[0]), tail[1] + share * (head[1] - tail[1]))
        for share in (0.5, 0.38, 0.62, 0.28, 0.72)
    ]
    return max(spots, key=lambda spot: min(0.14, *(math.dist(spot, other) for other in taken)))
