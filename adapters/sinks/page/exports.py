"""Reports as CSV and as Prometheus metrics."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from streaming_ep import Report
from streaming_ep.common.display import path_text, printable

from ...base.health import Health
from ..history import History
from ..spreadsheet import as_csv

_CYCLE_FIELDS = ("forward", "reverse", "affinity", "affinity_low", "affinity_high", "flux", "contribution")
_BOUNDS = ("rate", "low", "high")
_BY_CONDITION = ("answer", "visible", "difference", "visible_difference")
_MOST_CYCLES = 50  # each is a time series in Prometheus


def history_csv(history: History) -> str:
    series = ("by_cycles", "by_edges", "recent", "answer", "visible")
    unit = history.latest.time_unit if history.latest else ""
    header = [
        "elapsed",
        "time_unit",
        "jumps",
        *(f"{name}_{part}" for name in series for part in _BOUNDS),
        "condition",
    ]
    return as_csv(
        header,
        (
            [
                point.elapsed,
                unit,
                point.jumps,
                *(getattr(getattr(point, name), part, None) for name in series for part in _BOUNDS),
                point.condition,
            ]
            for point in history.points
        ),
    )


def cycles_csv(report: Report | None) -> str:
    return as_csv(
        ["cycle", *_CYCLE_FIELDS],
        (
            [" → ".join(map(str, cycle.states)), *(getattr(cycle, name) for name in _CYCLE_FIELDS)]
            for cycle in (report.basis if report else ())
        ),
    )


def conditions_csv(report: Report | None) -> str:
    header = [
        "condition",
        "jumps",
        "elapsed",
        "verdict",
        *(f"{name}_{part}" for name in _BY_CONDITION for part in _BOUNDS),
    ]
    rows = (
        [
            condition.name,
            condition.jumps,
            condition.elapsed,
            condition.answer.verdict,
            *(getattr(getattr(condition, name), part, None) for name in _BY_CONDITION for part in _BOUNDS),
        ]
        for condition in (report.conditions if report else ())
    )
    return as_csv(header, rows)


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
    if report:
        answer = report.answer
        labels = {"time_unit": report.time_unit}
        for verdict in ("driven", "undecided", "unconfirmed"):
            yield (
                "answer_verdict",
                "1 for the answer's verdict.",
                {"verdict": verdict},
                answer.verdict == verdict,
            )
        for part in _BOUNDS:
            yield (
                f"answer_{part}",
                "The figure to quote, in k_B per time unit.",
                labels,
                getattr(answer, part),
            )
        for part in _BOUNDS:
            yield (
                f"visible_{part}",
                "The labels' own irreversibility, in k_B per time unit.",
                labels,
                getattr(report.visible, part),
            )
        yield from _condition_samples(report)
        yield "answer_method", "1 for the answer's method.", {"method": answer.method}, 1
    if health:
        yield "labels_per_second", "Labels received lately.", {}, health.labels_per_second
        yield "silence_seconds", "Time since the last label.", {}, health.silent_for
    if report is None:
        return
    unit = {"time_unit": report.time_unit}
    for name in ("jumps", "states", "trajectories", "gaps"):
        yield name, f"The number of {name} counted.", {}, getattr(report, name)
    yield "elapsed", "Elapsed time in the data.", unit, report.elapsed
    yield "driven", "1 while the answer is driven.", {}, report.answer.verdict == "driven"
    yield "equilibrium_p", "The always-valid p-value.", {}, report.equilibrium.p
    yield "noise_floor", "The rate that noise alone would give.", unit, report.noise_floor
    estimates = {
        "cycles": report.by_cycles,
        "edges": report.by_edges,
        "frames": report.by_frames,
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
            {"cycle": printable(path_text(cycle.states)), "place": str(place)},
            cycle.affinity,
        )
    for warning in report.warnings:
        yield "warning", "1 while the warning stands.", {"code": warning.code}, 1


def _condition_samples(report: Report) -> Iterator[tuple[str, str, dict[str, str], float | None]]:
    unit = {"time_unit": report.time_unit}
    for part in _BOUNDS if report.since_change else ():
        value = getattr(report.since_change and report.since_change.answer, part)
        yield f"since_change_{part}", "The answer since an unannounced change.", unit, value
    for condition in report.conditions:
        name = {"condition": printable(condition.name)}
        yield "condition_present", "1 for the present condition.", name, condition.name == report.condition
        yield "condition_jumps", "The jumps counted in a condition.", name, condition.jumps
        for figure, part in product(_BY_CONDITION, _BOUNDS):
            value = getattr(getattr(condition, figure), part, None)
            yield (
                f"condition_{figure}_{part}",
                "A condition's figure, in k_B per time unit.",
                name | unit,
                value,
            )
