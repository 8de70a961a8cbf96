"""The estimates over time, in bounded memory."""

from typing import NamedTuple

from streaming_ep import Report
from streaming_ep.report import Estimate

MOST_POINTS = 600


class Point(NamedTuple):
    elapsed: float
    jumps: int
    by_cycles: Estimate
    by_edges: Estimate
    recent: Estimate | None


class History:
    """A sink that keeps the latest report, and evenly thinned points from all those before."""

    def __init__(self) -> None:
        self.latest: Report | None = None
        self._kept: list[Point] = []
        self._last: list[Point] = []
        self._seen, self._stride = 0, 1

    @property
    def points(self) -> list[Point]:
        kept, last = self._kept, self._last  # each is replaced and never changed, so other threads may read
        return kept if kept[-1:] == last else kept + last

    def __call__(self, report: Report) -> None:
        before, self.latest = self.latest, report
        if before and before.time_unit == "jump" != report.time_unit and before.jumps:
            self._kept = [_timed(point, report.elapsed / report.jumps) for point in self.points]
        elif before and (before.elapsed, before.jumps) == (report.elapsed, report.jumps):
            return
        if report.by_edges.rate is None:
            return
        recent = report.recent.by_edges if report.recent else None
        self._last = [Point(report.elapsed, report.jumps, report.by_cycles, report.by_edges, recent)]
        if self._seen % self._stride == 0:
            self._kept = self._kept + self._last
        self._seen += 1
        if len(self._kept) >= MOST_POINTS:
            self._kept, self._stride = self._kept[::2], 2 * self._stride


def _timed(point: Point, per_jump: float) -> Point:
    """A point from before the total time was known, at the run's mean time per jump."""

    def scaled(estimate: Estimate) -> Estimate:
        rate, low, high = (
            None if x is None or not per_jump else x / per_jump
            for x in (estimate.rate, estimate.low, estimate.high)
        )
        return Estimate(rate, low, high)

    recent = point.recent and scaled(point.recent)
    return Point(
        point.elapsed * per_jump, point.jumps, scaled(point.by_cycles), scaled(point.by_edges), recent
    )


def useful_range(points: list[Point]) -> tuple[float, float]:
    """An axis range that shows the later estimates well, whatever the first wild ones were."""
    estimates = [e for point in points[len(points) // 4 :] for e in point[2:] if isinstance(e, Estimate)]
    rates = [e.rate for e in estimates if e.rate is not None]
    last = (
        [e.high for e in points[-1][2:] if isinstance(e, Estimate) and e.high is not None] if points else []
    )
    low, high = min([0.0, *rates]), max([0.0, *rates, *last])
    return (1.1 * low, 1.25 * high) if high > low else (0.0, 1.0)
