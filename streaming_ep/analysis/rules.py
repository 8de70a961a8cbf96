"""The rules of the answer, as ordered tables over plain facts. In each, the first row that holds decides."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..checks import remedies
from ..checks.facts import Facts
from ..checks.slow_frames import WARNED_FROM
from ..checks.undeclared_frames import remedy
from ..common.advice import Option, Reason
from ..estimates.frames.by_frames import DETECTORS_FLOW

_NEGLIGIBLE_MISSED = 0.002  # of the jumps; it lowers the rate by under 1%
_LABELLING_ALONE = (
    "the way that the labels were made, by a detector or by rules, could alone make them irreversible."
)


class Rule(NamedTuple):
    name: str
    holds: Callable[[Facts], bool]
    reason: str = ""
    use: str = ""  # the estimate that it picks, in the tables that pick one
    remedy: Callable[[Facts], str | None] = lambda _: None

    def worded(self, facts: Facts) -> Reason:
        return Reason(self.reason.format(sole_driver=facts.sole_driver), self.remedy(facts))


def first(rules: Sequence[Rule], facts: Facts) -> Rule | None:
    return next((rule for rule in rules if rule.holds(facts)), None)


def _misses_little(facts: Facts) -> bool:
    tolerated = _NEGLIGIBLE_MISSED if facts.frames_bounded else WARNED_FROM
    return facts.missed is not None and facts.missed < tolerated and not facts.distorted


def _declare_the_frames(facts: Facts) -> str:
    return remedy(facts.tick, facts.uneven_samples)


# Which estimate speaks for the system. If no row holds, only the labels' lower limit does.
ESTIMATES = (
    Rule("no data", lambda facts: not facts.has_rate, use="labels"),
    Rule(
        "undeclared frames",
        lambda facts: facts.undeclared_frames,
        "these look like frames that miss jumps.",
        remedy=_declare_the_frames,
        use="lower limit",
    ),
    Rule(
        "response without frames",
        lambda facts: facts.distorted and not facts.framed,
        "a detector's response is corrected only in frames.",
        remedy=lambda _: f"Give a label for every frame, and the time between frames with {Option('dt')}.",
        use="lower limit",
    ),
    Rule("jumps", lambda facts: not facts.framed, use="labels"),
    Rule("fast frames", _misses_little, use="labels"),
    Rule(
        "corrected frames",
        lambda facts: facts.frames_fitted or (facts.distorted and facts.frames_low is not None),
        use="frames",
    ),
)

# Which of the two estimates on the labels is taken. If no row holds, the one by cycles is.
ON_LABELS = (
    Rule("too few turns", lambda facts: not facts.cycles_known, use="edges"),
    Rule("unlike molecules", lambda facts: facts.unlike or not facts.steady, use="cycles"),
    # Under lumping the estimate by edges is still a lower bound, and the one by cycles is not.
    Rule("lumped", lambda facts: facts.hides_states, use="edges"),
    Rule("cycles less precise", lambda facts: not facts.cycles_precise, use="edges"),
)

DRIFT = Rule(
    "drift",
    lambda facts: facts.is_mixture,
    "the flow changed during the run, and pooling its parts can hide any amount.",
    remedy=lambda _: remedies.NAME_THE_PARTS,
)
_RELAXING = Rule(
    "relaxing",
    lambda facts: facts.relaxing,
    "the trajectories are still relaxing, so the steady state's rate has no upper limit.",
    remedy=lambda _: remedies.drop_the_start(),
)
FLAT = Rule(
    "flat",
    lambda facts: facts.flat,
    "flat stretches of the signal dilute the rate.",
    remedy=lambda _: f"Leave out the flat stretches, with {Option('missing')}.",
)
ABSORBING = Rule(
    "absorbing",
    lambda facts: facts.absorbing,
    "a state that is never left dilutes the rate.",
    remedy=remedies.for_absorbing,
)
UNLIKE_DRIVES = Rule(
    "unlike drives",
    lambda facts: facts.drives_differ,
    "the molecules differ, so pooling them may hide some of the drive.",
    remedy=lambda _: remedies.look_at_each(),
)
UNEVEN_TIMES = Rule(
    "uneven times",
    lambda facts: facts.uneven_times,
    "the samples come at uneven times.",
    remedy=lambda _: (
        f"Space them evenly, with NaN for each that is lost, or vouch for them with {Option('dt')}."
    ),
)

# Why the system's rate may lie above the estimate's upper limit.
NO_UPPER_LIMIT = (
    FLAT,
    DRIFT,
    Rule(
        "detector",
        lambda facts: facts.unsettled,
        "brief stays are not as common as in a Markov chain, which leaves no upper limit.",
        remedy=lambda _: remedies.state_the_response(),
    ),
    Rule(
        "pooled rates",
        lambda facts: facts.pooling_explains_memory and not _is_by_cycles(facts),
        "the molecules have different rates, so pooling them may hide some of the drive.",
    ),
    Rule(
        "memory",
        lambda facts: facts.remembers,
        "the labels have memory, so hidden states may dissipate any amount more.",
    ),
    _RELAXING,
    Rule(
        "disagreement",
        lambda facts: facts.estimates_disagree and not facts.unlike and estimate_used(facts) != "frames",
        "the two estimates disagree, so the labels are not a Markov chain and give no upper limit.",
    ),
)

# The same for the estimate from a signal's samples, which has checks of its own besides.
NO_UPPER_LIMIT_ON_SAMPLES = (FLAT, DRIFT, _RELAXING, ABSORBING, UNLIKE_DRIVES)

# What could have made the labels irreversible, other than a drive.
UNCONFIRMED = (
    Rule(
        "undeclared detector",
        lambda facts: facts.undeclared_frames and facts.distorted,
        _LABELLING_ALONE,
        remedy=_declare_the_frames,
    ),
    Rule(
        "unknown response",
        lambda facts: facts.unsettled and not facts.frames_low,
        _LABELLING_ALONE,
        remedy=lambda _: f"{remedies.state_the_response()} A control at equilibrium would settle it too.",
    ),
    Rule(
        "detector's flow",
        lambda facts: facts.detector_makes_flow,
        DETECTORS_FLOW.cause,
        remedy=lambda _: DETECTORS_FLOW.remedy,
    ),
    Rule(
        "within the response",
        lambda facts: facts.distorted and not facts.frames_low,
        "with the detector's response allowed for, no drive stands out.",
        remedy=lambda _: (
            "Record for longer, in frames much faster than the jumps, or record a control at equilibrium."
        ),
    ),
    Rule(
        "sole driver",
        lambda facts: facts.sole_driver is not None,
        "only {sole_driver} is driven, and the others look like equilibrium.",
        remedy=lambda _: "Check that one, and analyse it apart.",
    ),
)


def estimate_used(facts: Facts) -> str:
    rule = first(ESTIMATES, facts)
    return rule.use if rule else "lower limit"


def on_labels(facts: Facts) -> str:
    rule = first(ON_LABELS, facts)
    return rule.use if rule else "cycles"


def _is_by_cycles(facts: Facts) -> bool:
    return estimate_used(facts) == "labels" and on_labels(facts) == "cycles"
