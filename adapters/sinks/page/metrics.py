"""Reports as Prometheus metrics. Those named `shown` are the page's own figures."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from streaming_ep import Report
from streaming_ep.common.display import path_text, printable
from streaming_ep.report.view import View

from ...base.health import Health
from .downloads import BOUNDS, BY_CONDITION

_MOST_CYCLES = 50  # each is a time series in Prometheus

Sample = tuple[str, str, dict[str, str], float | None]  # a name, its description, its labels and a value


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


def _samples(report: Report | None, health: Health | None) -> Iterator[Sample]:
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
        for part in BOUNDS:
            yield (
                f"answer_{part}",
                "The figure to quote, in k_B per time unit.",
                labels,
                getattr(answer, part),
            )
        for part in BOUNDS:
            yield (
                f"visible_{part}",
                "The labels' own irreversibility, in k_B per time unit.",
                labels,
                getattr(report.visible, part),
            )
        yield from _shown_samples(View(report))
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
    for by, estimate in View(report).label_estimates.items():
        for part, suffix in zip(BOUNDS, ("", "_low", "_high"), strict=True):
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


def _condition_samples(report: Report) -> Iterator[Sample]:
    unit = {"time_unit": report.time_unit}
    for part in BOUNDS if report.since_change else ():
        value = getattr(report.since_change and report.since_change.answer, part)
        yield f"since_change_{part}", "The answer since an unannounced change.", unit, value
    for condition in report.conditions:
        name = {"condition": printable(condition.name)}
        yield "condition_present", "1 for the present condition.", name, condition.name == report.condition
        yield "condition_jumps", "The jumps counted in a condition.", name, condition.jumps
        for figure, part in product(BY_CONDITION, BOUNDS):
            value = getattr(getattr(condition, figure), part, None)
            yield (
                f"condition_{figure}_{part}",
                "A condition's figure, in k_B per time unit.",
                name | unit,
                value,
            )


def _shown_samples(view: View) -> Iterator[Sample]:
    unit = {"time_unit": view.report.time_unit}
    for verdict in ("driven", "undecided", "unconfirmed"):
        yield (
            "shown_verdict",
            "1 for the headline's verdict.",
            {"verdict": verdict},
            view.answer.verdict == verdict,
        )
    for name, figure in (("shown", view.figure), ("shown_recent", view.recent)):
        whose = {"of": "labels" if figure and figure.is_visible_rate else "system"}
        for part in BOUNDS:
            yield (
                f"{name}_{part}",
                "The page's figure, in k_B per time unit.",
                whose | unit,
                getattr(figure, part, None),
            )
    for place, cycle in enumerate(view.cycles[:_MOST_CYCLES], 1):
        which = {"cycle": printable(path_text(cycle.states)), "place": str(place)}
        for part in ("affinity", "affinity_low", "affinity_high"):
            yield (
                f"shown_{part}",
                "The affinity of a cycle that stands out, in k_B.",
                which,
                getattr(cycle, part),
            )
    for constant in view.kinetics.rates[:_MOST_CYCLES] if view.kinetics else ():
        jump = {"from": printable(constant.from_), "to": printable(constant.to)}
        for part in BOUNDS:
            yield f"constant_{part}", "A rate constant, per time unit.", jump | unit, getattr(constant, part)
    if view.flow:
        yield "flow_at_least", "The floor, in k_B per time unit.", unit, view.flow.at_least
