"""Coordinates that diffuse. Their rate comes from the mean velocity at each place, with no bins."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from ..analysis import rules
from ..analysis.answer import consistent
from ..analysis.figures import Figures
from ..analysis.pictures import flow_picture
from ..checks import flow_checks
from ..checks.drift import Change
from ..checks.facts import Facts
from ..checks.heterogeneity import Spread
from ..checks.observations import Observations
from ..common.advice import Option, Reason
from ..common.arrays import Floats
from ..common.limits import MIN_TIME
from ..counting.inputs.number_codes import Keyed
from ..counting.inputs.settings import Settings
from ..estimates.flow.by_flow import FlowFit, by_flow
from ..estimates.spans import Span, per_jump
from ..report import Answer, Bound, Equilibrium, Estimate, Flow
from ..signals import flow_test
from ..signals.cuts import UNCUT, Cuts
from ..signals.flow_basis import Geometry
from ..signals.flow_sums import FlowSums
from ..signals.options import SignalOptions
from .kind import SignalKind, end_to_end

_TRAVELLING = 3.0  # half-widths of its interval, by which a confined coordinate's net speed may miss 0


# A trap lowers the measured diffusion: by 3% where the bead relaxes in ten frames, and a quarter in two.
_TRAPPED = 1.25
_NO_FLOW = Reason(
    "the flow does not grow with the length of a frame as a true one does. A channel that is read "
    "late gives that at equilibrium.",
    "Sample every channel at the same instant, or record a control at equilibrium.",
)


class FlowFacts(NamedTuple):
    """What the rules below read."""

    general: Facts
    fit: FlowFit
    geometry: Geometry
    leaves_its_region: bool


class _Rule(NamedTuple):
    holds: Callable[[FlowFacts], object]
    reason: Callable[[FlowFacts], Reason]


def _shared(rule: rules.Rule) -> _Rule:
    return _Rule(lambda facts: rule.holds(facts.general), lambda facts: rule.worded(facts.general))


def _gross_misfit(facts: FlowFacts) -> Reason:
    cause = "the motion does not fit a diffusion well enough for an estimate."
    if facts.fit.uneven == facts.fit.worst_misfit:
        return Reason(cause, f"If it moves by jumps between a few levels, use {Option('signal')} instead.")
    return Reason(cause, "Record faster, and sample every channel at the same instant.")


# Why there is no estimate. The first row that holds decides.
_NO_ESTIMATE = (
    _shared(rules.UNEVEN_TIMES),
    _Rule(
        lambda facts: facts.general.looks_like_jumps,
        lambda _: Reason(
            "these look like noisy levels, and not like a diffusion.",
            f"Give one column with {Option('signal')}, or cut them with {Option('thresholds')}.",
        ),
    ),
    _Rule(lambda facts: facts.fit.is_late, lambda _: _NO_FLOW),
    _Rule(lambda facts: facts.fit.worst_misfit > flow_checks.GROSS, _gross_misfit),
)
# Why the system's rate may lie above the estimate's upper limit.
_NO_UPPER_LIMIT = (
    _Rule(
        lambda facts: facts.fit.floor > facts.fit.high,
        lambda _: Reason(
            "the motion is more regular than these coordinates' dissipation allows, as when a stage or "
            "a trap "
            "drags it. If the system drives itself, the higher limit `flow.at_least` holds."
        ),
    ),
    *map(_shared, (rules.UNLIKE_DRIVES, rules.FLAT, rules.DRIFT)),
    _Rule(
        lambda facts: facts.geometry is Geometry.LINE,
        lambda _: Reason("a distance cannot show how reversible its steps are, which leaves no upper limit."),
    ),
    _Rule(
        lambda facts: facts.leaves_its_region,
        lambda _: Reason(
            "a coordinate keeps moving one way, and flow round loops does not count that.",
            f"Pass {Option('travels')} for a distance or {Option('period')} for an angle, or subtract a "
            "drift.",
        ),
    ),
)


@dataclass(frozen=True)
class Continuous(SignalKind):
    """Only rounding depends on the centre and scale that it learns, so any two can be merged."""

    name = "continuous"
    warm_up = 1024
    answers_from_labels = False
    is_shared = False
    flow: FlowSums

    @staticmethod
    def is_chosen_by(options: SignalOptions) -> bool:
        return options.continuous

    @classmethod
    def unlearnt(cls, settings: Settings, channels: int) -> Self:
        options = settings.samples
        geometry = Geometry.LINE if options.travels else Geometry.PLAIN
        scale = options.period / math.tau if options.period else 1.0
        response = 1 if settings.response is None else settings.response
        geometry = Geometry.ANGLE if options.period else geometry
        return cls(FlowSums(geometry, (0.0,) * channels, (scale,) * channels, response))

    @classmethod
    def learnt(cls, settings: Settings, molecules: list[Floats]) -> tuple[Self, bool]:
        samples = end_to_end(molecules)
        kind = cls.unlearnt(settings, samples.shape[1])
        values = np.diff(samples, axis=0) if settings.samples.travels else samples
        values = values[~np.isnan(values[:, 0])]
        if settings.samples.period or not len(values):
            return kind, bool(settings.samples.period)
        spread = np.std(values - values[0], axis=0)
        size = np.abs(values).max(axis=0)
        scale = np.where(spread > 0, spread, np.where(size > 0, size, 1.0))
        flow = replace(kind.flow, centre=tuple(values.mean(axis=0).tolist()), scale=tuple(scale.tolist()))
        return cls(flow), bool(spread.any()) and 4 * len(values) >= cls.warm_up

    @property
    def cuts(self) -> Cuts:  # type: ignore[override]
        """Every sample gets the one label, through which its time, gaps and molecule are counted."""
        return Cuts(((),) * self.flow.channels)

    def labels(self, values: Floats) -> Keyed:
        return Keyed((~np.isnan(values[:, 0])).astype(np.int32), UNCUT.label_of)

    @property
    def sums(self) -> FlowSums:
        return self.flow

    def converter_from(self, other: SignalKind) -> Callable[[Floats], Floats]:
        assert isinstance(other, Continuous)
        return partial(self.flow.converted, other=other.flow)

    def fit(self, span: Span) -> FlowFit | None:
        return by_flow(span.sample_sums(self.flow.size), self.flow)

    def drift(self, seen: Observations) -> Change | None:
        return flow_checks.drift(seen.counts, self.flow)

    def spread(self, seen: Observations) -> Spread:
        return flow_checks.spread(seen.counts, self.flow, seen.fit) if seen.fit else Spread()

    def figures(self, seen: Observations, test: Equilibrium, bound: Bound | None) -> Figures:
        p = flow_test.p_value(seen.counts.sample_wealth)
        test = Equilibrium("driven" if p <= flow_test.LEVEL else "undecided", p)
        fit: FlowFit | None = seen.fit
        if fit is None or seen.span.elapsed < MIN_TIME:
            cause = "there are too few samples so far, or the trajectories are under four samples long."
            return self._without_figure(test, None, Reason(cause, "Record for longer."))
        steps_a_unit = 1.0 if per_jump(seen.counts.clock) else seen.span.steps_a_unit
        picture = flow_picture(seen, self.flow, steps_a_unit)
        if not self.flow.has_loops:
            return self._without_figure(test, 0.0, _no_loop())._replace(flow_picture=picture)

        speed, slowest, fastest = fit.speeds.T
        leaves = (
            self.flow.geometry is Geometry.PLAIN
            and (abs(speed) > _TRAVELLING * (fastest - slowest) / 2).any()
        )
        facts = FlowFacts(seen.facts, fit, self.flow.geometry, bool(leaves))
        flow = _flow(facts, steps_a_unit)
        return Figures(
            _answer(facts, flow, test, fit.low * steps_a_unit), flow=flow, test=test, flow_picture=picture
        )

    def _without_figure(self, test: Equilibrium, low: float | None, reason: Reason) -> Figures:
        answer = Answer(test.verdict, None, low, None, "flow", reason)
        return Figures(answer, flow=Flow(None, None, None, low, None, (), reason), test=test)

    def pack(self) -> dict[str, Any]:
        return {"centre": self.flow.centre, "scale": self.flow.scale}

    @classmethod
    def unpack(cls, stored: dict[str, Any], settings: Settings) -> Self:
        centre, scale = zip(*zip(stored["centre"], stored["scale"], strict=True), strict=True)
        return cls(replace(cls.unlearnt(settings, len(scale)).flow, centre=centre, scale=scale))


def _no_loop() -> Reason:
    return Reason(
        "one confined coordinate has no loop to flow round, so it cannot show a drive or rule one out.",
        f"Add a second with {Option('column')}, or pass {Option('period')} if it is an angle or "
        f"{Option('travels')} if it is a distance. With {Option('bins')}, its dwell times may show a drive.",
    )


def _first(table: tuple[_Rule, ...], facts: FlowFacts) -> Reason | None:
    return next((rule.reason(facts) for rule in table if rule.holds(facts)), None)


def _flow(facts: FlowFacts, steps_a_unit: float) -> Flow:
    fit = facts.fit
    floor = fit.floor * steps_a_unit
    speeds = fit.speeds * steps_a_unit if facts.geometry is not Geometry.PLAIN else fit.speeds[:0]
    velocity = tuple(Estimate(*row) for row in speeds.tolist())
    misfit = fit.coarse * fit.uneven * fit.aliased - 1 + fit.unresolved / max(fit.rate, fit.high / 2, 1e-300)
    if reason := _first(_NO_ESTIMATE, facts):
        return Flow(None, None, None, 0.0 if fit.is_no_flow else floor, misfit, velocity, reason)
    low = steps_a_unit * (fit.low if fit.floor > fit.high else max(fit.low, fit.floor))
    high = fit.high * steps_a_unit + facts.general.hidden_by_pooling
    return Flow(max(fit.rate * steps_a_unit, low), low, high, floor, misfit, velocity)


def _answer(facts: FlowFacts, flow: Flow, test: Equilibrium, estimates_low: float) -> Answer:
    if test.verdict == "driven" and facts.fit.is_no_flow:
        return Answer("unconfirmed", None, 0.0, None, "flow", _NO_FLOW)
    answer = Answer(test.verdict, flow.rate, flow.low, flow.high, "flow")
    if doubt := flow.reason or _first(_NO_UPPER_LIMIT, facts):
        is_too_regular = facts.fit.floor > facts.fit.high
        low, method = (estimates_low / _TRAPPED, None) if is_too_regular else (flow.at_least, "floor")
        answer = Answer(test.verdict, None, low, None, "flow", doubt, method)
    return consistent(answer if test.verdict == "driven" else replace(answer, low=0.0, low_method=None))
