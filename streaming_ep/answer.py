"""The choice of the one figure to quote, and of the limits that the data support."""

from dataclasses import replace

from .estimates.both import Estimates
from .estimates.by_frames import DETECTORS_FLOW
from .findings.slow_frames import BIAS_PER_MISSED, WARNED_FROM
from .findings.survey import Diagnosis, Survey
from .findings.undeclared_frames import remedy
from .report import Answer, Bound, Equilibrium, Estimate, FrameEstimate

_NEGLIGIBLE_MISSED = 0.002
_ABOUT_AS_WIDE = 1.25  # the interval by cycles over that by edges
_ABOUT_AS_WIDE_FOR_MOLECULES = 2.0  # the estimate by edges is biased by differences too small to detect
_MOST_HIDDEN_BY_POOLING = 0.5  # of the upper limit


def choose_answer(
    labels: Estimates,
    by_frames: FrameEstimate | None,
    diagnosis: Diagnosis,
    test: Equilibrium,
    bound: Bound | None = None,
) -> Answer:
    """`bound` is None for the recent window, to which a drift of the whole run does not apply."""
    survey = diagnosis.survey
    method, estimate = _best_estimate(labels, by_frames, survey)
    rate, low, high, reason = estimate.rate, estimate.low, estimate.high, estimate.reason
    if survey.absorbing:
        rate, high = None, None
        reason = "a label that is never left dilutes the rate. The warning `absorbing` says what to do."
    elif high is not None and (cause := _unbounded(diagnosis, method, whole_run=bound is not None)):
        high, reason = None, cause
    elif high is not None and survey.spread.differ:
        hidden = survey.spread.excess / labels.span.elapsed * labels.span.jumps / survey.counts.now.jumps
        if hidden > _MOST_HIDDEN_BY_POOLING * high:
            high, reason = None, "the molecules differ too much for the pooled counts to give an upper limit."
        else:
            high += hidden

    low_method = None
    if bound and bound.low and bound.low > (low or 0) and not survey.distorted and test.verdict == "driven":
        low, low_method = bound.low, bound.method
        if high is not None and high < low:
            high = None
        if high is None and low_method != "edges":
            method, rate = low_method or method, None
            if not (survey.spread.differ or survey.undeclared):
                reason = "the labels hide states, so only a lower bound can be given."

    answer = Answer(test.verdict, rate, low, high, method, reason, low_method)
    if test.verdict == "driven" and (doubt := _doubt(survey, by_frames)):
        answer = replace(answer, verdict="unconfirmed", rate=None, reason=doubt)
    if answer.verdict != "driven" and low is not None:
        answer = replace(answer, low=0.0, low_method=None)
    return _consistent(answer)


def _best_estimate(
    labels: Estimates, by_frames: FrameEstimate | None, survey: Survey
) -> tuple[str, Estimate]:
    method, estimate = _best_on_labels(labels, survey)
    if estimate.rate is None and by_frames is None:
        return method, estimate
    missed = survey.missed
    if survey.undeclared:
        uncorrected = "these look like frames that miss jumps. The warning `slow_frames` says what to do."
        return "edges", Estimate(None, 0.0 if survey.distorted else labels.by_edges.low, None, uncorrected)
    if by_frames is None or labels.by_edges.rate is None:
        if survey.distorted and estimate.rate is not None:
            unknown = "a detector's response is corrected only in frames. Give the time between frames."
            return method, Estimate(None, 0.0, None, unknown)
        return method, _allowing_for(missed, estimate)
    tolerated = WARNED_FROM if by_frames.high is None else _NEGLIGIBLE_MISSED
    if missed is not None and missed < tolerated and not survey.distorted:
        return method, _allowing_for(missed, estimate)
    if by_frames.lags or (survey.distorted and by_frames.low is not None):
        return "frames", by_frames
    # Sampling can only lose irreversibility, but a detector can add some.
    return "edges", Estimate(None, 0.0 if survey.distorted else labels.by_edges.low, None, by_frames.reason)


def _allowing_for(missed: float | None, estimate: Estimate) -> Estimate:
    return replace(estimate, high=estimate.high and estimate.high * (1 + BIAS_PER_MISSED * (missed or 0.0)))


def _best_on_labels(labels: Estimates, survey: Survey) -> tuple[str, Estimate]:
    cycles, edges = labels.by_cycles, labels.by_edges
    if cycles.rate is None or cycles.low is None or edges.low is None:
        return "edges", edges
    if survey.hides_states and not survey.unlike and survey.steady:
        return "edges", edges  # under lumping it is still a lower bound, and the one by cycles is not
    if survey.hides_states and survey.steady:
        return "cycles", replace(cycles, low=min(cycles.low, edges.low))
    if survey.unlike or not survey.steady:
        return "cycles", cycles
    if cycles.high is None or edges.high is None or labels.turns.subset:
        return "edges", edges
    allowed = _ABOUT_AS_WIDE_FOR_MOLECULES if labels.span.of_molecules else _ABOUT_AS_WIDE
    precise = cycles.high - cycles.low <= allowed * (edges.high - edges.low)
    return ("cycles", cycles) if precise else ("edges", edges)


def _unbounded(diagnosis: Diagnosis, method: str, whole_run: bool) -> str | None:
    """Why the system's rate may lie above the estimate's upper limit."""
    survey = diagnosis.survey
    if survey.unsettled:
        return (
            "the detector or hidden states shape the stays, which leaves no upper limit until "
            f"{survey.say.option('response')} is given."
        )
    if survey.memory and not survey.hides_states and method != "cycles":
        return "the molecules have different rates, so pooling them may hide some of the drive."
    if survey.remembers:
        return "the labels have memory, so hidden states may dissipate any amount more."
    if not survey.steady:
        return "the trajectories are still relaxing, so the steady state's rate has no upper limit."
    if whole_run and diagnosis.drift and not survey.spread.differ:
        return "the flow changed during the run, and pooling its parts can hide any amount."
    if whole_run and diagnosis.disagreement and method != "frames" and not survey.unlike:
        return "the two estimates disagree, so the labels are not a Markov chain and give no upper limit."
    return None


def _doubt(survey: Survey, by_frames: FrameEstimate | None) -> str | None:
    """A cause other than a drive that could have made the labels irreversible, and what would settle it."""
    if survey.undeclared and survey.distorted:
        advice = remedy(survey.undeclared, survey.say)
        return f"the detector alone could have made the labels irreversible. {advice}"
    if survey.unsettled and not (by_frames and by_frames.low):
        return (
            "the detector alone could have made the labels irreversible. Give its settling time with "
            f"{survey.say.option('response')}, or record a control at equilibrium."
        )
    if by_frames and by_frames.reason == DETECTORS_FLOW:
        return DETECTORS_FLOW
    if survey.distorted and not (by_frames and by_frames.low):
        return (
            "with the detector's response allowed for, no drive stands out. Record for longer, "
            "in frames much faster than the jumps, or record a control at equilibrium."
        )
    if survey.spread.sole_driver:
        return (
            f"only {survey.spread.sole_driver} is driven, and the others look like equilibrium. "
            "Check it, and analyse it apart."
        )
    return None


def _consistent(answer: Answer) -> Answer:
    rate, low, high = answer.rate, answer.low, answer.high
    if rate is None:
        return answer
    if rate == 0 and high is None:  # no cycle: that 0 says nothing about the system
        return replace(answer, rate=None)
    if rate < (low or 0.0) or (high is not None and rate > high):
        lifted = "the estimate is mostly noise, and lies outside its own limits."
        return replace(answer, rate=None, reason=answer.reason or lifted)
    if answer.verdict == "undecided" and high is None:
        return replace(answer, rate=None)
    return answer
