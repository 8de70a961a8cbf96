"""The estimates over time, in bounded memory."""

from dataclasses import replace
from typing import Any, NamedTuple

from streaming_ep import Report
from streaming_ep.common.display import printable
from streaming_ep.report import Answer, Estimate, Visible

MOST_POINTS = 600


class Point(NamedTuple):
    elapsed: float
    jumps: int
    by_cycles: Estimate
    by_edges: Estimate
    recent: Estimate | None  # by edges
    answer: Estimate = Estimate(None)
    recent_answer: Estimate | None = None
    visible: Estimate = Estimate(None)
    condition: str | None = None
    condition_began: float | None = None


class History:
    """A sink that keeps the latest report, and evenly thinned points from all those before."""

    charts = True  # a monitor then also reports on what a file held at the start

    def __init__(self) -> None:
        self.latest: Report | None = None
        self._kept: list[Point] = []
        self._last: list[Point] = []
        self._seen = 0
        self._stride = 1

    @property
    def points(self) -> list[Point]:
        kept = self._kept
        last = self._last  # each is replaced and never changed, so other threads may read
        return kept if kept[-1:] == last else kept + last

    def __call__(self, report: Report) -> None:
        before = self.latest
        self.latest = report
        if before and before.time_unit == "jump" != report.time_unit and before.jumps:
            self._kept = [_timed(point, report.elapsed / report.jumps) for point in self.points]
        elif before and (before.elapsed, before.jumps, before.answer) == (
            report.elapsed,
            report.jumps,
            report.answer,
        ):
            return
        if report.by_edges.rate is None:
            return
        recent = report.recent.by_edges if report.recent else None
        self._last = [
            Point(
                report.elapsed,
                report.jumps,
                report.by_cycles,
                report.by_edges,
                recent,
                _figure((report.since_change or report).answer),
                _figure(report.recent.answer) if report.recent else None,
                _figure(report.visible),
                report.condition,
                report.condition_began,
            )
        ]
        if any(warning.code == "reading" for warning in report.warnings):  # the doubt holds for them too
            self._kept = [
                point._replace(answer=Estimate(None), recent_answer=None, visible=Estimate(None))
                for point in self._kept
            ]
        if self._seen % self._stride == 0:
            self._kept = self._kept + self._last
        self._seen += 1
        if len(self._kept) >= MOST_POINTS:
            self._kept = self._kept[::2]
            self._stride = 2 * self._stride


def _figure(answer: Answer | Visible) -> Estimate:
    return Estimate(answer.rate, answer.low, answer.high)


def _timed(point: Point, per_jump: float) -> Point:
    """A point from before the total time was known, at the run's mean time per jump."""

    def scaled(estimate: Estimate) -> Estimate:
        rate, low, high = (
            None if x is None or not per_jump else x / per_jump
            for x in (estimate.rate, estimate.low, estimate.high)
        )
        return Estimate(rate, low, high)

    figures: list[Any] = [figure and scaled(figure) for figure in point[2:-2]]
    return Point(point.elapsed * per_jump, point.jumps, *figures)


def has_figure(answer: Estimate) -> bool:
    return bool(answer.low or answer.high)


def charted(points: list[Point]) -> list[Point]:
    """Without the kinds of figure that the latest answer has withdrawn as unsound."""
    last = points[-1].answer if points else Estimate(None)
    gone = {"rate": last.rate is None or not has_figure(last), "high": last.high is None}
    blanks: dict[str, Any] = {part: None for part, is_gone in gone.items() if is_gone}
    present = points[-1].condition if points else None
    shown: list[Point] = []
    for before, point in zip([None, *points], points, strict=False):
        if before and before.condition_began != point.condition_began:  # no line joins two conditions
            unknown = Estimate(None)
            shown.append(
                Point(
                    point.condition_began or 0.0,
                    before.jumps,
                    unknown,
                    unknown,
                    None,
                    condition=point.condition,
                    condition_began=point.condition_began,
                )
            )
        withdrawn = blanks if point.condition == present else {}
        shown.append(point._replace(answer=replace(point.answer, **withdrawn)))
    return shown


def changes(points: list[Point]) -> list[tuple[float, str]]:
    """When each stretch of a condition began, and its name."""
    named = {point.condition_began or 0.0: point.condition for point in points if point.condition}
    return sorted((began, printable(name)) for began, name in named.items())


def useful_range(points: list[Point]) -> tuple[float, float]:
    """An axis range that shows the later answers well, whatever the first wild ones were."""
    later = [point for point in points if 5 * point.jumps >= points[-1].jumps]
    answers = [figure for point in later for figure in (point.answer, point.recent_answer) if figure]
    rates = [value for figure in answers for value in (figure.rate, figure.low) if value]
    highs = [
        point.answer.high for point in later if 2 * point.jumps >= points[-1].jumps and point.answer.high
    ]
    if points and points[-1].answer.high is None:
        rates += [point.visible.rate or 0.0 for point in later]
        highs = [point.visible.high for point in later[len(later) // 2 :] if point.visible.high]
    highs += [
        figure.high for figure in {point.condition: point.answer for point in points}.values() if figure.high
    ]
    top = max([*rates, *highs], default=0.0) or 1.0
    return -0.04 * top, 1.3 * top  # so that a limit of 0 does not lie on the axis
