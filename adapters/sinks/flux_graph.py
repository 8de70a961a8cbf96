"""The state graph laid out for drawing. The page and the figure both draw this."""

import math
from dataclasses import dataclass

from streaming_ep import Report
from streaming_ep.common.display import printable
from streaming_ep.common.labels import sort_key
from streaming_ep.common.limits import MIN_TIME
from streaming_ep.report.leading import is_distorted
from streaming_ep.report.summary import state_traffic
from streaming_ep.report.view import View

from .placement import places

MOST_STATES = 80
CYCLE_COLOURS = ("#009e73", "#cc79a7", "#e69f00", "#56b4e9")


@dataclass(frozen=True)
class Link:
    tail: int
    head: int  # the net flux runs this way
    flux: float  # net jumps per time unit
    strength: float  # its share of the largest; 0 where noise could explain it


@dataclass(frozen=True)
class FluxGraph:
    names: list[str]
    places: list[tuple[float, float]]  # in the unit square
    links: list[Link]
    cycles: list[list[int]]  # the leading cycles of the table, one for each colour; empty if not all drawn
    caption: str


def flux_graph(report: Report) -> FluxGraph:
    states = sorted((state for state, _ in state_traffic(report).most_common(MOST_STATES)), key=sort_key)
    index = {state: k for k, state in enumerate(states)}
    edges = [edge for edge in report.edges if index.keys() >= set(edge.states)]
    # Among many edges, noise looks like flux on some.
    few = report.equilibrium.verdict == "driven" and len(edges) <= 10
    deviations = 2 if few else math.sqrt(2 * math.log(20 * len(edges) + 20))
    nets = [edge.forward - edge.reverse for edge in edges]
    clear = [
        abs(net) if abs(net) > deviations * math.sqrt(e.forward + e.reverse) else 0
        for e, net in zip(edges, nets, strict=True)
    ]
    largest = max(clear, default=0) or 1
    links = []
    for edge, net, size in zip(edges, nets, clear, strict=True):
        tail, head = edge.states[::-1] if net < 0 else edge.states
        links.append(
            Link(index[tail], index[head], abs(net) / max(report.present.elapsed, MIN_TIME), size / largest)
        )
    leading = [cycle.states for cycle in View(report).cycles[: len(CYCLE_COLOURS)]]
    caption = "No edge has a net flux beyond noise." if links else "No jump yet."
    if any(clear):
        caption = (
            f"Arrows show net flux per {printable(report.time_unit)}; grey edges have none beyond noise."
        )
        caption = caption.replace("net flux", "the labels' net flux") if is_distorted(report) else caption
    if links and len(states) < report.states:
        caption += f" The busiest {len(states)} of {report.states:,} states."
    return FluxGraph(
        names=[printable(state) for state in states],
        places=places(len(states), frozenset((min(k.tail, k.head), max(k.tail, k.head)) for k in links)),
        links=links,
        cycles=[[index[state] for state in cycle] if index.keys() >= set(cycle) else [] for cycle in leading],
        caption=caption,
    )
