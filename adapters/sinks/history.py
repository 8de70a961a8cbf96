"""The estimates over time, in bounded memory."""

from dataclasses import replace
from typing import Any, NamedTuple

from streaming_ep import Report
from streaming_ep.common.display import printable
from streaming_ep.common.labels import FIRST_CONDITION
from streaming_ep.report import Answer, Estimate, Visible
from streaming_ep.report.view import Quoted, View

MOST_POINTS = 600
_UNKNOWN = Estimate(None)
_FIGURES = ("by_cycles", "by_edges", "recent", "answer", "recent_answer", "visible")
_PER_EVENT = ("jump", "sample")  # the units of a run that has no time yet


class Point(NamedTuple):
    elapsed: float
    jumps: int
    by_cycles: Estimate
    by_edges: Estimate
    recent: Estimate | None  # by edges
    answer: Estimate = _UNKNOWN  # as the headline gave it
    recent_answer: Estimate | None = None
    visible: Estimate = _UNKNOWN
    condition: str | None = None
    condition_began: float | None = None
    changed_at: float | None = None  # a change that no one announced


class History:
    """A sink that keeps the latest report, and evenly thinned points from all those before.

    Attributes
    ----------
    latest
        The newest report, or None.
    points
        Up to 600, each with the `elapsed` time and the `answer` then.

    Examples
    --------
    >>> from streaming_ep import EntropyProduction
    >>> history, ep = History(), EntropyProduction(dt=1)
    >>> for _ in range(3):
    ...     ep.update_many(list("ABCABCACB"))
    ...     history(ep.report())
    >>> [point.elapsed for point in history.points]
    [8.0, 17.0, 26.0]
    """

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
        view = View(report)
        if (
            before
            and before.time_unit in _PER_EVENT
            and report.time_unit not in _PER_EVENT
            and before.elapsed
        ):
            events = report.jumps or report.labels - report.trajectories
            self._kept = [_timed(point, report.elapsed / events) for point in self.points]
        elif before and (before.elapsed, before.jumps, before.answer) == (
            report.elapsed,
            report.jumps,
            report.answer,
        ):
            return
        elif before and 2 * report.labels < before.labels:  # the signal is being counted again
            self.restore([[], 0, 1])
        if report.by_edges.rate is None and view.answer.low is None:
            return
        if self._last and self._last[0].condition != report.condition:  # no condition may be thinned away
            self._kept = self.points
        self._last = [_point(view)]
        if view.is_in_doubt:
            self._kept = [
                point._replace(answer=_UNKNOWN, recent_answer=None, visible=_UNKNOWN) for point in self._kept
            ]
        if self._seen % self._stride == 0:
            self._kept = self._kept + self._last
        self._seen += 1
        if len(self._kept) >= MOST_POINTS:
            self._kept = self._kept[::2]
            self._stride = 2 * self._stride

    def state(self) -> list[Any]:
        """For a checkpoint."""
        points = [
            [(x.rate, x.low, x.high) if isinstance(x, Estimate) else x for x in point]
            for point in self.points
        ]
        return [points, self._seen, self._stride]

    def restore(self, state: list[Any]) -> None:
        points, self._seen, self._stride = state
        rows: list[Any] = [
            [Estimate(*x) if isinstance(x, list | tuple) else x for x in point] for point in points
        ]
        self._kept = [Point(*row) for row in rows]
        self._last = self._kept[-1:]


def _point(view: View) -> Point:
    report = view.report
    change = report.since_change
    return Point(
        report.elapsed,
        report.jumps,
        report.by_cycles,
        report.by_edges,
        report.recent.by_edges if report.recent else None,
        _figure(view.answer),
        _figure(report.recent.answer) if report.recent else None,
        _figure(view.visible),
        report.condition,
        report.condition_began,
        report.elapsed - change.elapsed if change else None,
    )


def _figure(answer: Answer | Visible | Quoted) -> Estimate:
    if isinstance(answer, Answer) and answer.verdict == "unconfirmed":
        return Estimate(None, answer.low, None)
    return Estimate(answer.rate, answer.low, answer.high)


def _timed(point: Point, per_event: float) -> Point:
    """A point from before the total time was known, at the run's mean time per jump or sample."""

    def scaled(estimate: Estimate) -> Estimate:
        rate, low, high = (
            None if x is None or not per_event else x / per_event
            for x in (estimate.rate, estimate.low, estimate.high)
        )
        return Estimate(rate, low, high)

    figures: dict[str, Any] = {name: (figure := getattr(point, name)) and scaled(figure) for name in _FIGURES}
    return point._replace(elapsed=point.elapsed * per_event, changed_at=None, **figures)


def has_figure(answer: Estimate) -> bool:
    return bool(answer.low or answer.high)


def charted(points: list[Point]) -> list[Point]:
    """Without the kinds of figure that the latest answer has withdrawn as unsound."""
    last = points[-1].answer if points else _UNKNOWN
    gone = {"rate": last.rate is None or not has_figure(last), "high": last.high is None}
    blanks: dict[str, Any] = {part: None for part, is_gone in gone.items() if is_gone}
    present = points[-1].condition if points else None
    changed_at = points[-1].changed_at if points else None
    shown: list[Point] = []
    for before, point in zip([None, *points], points, strict=False):
        if before and before.condition_began != point.condition_began:  # no line joins two conditions
            began = point.condition_began or 0.0
            gap = Point(began, before.jumps, _UNKNOWN, _UNKNOWN, None)
            shown.append(gap._replace(condition=point.condition, condition_began=began))
        answer = replace(point.answer, **blanks) if point.condition == present else point.answer
        if changed_at is not None and point.elapsed > changed_at and point.changed_at is None:
            answer = _UNKNOWN  # it mixed before and after, since the change had not been found yet
        shown.append(point._replace(answer=answer))
    return shown


def changes(points: list[Point]) -> list[tuple[float, str]]:
    """When each stretch of a condition began, and its name; and when a change came unannounced."""
    named = {point.condition_began or 0.0: point.condition for point in points if point.condition}
    if named and min(named) > 0:
        named[0.0] = FIRST_CONDITION
    if points and points[-1].changed_at is not None:
        named[points[-1].changed_at] = "change found"
    return sorted((began, printable(name)) for began, name in named.items())


def useful_range(points: list[Point]) -> tuple[float, float]:
    """An axis range that shows the later answers well, whatever the first wild ones of each stretch were."""
    stretches: dict[object, list[Point]] = {}
    for point in points:
        stretches.setdefault((point.condition_began, point.changed_at is None), []).append(point)
    tops = [0.0]
    for stretch in stretches.values():
        middle = (stretch[0].elapsed + stretch[-1].elapsed) / 2
        later = [point for point in stretch if point.elapsed >= middle]
        figures = [point.answer for point in later] + [point.recent_answer or _UNKNOWN for point in later]
        tops += [value for figure in figures for value in (figure.rate, figure.low) if value]
        if stretch[-1].answer.high is None and stretch[-1] is points[-1]:
            tops += [point.visible.rate or 0.0 for point in later] + [stretch[-1].visible.high or 0.0]
        if stretch[-1] is points[-1] or stretch[-1].changed_at is None:
            tops.append(stretch[-1].answer.high or 0.0)
    top = max(tops) or 1.0
    return -0.04 * top, 1.35 * top  # so that a limit of 0 does not lie on the axis
