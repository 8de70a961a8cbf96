"""From a snapshot of counts to a report."""

import numpy as np

from .counting.snapshot import Snapshot
from .cycles.choice import choose_basis
from .estimates.both import Estimates
from .estimates.intervals import affinity_intervals
from .estimates.spans import Span, per_jump
from .findings import agreement, drift, equilibrium, memory, sampling, stationarity
from .findings.forecast import forecast
from .limits import MIN_TIME
from .report import MAX_LISTED_EDGES, SCHEMA, Cycle, Edge, Estimate, Power, Recent, Report
from .units import BOLTZMANN, SECONDS


def analyse(counts: Snapshot, precision: float, temperature: float | None) -> Report:
    basis = choose_basis(counts)
    whole = Estimates(Span.whole(counts), basis)
    unit = "jump" if per_jump(counts.clock) else counts.time_unit or "s"
    test = equilibrium.verdict(counts.evidence)
    undersampled = sampling.undersampled(whole)
    findings = (
        sampling.one_way_edges(whole),
        undersampled,
        memory.memory(counts),
        None if undersampled else agreement.estimates_disagree(whole),
        stationarity.not_stationary(counts),
        sampling.disconnected(counts),
        drift.drift(whole, unit),
        sampling.cycle_limit(counts),
        sampling.gaps(counts),
        sampling.edge_limit(counts),
    )
    recent = None
    if (window := Span.window(counts)) is not None:
        latest = Estimates(window, basis)
        recent = Recent(window.jumps, window.elapsed, latest.by_cycles, latest.by_edges)
    return Report(
        schema=SCHEMA,
        labels=counts.frames,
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
        forecast=forecast(whole, precision, test),
        power=None if temperature is None else _power(whole, temperature, unit),
        warnings=tuple(finding for finding in findings if finding),
    )


def _cycles(whole: Estimates) -> tuple[Cycle, ...]:
    labels, turns, elapsed = whole.span.counts.labels, whole.turns, whole.span.elapsed
    cycles = []
    for k, (affinity, low, high) in enumerate(affinity_intervals(turns, whole.span.block_jumps)):
        chord = whole.basis.own_chords[k]
        flux = None if turns.turns is None or elapsed < MIN_TIME else float(turns.turns[k]) / elapsed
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


def _power(whole: Estimates, temperature: float, unit: str) -> Power:
    def in_watts(estimate: Estimate) -> Estimate:
        if unit not in SECONDS:
            return Estimate(None, reason=f'the time unit "{unit}" has no known length in seconds.')
        scale = BOLTZMANN * temperature / SECONDS[unit]
        rate, low, high = (
            None if x is None else x * scale for x in (estimate.rate, estimate.low, estimate.high)
        )
        return Estimate(rate, low, high, estimate.reason)

    return Power(temperature, in_watts(whole.by_cycles), in_watts(whole.by_edges))
