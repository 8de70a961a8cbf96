"""From a snapshot of counts to a report."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..checks.observations import Observations
from ..checks.ranked import SILENT_FOR_LEVELS, warnings
from ..common.limits import MIN_TIME
from ..common.units import BOLTZMANN, SECONDS
from ..counting.snapshot import Snapshot
from ..cycles.choice import choose_basis
from ..estimates.bounds import at_least
from ..estimates.frames.corrected_cycles import corrected_basis
from ..estimates.intervals import affinity_intervals
from ..estimates.label_estimates import LabelEstimates
from ..estimates.signal.by_signal import by_signal
from ..estimates.spans import Span
from ..estimates.visible import visible_rate
from ..report import (
    MAX_LISTED_EDGES,
    MAX_LISTED_STATES,
    SCHEMA,
    Answer,
    Cycle,
    Edge,
    Equilibrium,
    Estimate,
    Power,
    Recent,
    Report,
    SinceChange,
    Visible,
    Visits,
    scaled,
    with_findings,
)
from . import equilibrium, rules
from .answer import Candidates, choose_answer, consistent
from .cycle_table import corrected, measured_cycles
from .forecast import forecast
from .signal import SignalSnapshot, described, signal_answer, without_figure

Figure = TypeVar("Figure", Estimate, Answer)


def analyse(
    counts: Snapshot, precision: float, temperature: float | None, signal: SignalSnapshot | None = None
) -> Report:
    """The report of one condition."""
    seen = Observations(counts, choose_basis(counts))
    whole = seen.labels
    frames = seen.correction.estimate
    unit = counts.rate_unit
    test = equilibrium.verdict(counts.evidence, seen.facts.steady)
    bound = at_least(Span.whole(counts), whole.by_edges, seen.facts.steady)
    answer = choose_answer(Candidates(whole.by_cycles, whole.by_edges, frames, bound), seen.facts, test)
    window = Span.window(counts)
    basis = _cycles(whole)
    corrected_cycles = corrected_basis(seen.correction, counts.labels)
    found = warnings(seen)
    by_frames = rules.source(seen.facts) == "frames" and bool(corrected_cycles)
    fit = by_signal(signal.pairs) if signal and counts.settings.samples.signal else None
    if signal and fit:
        # Behind a filter that was only guessed, the labels were counted at too short a lag.
        trusts_labels = bool(
            signal.pairs and signal.pairs.tuning.response <= (counts.settings.label_response or 1)
        )
        answer, corrected_cycles = signal_answer(fit, seen, answer, trusts_labels)
        by_frames = True
        found = [finding for finding in found if finding.code not in SILENT_FOR_LEVELS]
    report = Report(
        schema=SCHEMA,
        labels=counts.labels_seen,
        jumps=counts.now.jumps,
        trajectories=counts.trajectories,
        gaps=counts.gaps,
        states=int(np.count_nonzero(counts.visits)),
        elapsed=whole.span.elapsed,
        time_unit=unit,
        by_cycles=whole.by_cycles,
        by_edges=whole.by_edges,
        noise_floor=whole.noise_floor,
        basis=basis,
        edge_count=len(counts.tails) // 2,
        edges=_busiest_edges(counts),
        equilibrium=test,
        recent=_recent(window, seen, test) if window else None,
        forecast=forecast(whole, answer, precision, test),
        power=None if temperature is None else _power(whole, answer, temperature, unit),
        warnings=(),
        answer=answer,
        by_frames=frames,
        corrected_basis=corrected_cycles,
        at_least=bound,
        edges_set_aside=whole.turns.subset.set_aside if whole.turns.subset else 0,
        visits=_visits(counts),
        molecules=min(counts.molecule_count, 1) if counts.molecules.by_gaps else counts.molecule_count,
        frame_time=counts.frame_time,
        response=counts.settings.response,
        signal=described(signal, fit, counts.settings.samples.period) if signal else None,
        since_change=_since_change(seen, test),
        visible=visible_rate(seen.span, test.verdict == "driven"),
        cycles=corrected(corrected_cycles) if by_frames else measured_cycles(seen, basis),
    )
    return with_findings(report, found)


def _recent(window: Span, seen: Observations, test: Equilibrium) -> Recent:
    part = seen.part(window.boundaries)
    labels = part.labels
    figures = _figures_of_part(part, test)
    return Recent(
        window.jumps, window.elapsed, labels.by_cycles, labels.by_edges, part.correction.estimate, *figures
    )


def _since_change(seen: Observations, test: Equilibrium) -> SinceChange | None:
    if (part := seen.since_change) is None:
        return None
    span = part.span
    return SinceChange(
        seen.span.elapsed - span.elapsed, span.jumps, span.elapsed, *_figures_of_part(part, test)
    )


def _figures_of_part(part: Observations, test: Equilibrium) -> tuple[Answer, Visible]:
    """The test speaks of the whole run, so a part is driven only if its own lower limit is above 0 too."""
    candidates = Candidates(part.labels.by_cycles, part.labels.by_edges, part.correction.estimate)
    answer = choose_answer(candidates, part.facts, test)
    if answer.verdict == "driven" and not answer.low:
        answer = consistent(replace(answer, verdict="undecided"))
    if part.counts.settings.samples.signal:
        reason = "a signal's levels give a rate only for a whole condition."
        answer = without_figure(answer, reason, trusts_labels=part.counts.settings.response is not None)
    return answer, visible_rate(part.span, test.verdict == "driven")


def _cycles(whole: LabelEstimates) -> tuple[Cycle, ...]:
    labels = whole.span.counts.labels
    turns = whole.turns
    elapsed = whole.span.elapsed
    cycles = []
    for k, (affinity, low, high) in enumerate(affinity_intervals(turns, whole.span.block_jumps)):
        chord = whole.basis.own_chords[k]
        unknown = elapsed < MIN_TIME or (whole.basis.fault and not turns.used[k])
        flux = None if turns.turns is None or unknown else float(turns.turns[k]) / elapsed
        cycles.append(
            Cycle(
                states=tuple(labels[code] for code in whole.basis.paths[k]),
                chord=None if chord is None else (labels[chord[0]], labels[chord[1]]),
                forward=int(turns.forward[k]),
                reverse=int(turns.reverse[k]),
                affinity=affinity,
                affinity_low=low,
                affinity_high=high,
                flux=flux,
                contribution=None if affinity is None or flux is None else affinity * flux + 0.0,
            )
        )
    return tuple(cycles)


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
