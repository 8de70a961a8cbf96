"""Where each state of a graph goes on the page."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_MOST_ON_A_CIRCLE = 12


@lru_cache(maxsize=2)
def places(size: int, edges: frozenset[tuple[int, int]]) -> list[tuple[float, float]]:
    """In the unit square. A small, dense graph goes on a circle, where no edge passes through a state."""
    if size < 3:
        return [(0.2 + 0.6 * k, 0.5) for k in range(size)]
    points = _by_distances(size, edges)
    if size <= _MOST_ON_A_CIRCLE and _hides_a_state(points, edges):
        order = np.argsort(np.arctan2(*(points - 0.5).T))
        angles = 2 * np.pi * np.argsort(order) / size
        points = 0.5 + 0.5 * np.column_stack((np.sin(angles), np.cos(angles)))
    return [(x, y) for x, y in points.tolist()]


def _hides_a_state(points: NDArray[np.float64], edges: frozenset[tuple[int, int]]) -> bool:
    for tail, head in edges:
        along = points[head] - points[tail]
        others = np.delete(points, [tail, head], axis=0) - points[tail]
        nearest = np.clip(others @ along / max(along @ along, 1e-9), 0, 1)[:, None] * along
        if np.linalg.norm(others - nearest, axis=1).min() < 0.1:
            return True
    return False


def _by_distances(size: int, edges: frozenset[tuple[int, int]]) -> NDArray[np.float64]:
    """Distances on the page follow distances in the graph (stress majorisation)."""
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
    return np.asarray(points)


def _directions(points: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    offsets = points[:, None] - points[None]
    distances = np.linalg.norm(offsets, axis=2)
    return offsets / np.maximum(distances, 1e-9)[..., None], distances
