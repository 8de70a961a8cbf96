"""From a snapshot of counts to a report."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from .answer import choose_answer
from .counting.snapshot import Snapshot
from .cycles.choice import choose_basis
from .display import Dialect
from .estimates.both import Estimates
from .estimates.bounds import at_least
from .estimates.by_frames import by_frames
from .estimates.frame_cycles import corrected_basis
from .estimates.intervals import affinity_intervals
from .estimates.lag_pairs import lag_pairs
from .estimates.spans import Span, per_jump
from .findings import equilibrium
from .findings.forecast import forecast
from .findings.survey import Diagnosis, Survey
from .limits import MIN_TIME
from .report import (
    MAX_LISTED_EDGES,
    MAX_LISTED_STATES,
    SCHEMA,
    Answer,
    Cycle,
    Edge,
    Estimate,
    Power,
    Recent,
    Report,
    Visits,
    with_findings,
)
from .units import BOLTZMANN, SECONDS

Figure = TypeVar("Figure", Estimate, Answer)


def analyse(
    counts: Snapshot, precision: float, temperature: float | None, speaks_flags: bool = False
) -> Report:
    basis, in_time = choose_basis(counts), Span.whole(counts)
    span = Span.by_molecule(counts) or in_time
    pairs = lag_pairs(span)
    survey = Survey(counts, pairs, Dialect(speaks_flags))
    whole = Estimates(span, basis, survey.steady)
    unit = "jump" if per_jump(counts.clock) else counts.time_unit or "s"
    test = equilibrium.verdict(counts.evidence, survey.steady)
    diagnosis = Diagnosis(survey, whole, unit)
    correction = by_frames(span, pairs, survey.unsettled, survey.remembers)
    frames = correction.estimate
    bound = at_least(in_time, whole.by_edges, survey.steady)
    answer = choose_answer(whole, frames, diagnosis, test, bound)
    recent = None
    if (window := Span.window(counts)) is not None:
        latest = Estimates(window, basis)
        latest_frames = by_frames(window, lag_pairs(window), survey.unsettled, survey.remembers).estimate
        latest_answer = choose_answer(latest, latest_frames, diagnosis, test)
        if latest_answer.verdict == "driven" and not latest_answer.low:  # the test speaks of the whole run
            latest_answer = replace(latest_answer, verdict="undecided")
        recent = Recent(
            window.jumps, window.elapsed, latest.by_cycles, latest.by_edges, latest_frames, latest_answer
        )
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
        basis=_cycles(whole),
        edge_count=len(counts.tails) // 2,
        edges=_busiest_edges(counts),
        equilibrium=test,
        recent=recent,
        forecast=forecast(whole, answer, precision, test),
        power=None if temperature is None else _power(whole, answer, temperature, unit),
        warnings=(),
        answer=answer,
        by_frames=frames,
        corrected_basis=corrected_basis(correction, counts.labels),
        at_least=bound,
        edges_set_aside=whole.turns.subset.set_aside if whole.turns.subset else 0,
        visits=_visits(counts),
        molecules=counts.molecule_count,
        frame_time=counts.frame_time,
        response=counts.settings.response,
    )
    return with_findings(report, diagnosis.warnings(frames))


def _cycles(whole: Estimates) -> tuple[Cycle, ...]:
    labels, turns, elapsed = whole.span.counts.labels, whole.turns, whole.span.elapsed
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
    pairs, ends, labels = counts.edges.reshape(-1, 2), counts.tails.reshape(-1, 2), counts.labels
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


def _power(whole: Estimates, answer: Answer, temperature: float, unit: str) -> Power:
    def in_watts(figure: Figure) -> Figure:
        if unit not in SECONDS:
            reason = f'the time unit "{unit}" has no known length in seconds.'
            return replace(figure, rate=None, low=None, high=None, reason=reason)
        scale = BOLTZMANN * temperature / SECONDS[unit]
        rate, low, high = (None if x is None else x * scale for x in (figure.rate, figure.low, figure.high))
        return replace(figure, rate=rate, low=low, high=high)

    return Power(temperature, in_watts(whole.by_cycles), in_watts(whole.by_edges), in_watts(answer))
