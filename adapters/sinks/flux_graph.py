"""The state graph laid out for drawing. The page and the figure both draw this."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from streaming_ep import Report
from streaming_ep.display import visible
from streaming_ep.labels import sort_key
from streaming_ep.limits import MIN_TIME
from streaming_ep.report.summary import ranked_cycles, state_traffic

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
    # Until the test says driven, allow for there being many edges on which noise could look like flux.
    deviations = (
        2 if report.equilibrium.verdict == "driven" else math.sqrt(2 * math.log(20 * len(edges) + 20))
    )
    nets = [edge.forward - edge.reverse for edge in edges]
    clear = [
        abs(net) if abs(net) > deviations * math.sqrt(e.forward + e.reverse) else 0
        for e, net in zip(edges, nets, strict=True)
    ]
    largest = max(clear, default=0) or 1
    links = []
    for edge, net, size in zip(edges, nets, clear, strict=True):
        tail, head = edge.states[::-1] if net < 0 else edge.states
        links.append(Link(index[tail], index[head], abs(net) / max(report.elapsed, MIN_TIME), size / largest))
    leading = [cycle.states for cycle in ranked_cycles(report)[: len(CYCLE_COLOURS)]]
    caption = "Arrows show net flux; grey edges have none beyond noise." if links else "No jump yet."
    if links and len(states) < report.states:
        caption += f" The busiest {len(states)} of {report.states:,} states."
    return FluxGraph(
        names=[visible(state) for state in states],
        places=_places(len(states), frozenset((min(k.tail, k.head), max(k.tail, k.head)) for k in links)),
        links=links,
        cycles=[[index[state] for state in cycle] if index.keys() >= set(cycle) else [] for cycle in leading],
        caption=caption,
    )


@lru_cache(maxsize=2)
def _places(size: int, edges: frozenset[tuple[int, int]]) -> list[tuple[float, float]]:
    """Distances on the page follow distances in the graph (stress majorisation), from a circle."""
    if size < 3:
        return [(0.2 + 0.6 * k, 0.5) for k in range(size)]
    from scipy.sparse.csgraph import shortest_path

    joined = np.zeros((size, size))
    for tail, head in edges:
        joined[tail, head] = 1
    hops = shortest_path(joined, directed=False)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centring = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    angles = 2 * np.pi * np.arange(size) / size
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1])) + 0.1 * np.column_stack(
        (np.cos(angles), np.sin(angles))
    )
    weights = 1 / np.where(hops > 0, hops, np.inf) ** 2
    for _ in range(150):
        targets = points[None] + hops[..., None] * _directions(points)[0]
        points = (points + (weights[..., None] * targets).sum(axis=1) / weights.sum(axis=1)[:, None]) / 2
    points = points - points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long axis lies across
    points = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-3)
    for _ in range(100):  # push apart states that would overlap
        directions, distances = _directions(points)
        overlap = np.maximum(min(0.85 / math.sqrt(size), 0.25) - distances, 0)
        points = np.clip(points + 0.3 * (overlap[..., None] * directions).sum(axis=1), 0, 1)
    return [(x, y) for x, y in points.tolist()]


def _directions(points: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    offsets = points[:, None] - points[None]
    distances = np.linalg.norm(offsets, axis=2)
    return offsets / np.maximum(distances, 1e-9)[..., None], distances
