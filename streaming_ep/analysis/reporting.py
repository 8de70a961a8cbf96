"""From a snapshot of counts to a report."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..checks.observations import Observations, SignalSnapshot
from ..checks.ranked import warnings
from ..common.units import BOLTZMANN, SECONDS
from ..counting.snapshot import Snapshot
from ..cycles.choice import choose_basis
from ..estimates.bounds import at_least
from ..estimates.label_estimates import LabelEstimates
from ..estimates.spans import Span
from ..estimates.visible import visible_rate
from ..report import (
    MAX_LISTED_EDGES,
    MAX_LISTED_STATES,
    SCHEMA,
    Answer,
    Bound,
    Edge,
    Equilibrium,
    Estimate,
    Histogram,
    Power,
    Recent,
    Report,
    Signal,
    SinceChange,
    Visible,
    Visits,
    scaled,
    with_findings,
)
from . import equilibrium
from .answer import consistent
from .figures import Figures, from_labels
from .forecast import forecast
from .pictures import trace_picture

Figure = TypeVar("Figure", Estimate, Answer)


def analyse(
    counts: Snapshot, precision: float, temperature: float | None, signal: SignalSnapshot | None = None
) -> Report:
    """The report of one condition."""
    seen = Observations(counts, choose_basis(counts), signal)
    whole = seen.labels
    frames = seen.correction.estimate
    unit = counts.rate_unit
    test = equilibrium.verdict(counts.evidence, seen.facts.steady)
    bound = at_least(Span.whole(counts), whole.by_edges, seen.facts.steady)
    figures = _figures(seen, test, bound)
    answer = figures.answer
    test = figures.test or test
    has_jumps = counts.settings.samples.has_jumps
    window = Span.window(counts)
    report = Report(
        schema=SCHEMA,
        labels=counts.labels_seen,
        jumps=counts.now.jumps,
        trajectories=counts.trajectories,
        gaps=counts.gaps,
        states=int(np.count_nonzero(counts.visits)) * has_jumps,
        elapsed=whole.span.elapsed,
        time_unit=unit,
        by_cycles=whole.by_cycles,
        by_edges=whole.by_edges,
        noise_floor=whole.noise_floor,
        basis=whole.cycles,
        edge_count=len(counts.tails) // 2,
        edges=_busiest_edges(counts),
        equilibrium=test,
        recent=_recent(window, seen, test) if window else None,
        forecast=forecast(whole, answer, precision, test),
        power=None if temperature is None else _power(whole, answer, temperature, unit),
        warnings=(),
        answer=answer,
        by_frames=frames,
        corrected_basis=figures.corrected_basis,
        at_least=bound,
        edges_set_aside=whole.turns.subset.set_aside if whole.turns.subset else 0,
        visits=_visits(counts) if has_jumps else (),
        molecules=counts.molecules_seen,
        frame_time=counts.frame_time,
        response=counts.settings.response,
        signal=_described(signal, counts, figures) if signal else None,
        since_change=_since_change(seen, test),
        visible=visible_rate(seen.span, test.verdict == "driven"),
        cycles=figures.cycles,
        flow=figures.flow,
        kinetics=figures.kinetics,
        trace_picture=trace_picture(signal.sketch) if signal else None,
        flow_picture=figures.flow_picture,
    )
    return with_findings(report, warnings(seen))


def _figures(seen: Observations, test: Equilibrium, bound: Bound | None) -> Figures:
    figures_of = seen.signal.kind.figures if seen.signal else from_labels
    return figures_of(seen, test, bound)


def _described(signal: SignalSnapshot, counts: Snapshot, figures: Figures) -> Signal:
    histogram = signal.sketch.histogram
    return Signal(
        levels=figures.levels,
        thresholds=signal.kind.cuts.thresholds if histogram else counts.settings.samples.thresholds,
        travels=counts.settings.samples.travels,
        reason=figures.signal_reason,
        histograms=tuple(Histogram(low, high, tuple(bins)) for low, high, bins in histogram.binned())
        if histogram
        else (),
        period=counts.settings.samples.period,
        learning=signal.learning,
        kind="fret" if counts.settings.samples.fret else signal.kind.name,
        left_out=counts.left_out,
    )


def _recent(window: Span, seen: Observations, test: Equilibrium) -> Recent:
    part = seen.part(window.boundaries)
    labels = part.labels
    figures, visible = _figures_of_part(part, test)
    estimates = labels.by_cycles, labels.by_edges, part.correction.estimate
    return Recent(window.jumps, window.elapsed, *estimates, figures.answer, visible)


def _since_change(seen: Observations, test: Equilibrium) -> SinceChange | None:
    if (part := seen.since_change) is None:
        return None
    span = part.span
    figures, visible = _figures_of_part(part, test)
    start = seen.span.elapsed - span.elapsed
    return SinceChange(
        start,
        span.jumps,
        span.elapsed,
        figures.answer,
        visible,
        figures.cycles,
        figures.kinetics,
        figures.flow,
    )


def _figures_of_part(part: Observations, test: Equilibrium) -> tuple[Figures, Visible]:
    """The test speaks of the whole run, so a part is driven only if its own lower limit is above 0 too."""
    figures = _figures(part, test, None)
    if figures.answer.verdict == "driven" and not figures.answer.low:
        figures = figures._replace(answer=consistent(replace(figures.answer, verdict="undecided")))
    return figures, visible_rate(part.span, test.verdict == "driven")


def _busiest_edges(counts: Snapshot) -> tuple[Edge, ...]:
    """In the order first seen, each in the direction first seen."""
    pairs = counts.edges.reshape(-1, 2)
    ends = counts.tails.reshape(-1, 2)
    labels = counts.labels
    listed = np.sort(np.argsort(-pairs.sum(axis=1), kind="stable")[:MAX_LISTED_EDGES])
    return tuple(
        Edge((labels[tail], labels[head]), forward, reverse)
        for (tail, head), (forward, reverse) in zip(
            ends[listed].tolist(), pairs[listed].tolist(), strict=True
        )
    )


def _visits(counts: Snapshot) -> tuple[Visits, ...]:
    visits = counts.visits
    order = np.argsort(-visits, kind="stable")[: np.count_nonzero(visits)]
    order = np.delete(order, np.s_[MAX_LISTED_STATES // 2 : -MAX_LISTED_STATES // 2])
    return tuple(Visits(counts.labels[code], int(visits[code])) for code in order.tolist())


def _power(whole: LabelEstimates, answer: Answer, temperature: float, unit: str) -> Power:
    def in_watts(figure: Figure) -> Figure:
        if unit not in SECONDS:
            reason = f'the time unit "{unit}" has no known length in seconds.'
            return replace(figure, rate=None, low=None, high=None, reason=reason)
        return scaled(figure, BOLTZMANN * temperature / SECONDS[unit])

    return Power(temperature, in_watts(whole.by_cycles), in_watts(whole.by_edges), in_watts(answer))
