"""What the page draws, already worded and laid out."""

import math
from dataclasses import asdict
from typing import Any

from streaming_ep.report.phrases import rate_unit
from streaming_ep.report.summary import Summary, summarise
from streaming_ep.report.view import View

from ..flux_graph import CYCLE_COLOURS, flux_graph
from ..history import History, changes, charted, useful_range
from ..intervals import Interval, axis_range, condition_intervals, constant_intervals, difference_intervals
from ..trace import trace_of

_MOST_CYCLES = 25


def content_of(history: History) -> dict[str, Any]:
    if (report := history.latest) is None:
        return {}
    view = View(report)
    points = charted(history.points)
    series = {
        name: {
            part: [getattr(getattr(point, name), part, None) for point in points]
            for part in ("rate", "low", "high")
        }
        for name in ("answer", "recent_answer", "by_edges", "visible")
    }
    graph = flux_graph(view)
    trace = trace_of(view)
    conditions = condition_intervals(view)
    return {
        "summary": _worded(summarise(report, most_cycles=_MOST_CYCLES)),
        "details": _worded(summarise(report, details=True, most_cycles=_MOST_CYCLES)),
        "colours": CYCLE_COLOURS,
        "signal": report.signal and asdict(report.signal),
        "conditions": [interval._asdict() for interval in conditions],
        "intervals": {
            "conditions": _rows(conditions),
            "differences": _rows(difference_intervals(view)),
            "constants": _rows(constant_intervals(view))
            | {"apparent": view.kinetics and view.kinetics.apparent},
        },
        "graph": asdict(graph) | {"key": graph.key},
        "trace": trace and _plain(trace._asdict()),
        "flow": report.flow_picture and _plain(report.flow_picture._asdict()),
        "is_continuous": view.is_continuous,
        "history": {
            "elapsed": [point.elapsed for point in points],
            "range": useful_range(points),
            "changes": changes(points),
            "shows_visible": not view.counts_samples,
            **series,
        },
        "units": {"time": report.time_unit, "rate": rate_unit(report)},
    }


def _worded(summary: Summary) -> dict[str, Any]:
    return asdict(summary) | {"notes": summary.notes}


def _rows(intervals: list[Interval]) -> dict[str, Any]:
    return {"rows": [interval._asdict() for interval in intervals], "range": axis_range(intervals)}


def _plain(value: Any) -> Any:
    """JSON has no NaN, and a picture needs few digits."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float):
        return float(f"{value:.8g}") if math.isfinite(value) else None
    return value
