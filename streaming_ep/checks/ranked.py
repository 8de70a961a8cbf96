"""The warnings as one table. A row's place is its rank, and each cause is named once."""

from collections.abc import Callable
from typing import NamedTuple

from ..report import Finding
from . import detector, heterogeneity, long_memory, near_misses, sampling, slow_frames, undeclared_frames
from .facts import Facts
from .observations import Observations


class Check(NamedTuple):
    code: str
    run: Callable[[Observations], Finding | None]
    applies: Callable[[Facts], bool] = lambda _: True
    silenced_by: tuple[str, ...] = ()  # warnings above it that explain what it would see


def _labels_speak_for_the_system(facts: Facts) -> bool:
    return not facts.distorted or not (facts.framed or facts.undeclared_frames)


def _frames_alone_matter(facts: Facts) -> bool:
    """Odd stays inflate the share of missed jumps, so with them it is told only when nothing else is."""
    unexplained = not (facts.frames_fitted or facts.unsettled or facts.remembers)
    return not facts.detector_makes_flow and (not facts.odd_stays or unexplained)


_UNSTEADY = ("absorbing", "not_stationary", "drift")

CHECKS = (
    Check("reading", lambda seen: near_misses.near_miss(seen.counts)),
    Check("bad_input", lambda seen: sampling.edge_limit(seen.counts)),
    Check("absorbing", lambda seen: seen.absorbing),
    Check(
        "detector",
        lambda seen: seen.odd_stays and detector.detector(seen.counts, seen.odd_stays),
        lambda facts: facts.unsettled,
    ),
    Check("slow_frames", lambda seen: seen.undeclared and undeclared_frames.uncorrected(seen.undeclared)),
    Check(
        "slow_frames",
        lambda seen: slow_frames.slow_frames(seen.facts.missed, seen.correction.estimate),
        _frames_alone_matter,
    ),
    Check(
        "heterogeneous",
        lambda seen: heterogeneity.heterogeneous(seen.spread),
        lambda facts: not facts.is_mixture,
    ),
    Check("not_stationary", lambda seen: seen.not_stationary),
    Check("drift", lambda seen: seen.drift and seen.drift.finding, silenced_by=("heterogeneous",)),
    Check(
        "memory",
        lambda seen: seen.memory.finding,
        lambda facts: facts.triples_remember and _labels_speak_for_the_system(facts),
        silenced_by=("heterogeneous",),
    ),
    Check(
        "memory",
        lambda seen: seen.odd_stays and detector.lumped(seen.counts, seen.odd_stays),
        lambda facts: facts.odd_stays and _labels_speak_for_the_system(facts),
        silenced_by=("heterogeneous", "memory"),
    ),
    Check(
        "memory",
        lambda seen: seen.misfit and long_memory.long_memory(seen.counts, seen.misfit),
        silenced_by=(*_UNSTEADY, "detector", "heterogeneous", "memory"),
    ),
    Check(
        "estimates_disagree",
        lambda seen: seen.disagreement,
        lambda facts: _labels_speak_for_the_system(facts) and not facts.unlike,
        silenced_by=_UNSTEADY,
    ),
    # Frames add faint edges of their own, which a correction with both limits has dealt with.
    Check(
        "one_way_edges",
        lambda seen: sampling.one_way_edges(seen.labels),
        lambda facts: not facts.frames_bounded,
        silenced_by=("absorbing",),
    ),
    Check(
        "undersampled",
        lambda seen: seen.undersampled,
        lambda facts: not facts.frames_bounded,
        silenced_by=("absorbing",),
    ),
    Check("disconnected", lambda seen: sampling.disconnected(seen.counts)),
    Check("gaps", lambda seen: sampling.gaps(seen.counts)),
    Check("cycle_limit", lambda seen: sampling.cycle_limit(seen.counts)),
)


def is_due(check: Check, facts: Facts, raised: set[str]) -> bool:
    return check.applies(facts) and raised.isdisjoint(check.silenced_by)


def warnings(seen: Observations) -> list[Finding]:
    found: list[Finding] = []
    for check in CHECKS:
        if is_due(check, seen.facts, {finding.code for finding in found}) and (finding := check.run(seen)):
            found.append(finding)
    return found


# The nearest levels' labels are noisy by design, and the estimate from the samples does not rest on them.
SILENT_FOR_LEVELS = (
    "detector",
    "slow_frames",
    "memory",
    "estimates_disagree",
    "one_way_edges",
    "undersampled",
)
