"""The one figure to quote, with the limits that the data support. rules.py holds the choices."""

from dataclasses import replace
from typing import NamedTuple

from ..checks.facts import Facts
from ..checks.slow_frames import BIAS_PER_MISSED
from ..report import Answer, Bound, Equilibrium, Estimate, FrameEstimate
from . import rules

_MOST_HIDDEN_BY_POOLING = 0.5  # of the upper limit


class Candidates(NamedTuple):
    """The estimates that the answer is chosen from."""

    cycles: Estimate
    edges: Estimate
    frames: FrameEstimate | None = None
    bound: Bound | None = None


def choose_answer(candidates: Candidates, facts: Facts, test: Equilibrium) -> Answer:
    method, estimate = _best_estimate(candidates, facts)
    answer = Answer(test.verdict, estimate.rate, estimate.low, estimate.high, method, estimate.reason)
    answer = _with_defensible_upper_limit(answer, facts)
    if test.verdict == "driven":
        answer = _raised_to_bound(answer, candidates.bound, facts)
        if doubt := rules.first(rules.UNCONFIRMED, facts):
            # Where the correction for frames could not even be tried, that is the cause.
            was_untried = doubt.name == "within the response" and facts.frames_low is None
            reason = answer.reason if was_untried and answer.reason else doubt.worded(facts)
            answer = replace(answer, verdict="unconfirmed", rate=None, reason=reason)
    if answer.verdict != "driven" and answer.low is not None:
        answer = replace(answer, low=0.0, low_method=None)
    return consistent(answer)


def _best_estimate(candidates: Candidates, facts: Facts) -> tuple[str, Estimate]:
    rule = rules.first(rules.ESTIMATES, facts)
    if rule and rule.use == "labels":
        return _best_on_labels(candidates, facts)
    frames = candidates.frames or Estimate(None)
    if rule and rule.use == "frames":
        return "frames", frames
    # Sampling can only lose irreversibility, but a detector can add some.
    low = 0.0 if facts.distorted else candidates.edges.low
    return "edges", Estimate(None, low, None, rule.worded(facts) if rule else frames.reason)


def _best_on_labels(candidates: Candidates, facts: Facts) -> tuple[str, Estimate]:
    method = rules.on_labels(facts)
    estimate = candidates.cycles if method == "cycles" else candidates.edges
    if method == "cycles" and facts.hides_states and facts.steady:
        estimate = replace(estimate, low=min(estimate.low or 0.0, candidates.edges.low or 0.0))
    allowance = 1 + BIAS_PER_MISSED * (facts.missed or 0.0)
    return method, replace(estimate, high=estimate.high and estimate.high * allowance)


def _with_defensible_upper_limit(answer: Answer, facts: Facts) -> Answer:
    if facts.absorbing:
        return replace(answer, rate=None, high=None, reason=rules.ABSORBING.worded(facts))
    if answer.high is None and not facts.is_mixture:
        return answer
    if rule := rules.first(rules.NO_UPPER_LIMIT, facts):
        return replace(answer, high=None, reason=rule.worded(facts))
    if answer.high is None or not facts.drives_differ:
        return answer
    if facts.hidden_by_pooling > _MOST_HIDDEN_BY_POOLING * answer.high:
        return replace(answer, high=None, reason=rules.UNLIKE_DRIVES.worded(facts))
    return replace(answer, high=answer.high + facts.hidden_by_pooling)


def _raised_to_bound(answer: Answer, bound: Bound | None, facts: Facts) -> Answer:
    if bound is None or not bound.low or bound.low <= (answer.low or 0) or facts.distorted:
        return answer
    if answer.high is not None and answer.high >= bound.low:
        return answer  # the better of two lower limits would miss more often than a 95% interval may
    answer = replace(answer, low=bound.low, low_method=bound.method)
    if bound.method == "edges":
        return replace(answer, high=None)
    reason = answer.reason
    if not (facts.drives_differ or facts.undeclared_frames or facts.drifts):
        reason = "the labels hide states, which leaves no upper limit."
    return replace(answer, rate=None, high=None, method=bound.method or answer.method, reason=reason)


def consistent(answer: Answer) -> Answer:
    rate = answer.rate
    low = answer.low
    high = answer.high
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
