"""The warnings as one table. A row's place is its rank, and each cause is named once.

A row holds all that any output says of its warning: the test, what to do next, and the words for a paper.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..common.advice import Option
from ..estimates.flow.by_flow import FlowFit
from ..report import Finding
from . import (
    detector,
    flow_checks,
    heterogeneity,
    long_memory,
    near_misses,
    remedies,
    sampling,
    signal_checks,
    slow_frames,
    undeclared_frames,
)
from .facts import Facts
from .observations import Observations


class Check(NamedTuple):
    code: str
    in_methods: str | None  # follows "The diagnostics found that"; None if it is not about the data
    run: Callable[[Observations], str | None] = lambda _: None  # its message, unless the adapters raise it
    applies: Callable[[Facts], bool] = lambda _: True
    silenced_by: tuple[str, ...] = ()  # warnings above it that explain what it would see
    remedy: Callable[[Observations], str | None] = lambda _: None  # one that the settings allow


def _on_labels(facts: Facts) -> bool:
    """The nearest levels' labels are noisy by design, and no answer from the samples rests on them."""
    return not facts.from_samples


def _labels_speak_for_the_system(facts: Facts) -> bool:
    return _on_labels(facts) and (not facts.distorted or not (facts.framed or facts.undeclared_frames))


def _frames_alone_matter(facts: Facts) -> bool:
    """Odd stays inflate the share of missed jumps, so with them it is told only when nothing else is."""
    unexplained = not (facts.frames_fitted or facts.unsettled or facts.remembers)
    return _on_labels(facts) and not facts.detector_makes_flow and (not facts.odd_stays or unexplained)


def _edges_are_uncorrected(facts: Facts) -> bool:
    """Frames add faint edges of their own, which a correction with both limits has dealt with."""
    return _on_labels(facts) and not facts.frames_bounded


_UNSTEADY = ("absorbing", "not_stationary", "drift")
_NOT_MARKOVIAN = "the labels were not Markovian"
_MISSED_JUMPS = "the frames missed some jumps"

CHECKS = (
    Check("reading", "the input may have been misread", lambda seen: near_misses.near_miss(seen.counts)),
    Check(
        "reading",
        "the input may have been misread",
        lambda seen: (
            signal_checks.wrong_period(
                seen.signal.sketch.spread_samples(), seen.counts.settings.samples.period
            )
            if seen.signal and seen.counts.settings.samples.period
            else None
        ),
    ),
    Check("bad_input", "some input could not be used", lambda seen: sampling.edge_limit(seen.counts)),
    Check(
        "flat",
        "part of the signal was flat",
        lambda seen: seen.flat and signal_checks.flat(*seen.flat),
        remedy=lambda _: f"Leave out the flat stretches, with {Option('missing')}.",
    ),
    Check(
        "unlike_start",
        "the start of the signal was unlike the rest",
        lambda seen: signal_checks.unlike_start() if seen.signal and seen.signal.start_misleads else None,
        remedy=lambda _: "Run estimate on the finished file, which learns from the whole signal.",
    ),
    Check(
        "idle_setting",
        "a setting for labels did not act on the answer",
        lambda seen: signal_checks.idle_settings(seen.counts.settings),
        lambda facts: facts.from_samples,
    ),
    Check(
        "jumps",
        "the coordinates moved by jumps between peaks",
        lambda seen: flow_checks.jumps() if seen.facts.looks_like_jumps else None,
    ),
    Check(
        "misfit",
        "the motion misfitted a diffusion",
        lambda seen: flow_checks.misfit(seen.fit) if isinstance(seen.fit, FlowFit) else None,
        silenced_by=("jumps",),
    ),
    Check(
        "absorbing",
        "a label was entered and never left",
        lambda seen: seen.absorbing,
        remedy=lambda seen: remedies.for_absorbing(seen.facts),
    ),
    Check(
        "detector",
        "the dwell times showed smoothing, a detector's response or hidden states",
        lambda seen: seen.odd_stays and detector.detector(seen.counts, seen.odd_stays),
        lambda facts: _on_labels(facts) and facts.unsettled,
        remedy=lambda _: remedies.state_the_response(),
    ),
    Check(
        "slow_frames",
        _MISSED_JUMPS,
        lambda seen: seen.undeclared and undeclared_frames.uncorrected(seen.undeclared),
        _on_labels,
        remedy=lambda seen: undeclared_frames.remedy(seen.facts.tick, seen.facts.uneven_samples),
    ),
    Check(
        "slow_frames",
        _MISSED_JUMPS,
        lambda seen: slow_frames.slow_frames(seen.facts.missed, seen.correction.estimate),
        _frames_alone_matter,
    ),
    Check(
        "heterogeneous",
        "the molecules were not driven alike",
        lambda seen: heterogeneity.heterogeneous(seen.spread),
        lambda facts: not facts.is_mixture,
        remedy=lambda _: remedies.look_at_each(),
    ),
    Check(
        "not_stationary",
        "the trajectories did not start in the steady state",
        lambda seen: seen.not_stationary,
        remedy=lambda _: remedies.drop_the_start(),
    ),
    Check(
        "drift",
        "the flow changed during the run",
        lambda seen: seen.drift and seen.drift.message,
        silenced_by=("heterogeneous",),
        remedy=lambda _: remedies.NAME_THE_PARTS,
    ),
    Check(
        "memory",
        _NOT_MARKOVIAN,
        lambda seen: seen.memory.message,
        lambda facts: facts.triples_remember and _labels_speak_for_the_system(facts),
        silenced_by=("heterogeneous",),
    ),
    Check(
        "memory",
        _NOT_MARKOVIAN,
        lambda seen: seen.odd_stays and detector.lumped(seen.counts, seen.odd_stays),
        lambda facts: facts.odd_stays and _labels_speak_for_the_system(facts),
        silenced_by=("heterogeneous", "memory"),
    ),
    Check(
        "memory",
        _NOT_MARKOVIAN,
        lambda seen: seen.misfit and long_memory.long_memory(seen.counts, seen.misfit),
        _on_labels,
        silenced_by=(*_UNSTEADY, "detector", "heterogeneous", "memory"),
    ),
    Check(
        "estimates_disagree",
        "the estimates by cycles and by edges disagreed",
        lambda seen: seen.disagreement,
        lambda facts: _labels_speak_for_the_system(facts) and not facts.unlike,
        silenced_by=_UNSTEADY,
    ),
    Check(
        "one_way_edges",
        "some transitions were seen in one direction only",
        lambda seen: sampling.one_way_edges(seen.labels),
        _edges_are_uncorrected,
        silenced_by=("absorbing",),
    ),
    Check(
        "undersampled",
        "some transitions were rarely seen",
        lambda seen: seen.undersampled,
        _edges_are_uncorrected,
        silenced_by=("absorbing",),
    ),
    Check(
        "disconnected",
        "the states fell into unconnected groups",
        lambda seen: sampling.disconnected(seen.counts),
    ),
    Check(
        "gaps",
        "the record had gaps, across which nothing was counted",
        lambda seen: sampling.gaps(seen.counts),
    ),
    Check("cycle_limit", "long cycles were not counted", lambda seen: sampling.cycle_limit(seen.counts)),
    Check("checkpoint", None),
    Check("sink", None),
)


def is_due(check: Check, facts: Facts, raised: set[str]) -> bool:
    return check.applies(facts) and raised.isdisjoint(check.silenced_by)


def warnings(seen: Observations) -> list[Finding]:
    found: list[Finding] = []
    for check in CHECKS:
        if is_due(check, seen.facts, {finding.code for finding in found}) and (message := check.run(seen)):
            found.append(Finding(check.code, message, check.remedy(seen), check.in_methods))
    return found


def warning(code: str, message: str) -> Finding:
    """One that the adapters raise, about their input or output."""
    return Finding(
        code, message, None, next((check.in_methods for check in CHECKS if check.code == code), None)
    )


def doubt_warnings(doubts: Mapping[str, str]) -> list[Finding]:
    """The one warning that stands for all doubts about the reading."""
    texts = list(doubts.values())
    more = " There are more doubts like these." if len(texts) > 2 else ""
    return [warning("reading", " ".join(texts[:2]) + more)] if texts else []
