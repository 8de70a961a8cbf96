"""A few levels under noise.

The rate comes from pairs of samples, and no sample is given to a level for it.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np

from ..analysis import rules
from ..analysis.answer import consistent
from ..analysis.cycle_table import corrected
from ..analysis.figures import Figures, label_answer
from ..checks.observations import Observations
from ..checks.signal_checks import flat_value
from ..common.arrays import Floats
from ..common.display import number
from ..common.stored_form import StoredForm
from ..counting.inputs.settings import Settings
from ..estimates.frames.by_frames import Correction
from ..estimates.frames.corrected_cycles import corrected_basis
from ..estimates.kinetics import NOTICEABLE, kinetics_of
from ..estimates.signal.by_signal import SignalFit, by_signal
from ..estimates.signal.tuning import tune
from ..estimates.spans import Span, per_jump
from ..report import Answer, Bound, Equilibrium, Kinetics, scaled
from ..signals.cuts import UNCUT, Cuts
from ..signals.options import SignalOptions
from ..signals.pairs import BINS, PairSums, SamplePairs, Tuning
from ..signals.sketch import Sketch
from .kind import SignalKind, are_enough, end_to_end

_STORED_TUNING = StoredForm(Tuning, "low width window response level_count response_in_doubt wanders")
_MOST_OUTSIDE = 0.03  # of the samples, beyond the bins. Of those that the bins were learnt from, 0.01 are.


@dataclass(frozen=True)
class Levels(SignalKind):
    """The nearest level still labels each sample, for the checks on drift and on molecules."""

    name = "levels"
    answers_from_labels = False
    cuts: Cuts = UNCUT
    tuning: Tuning | None = None

    @staticmethod
    def is_chosen_by(options: SignalOptions) -> bool:
        return options.signal

    @classmethod
    def unlearnt(cls, settings: Settings, channels: int) -> Self:
        return cls()

    @classmethod
    def learnt(cls, settings: Settings, molecules: list[Floats]) -> tuple[Self, bool]:
        samples = end_to_end(molecules)
        if flat := flat_value(samples):  # a dead stretch would pass for a level, and hide the true ones
            samples = np.where(samples == flat[0], np.nan, samples)
        tuning, levels = tune(samples[:, 0], settings.samples.level_count, settings.response)
        return cls(midway_between(levels), tuning), bool(levels) and are_enough(samples)

    def learnt_again(self, settings: Settings, sketch: Sketch) -> Self | None:
        """A level that the start did not show lies outside its bins, or adds a mode within them."""
        samples = sketch.spread_samples()
        if self.tuning is None or np.isnan(samples).all():
            return None
        places = (samples[~np.isnan(samples)] - self.tuning.low) / self.tuning.width
        is_outside = np.mean((places < 0) | (places > BINS)) > _MOST_OUTSIDE
        fault = by_signal(SamplePairs.of(samples[:, 0], self.tuning)).fault
        if not is_outside and fault not in ("more", "no levels"):
            return None
        again = self.learnt(settings, [samples])[0]
        return again if again.tuning and again.tuning.level_count > self.tuning.level_count else None

    @property
    def sums(self) -> PairSums | None:
        return self.tuning and PairSums(self.tuning)

    def fit(self, span: Span) -> SignalFit:
        return by_signal(self.pairs_in(span))

    def pairs_in(self, span: Span) -> SamplePairs | None:
        if self.sums is None:
            return None
        span = Span.whole(span.counts)  # a few molecules would be too few blocks
        return SamplePairs.from_sums(span.sample_sums(self.sums.size), self.sums.tuning, span.steps)

    def figures(self, seen: Observations, test: Equilibrium, bound: Bound | None) -> Figures:
        found: SignalFit = seen.fit
        return self._figures(found, seen, test, bound)._replace(kinetics=_kinetics(found, seen))

    def _figures(
        self, found: SignalFit, seen: Observations, test: Equilibrium, bound: Bound | None
    ) -> Figures:
        levels = found.levels or None
        if seen.facts.uneven_times:
            answer = _without_figure(label_answer(seen, test, bound), rules.UNEVEN_TIMES.worded(seen.facts))
            return Figures(answer, levels=levels, signal_reason=found.reason)
        if found.fit is None or seen.span.elapsed <= 0:
            # Behind a filter that was only guessed, the labels were counted at too short a lag.
            is_trusted = levels and self.tuning and self.tuning.response <= (seen.facts.response or 1)
            answer = _without_figure(label_answer(seen, test, bound), found.reason, bool(is_trusted))
            return Figures(answer, levels=levels, signal_reason=found.reason)

        fit = found.fit
        if per_jump(seen.counts.clock):  # of the levels, since those of the labels are mostly noise
            samples_a_unit = float(fit.frames[0] / (fit.forward[0] + fit.reverse[0]).sum())
        else:
            samples_a_unit = seen.span.steps_a_unit
        answer = Answer("driven", found.rate, found.low, found.high, "signal", found.reason)
        answer = scaled(
            answer if found.driven else replace(answer, verdict="undecided", low=0.0), samples_a_unit
        )
        if answer.high is not None and (rule := rules.first(rules.NO_UPPER_LIMIT_ON_SAMPLES, seen.facts)):
            answer = replace(answer, high=None, reason=rule.worded(seen.facts))
        correction = Correction(None, fit, duration=float(fit.frames[0]) / samples_a_unit)
        cycles = corrected_basis(correction, range(len(found.levels)))
        return Figures(consistent(answer), corrected(cycles), cycles, levels, found.reason)

    def pack(self) -> dict[str, Any]:
        return {
            "thresholds": self.cuts.thresholds,
            "tuning": self.tuning and _STORED_TUNING.pack(self.tuning),
        }

    @classmethod
    def unpack(cls, stored: dict[str, Any], settings: Settings) -> Self:
        tuning = stored["tuning"] and _STORED_TUNING.unpack(stored["tuning"])
        if (
            tuning and not min(tuning.window, tuning.response, tuning.width) > 0
        ):  # compiled code checks nothing
            raise ValueError("a lag is out of range")
        return cls(Cuts(tuple(map(tuple, stored["thresholds"]))), tuning)


def _kinetics(found: SignalFit, seen: Observations) -> Kinetics:
    fit = found.constants
    if per_jump(seen.counts.clock) or seen.facts.uneven_times or seen.span.elapsed <= 0:
        return Kinetics(method="signal", reason="rate constants need samples that are a known time apart.")
    if fit is None:
        return Kinetics(method="signal", reason=found.reason)
    frame_time = 1 / seen.span.steps_a_unit
    edges = np.append(fit.tails, fit.heads), np.append(fit.heads, fit.tails)
    levels = range(len(found.levels))
    rivals = [rival / frame_time for rival in found.rivals]
    kinetics = kinetics_of(
        fit.rates / frame_time, fit.shares, fit.occupancy * frame_time, edges, levels, "signal", rivals=rivals
    )
    factors = {
        "at twice the lag": found.moves_by,
        "with the correction for the cut ends": 1 / found.kept_share,
    }
    moves = {cause: factor for cause, factor in factors.items() if factor and factor > NOTICEABLE}
    causes = [
        f"{cause} they move by a factor of up to {number(factor, 2)}" for cause, factor in moves.items()
    ]
    has_memory = found.fault in ("memory", "more") or seen.facts.is_mixture
    if has_memory or (seen.signal and seen.signal.kind.tuning.wanders):
        causes.append("the levels hide states or wander, so each is an average")
    if len({constant.from_ for constant in kinetics.rates}) < len(found.levels):
        causes.append("a level's jumps are too uncertain to count, so it may be no state at all")
    allowed_for = " and for ".join(found.rivals_allow_for)
    if not causes:
        return replace(
            kinetics, reason=f"the constants' limits allow for {allowed_for}." if allowed_for else None
        )
    reason = f"the rate constants are apparent: {'; '.join(causes)}."
    reason += f" Their limits allow for {allowed_for}." if allowed_for else ""
    return replace(kinetics, apparent=True, moves_by=max(moves.values(), default=None), reason=reason)


def midway_between(levels: tuple[float, ...]) -> Cuts:
    return Cuts((tuple((low + high) / 2 for low, high in pairwise(levels)),))


def _without_figure(on_labels: Answer, reason: str | None, trusts_labels: bool = False) -> Answer:
    """At most the lower limit of the nearest levels' labels."""
    if trusts_labels and on_labels.verdict == "driven":
        return replace(on_labels, rate=None, high=None, reason=reason)
    verdict: Literal["undecided", "unconfirmed"] = (
        "undecided" if on_labels.verdict == "undecided" else "unconfirmed"
    )
    return Answer(verdict, None, on_labels.low and 0.0, None, "signal", reason)
