"""The rate constants of labels: from their jumps if each is timed, or else corrected for the frames."""

from dataclasses import replace

import numpy as np

from ..checks.observations import Observations
from ..common.display import number
from ..counting.inputs.clock import Clock
from ..estimates.frames.lag_fit import fit_lags
from ..estimates.frames.lag_pairs import LagPairs
from ..estimates.kinetics import from_jumps, kinetics_of, movement, steady_state
from ..report import Kinetics

_FEW_STATES = 24  # with more, a second fit to see how the constants move would slow every report


def label_kinetics(seen: Observations) -> Kinetics:
    counts = seen.counts
    if counts.clock not in (Clock.FRAMES, Clock.TIMESTAMPS):
        return Kinetics(method="jumps", reason="rate constants need the time of each jump, or frames.")
    if counts.frame_time is not None:
        return _from_frames(seen, counts.frame_time)
    kinetics = from_jumps(seen.span)
    if kinetics.rates and seen.facts.undeclared_frames:
        return _apparent(kinetics, "these look like frames, which miss jumps and so lower them.")
    return _with_memory_noted(kinetics, seen)


def _from_frames(seen: Observations, frame_time: float) -> Kinetics:
    pairs = seen.pairs
    fit = seen.correction.lag_fit
    if fit is None or not isinstance(pairs, LagPairs):
        estimate = seen.correction.estimate
        return Kinetics(method="frames", reason=estimate.reason if estimate else None)
    facts = seen.facts
    rates = fit.rates / frame_time
    shares = steady_state(rates) if facts.distorted else fit.shares
    labels = [seen.counts.labels[code] for code in pairs.codes]
    # Where labels have memory, the fit can make up an edge between states that never follow one another.
    was_seen = (pairs.moves + pairs.moves.T)[fit.tails, fit.heads] > 0
    tails = fit.tails[was_seen]
    heads = fit.heads[was_seen]
    edges = np.append(tails, heads), np.append(heads, tails)
    # A pair of frames is confused by a wrong label at either end, and the fit cannot tell which.
    slack = facts.distorted * (float(fit.confused.sum() / fit.frames[0]) + seen.correction.settling_share)
    kinetics = kinetics_of(rates, shares, fit.occupancy * frame_time, edges, labels, "frames", slack)
    lag = pairs.lags[-1]
    if (facts.remembers or facts.distorted) and len(labels) <= _FEW_STATES and lag > fit.lags[1]:
        longer = fit_lags(pairs.at(fit.lags[1]), pairs.at(lag), (fit.lags[1], lag))
        if longer and (factor := movement(fit.rates, longer.rates)):
            reason = f"at a lag of {lag} frames they move by a factor of up to {number(factor, 2)}."
            return _apparent(kinetics, reason, factor)
    return _with_memory_noted(kinetics, seen)


def _with_memory_noted(kinetics: Kinetics, seen: Observations) -> Kinetics:
    facts = seen.facts
    if kinetics.rates and (facts.remembers or facts.unsettled or facts.unlike or facts.is_mixture):
        return _apparent(kinetics, "the labels are not one Markov chain, so each is an average.")
    return kinetics


def _apparent(kinetics: Kinetics, why: str, factor: float | None = None) -> Kinetics:
    return replace(kinetics, apparent=True, moves_by=factor, reason=f"the rate constants are apparent: {why}")
