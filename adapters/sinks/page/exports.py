"""Reports as CSV and as Prometheus metrics."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from streaming_ep import Report
from streaming_ep.display import path_text, visible

from ...health import Health
from ..history import History

_CYCLE_FIELDS = ("forward", "reverse", "affinity", "affinity_low", "affinity_high", "flux", "contribution")
_BOUNDS = ("rate", "low", "high")
_MOST_CYCLES = 50  # each is a time series in Prometheus


def history_csv(history: History) -> str:
    series = ("by_cycles", "by_edges", "recent")
    unit = history.latest.time_unit if history.latest else ""
    header = ["elapsed", "time_unit", "jumps", *(f"{name}_{part}" for name in series for part in _BOUNDS)]
    return _csv(
        header,
        (
            [
                point.elapsed,
                unit,
                point.jumps,
                *(getattr(getattr(point, name), part, None) for name in series for part in _BOUNDS),
            ]
            for point in history.points
        ),
    )


def cycles_csv(report: Report | None) -> str:
    return _csv(
        ["cycle", *_CYCLE_FIELDS],
        (
            [" → ".join(map(str, cycle.states)), *(getattr(cycle, name) for name in _CYCLE_FIELDS)]
            for cycle in (report.basis if report else ())
        ),
    )


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    # Text is always quoted, so that a spreadsheet that splits at semicolons cannot find a formula inside.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    writer.writerows([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return "\ufeff" + text.getvalue()  # the mark makes Excel read UTF-8


def _inert(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    text = visible(cell)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def metrics(report: Report | None, health: Health | None) -> bytes:
    """A value that is unknown has no sample."""
    from prometheus_client import CollectorRegistry, Gauge, generate_latest

    registry = CollectorRegistry()
    gauges: dict[str, Any] = {}
    for name, description, labels, value in _samples(report, health):
        if value is not None:
            if name not in gauges:
                gauges[name] = Gauge(f"streaming_ep_{name}", description, list(labels), registry=registry)
            (gauges[name].labels(**labels) if labels else gauges[name]).set(value)
    return bytes(generate_latest(registry))


def _samples(
    report: Report | None, health: Health | None
) -> Iterator[tuple[str, str, dict[str, str], float | None]]:
    if health:
        yield "labels_per_second", "Labels received lately.", {}, health.labels_per_second
        yield "silence_seconds", "Time since the last label.", {}, health.silent_for
    if report is None:
        return
    unit = {"time_unit": report.time_unit}
    for name in ("jumps", "states", "trajectories", "gaps"):
        yield name, f"The number of {name} counted.", {}, getattr(report, name)
    yield "elapsed", "Elapsed time in the data.", unit, report.elapsed
    yield "driven", "1 once equilibrium is ruled out.", {}, report.equilibrium.verdict == "driven"
    yield "equilibrium_p", "The always-valid p-value.", {}, report.equilibrium.p
    yield "noise_floor", "The rate that noise alone would give.", unit, report.noise_floor
    estimates = {
        "cycles": report.by_cycles,
        "edges": report.by_edges,
        "recent": report.recent and report.recent.by_edges,
    }
    for by, estimate in estimates.items():
        for part, suffix in zip(_BOUNDS, ("", "_low", "_high"), strict=True):
            yield (
                f"rate{suffix}",
                "Entropy production in k_B per time unit; 95% bounds.",
                {"by": by, **unit},
                getattr(estimate, part, None),
            )
    for place, cycle in enumerate(report.basis[:_MOST_CYCLES], 1):
        yield (
            "affinity",
            "A basis cycle's affinity in k_B.",
            {"cycle": visible(path_text(cycle.states)), "place": str(place)},
            cycle.affinity,
        )
    for warning in report.warnings:
        yield "warning", "1 while the warning stands.", {"code": warning.code}, 1
