"""What a raw signal adds to a report: its levels or thresholds, and the answer from its samples."""

from dataclasses import replace
from typing import Literal, NamedTuple

from ..checks.observations import Observations
from ..estimates.frames.by_frames import Correction
from ..estimates.frames.corrected_cycles import corrected_basis
from ..estimates.signal.by_signal import SignalFit
from ..estimates.spans import per_jump
from ..report import Answer, CorrectedCycle, Histogram, Signal, scaled
from ..signals.histogram import SampleHistogram
from ..signals.options import Lists
from ..signals.pairs import SamplePairs
from . import rules
from .answer import consistent

_MOST_ODD_STEPS = 0.02  # of the even ones, between timestamps


class SignalSnapshot(NamedTuple):
    thresholds: Lists
    histogram: SampleHistogram | None
    pairs: SamplePairs | None
    learning: bool


def described(signal: SignalSnapshot, fit: SignalFit | None, period: float | None) -> Signal:
    binned = signal.histogram.binned() if signal.histogram else []
    return Signal(
        levels=(fit.levels or None) if fit else None,
        thresholds=signal.thresholds,
        reason=fit.reason if fit else None,
        histograms=tuple(Histogram(low, high, tuple(counts)) for low, high, counts in binned),
        period=period,
        learning=signal.learning,
    )


def signal_answer(
    found: SignalFit, seen: Observations, on_labels: Answer, trusts_labels: bool
) -> tuple[Answer, tuple[CorrectedCycle, ...]]:
    """`on_labels` is the answer from the nearest levels, which speaks where the samples do not."""
    counts = seen.counts
    uneven = counts.spacing.odd_steps > _MOST_ODD_STEPS * counts.spacing.even_steps
    if uneven:
        reason = "the samples come at uneven times. Space them evenly, with NaN for each that is lost."
        return without_figure(on_labels, reason, trusts_labels=False), ()
    if found.fit is None or seen.span.elapsed <= 0:
        return without_figure(on_labels, found.reason, trusts_labels and bool(found.levels)), ()

    fit = found.fit
    if per_jump(counts.clock):  # of the levels, since those of the labels are mostly noise
        samples_per_unit = float(fit.frames[0] / (fit.forward[0] + fit.reverse[0]).sum())
    else:
        samples_per_unit = (counts.labels_seen - counts.trajectories) / seen.span.elapsed
    answer = Answer(
        "driven" if found.driven else "undecided", found.rate, found.low, found.high, "signal", found.reason
    )
    answer = scaled(answer if found.driven else replace(answer, low=0.0), samples_per_unit)
    if answer.high is not None and (rule := rules.first(rules.NO_UPPER_LIMIT_ON_SAMPLES, seen.facts)):
        answer = replace(answer, high=None, reason=rule.worded(seen.facts))
    correction = Correction(None, fit, duration=float(fit.frames[0]) / samples_per_unit)
    return consistent(answer), corrected_basis(correction, range(len(found.levels)))


def without_figure(on_labels: Answer, reason: str | None, trusts_labels: bool) -> Answer:
    """At most the lower limit of the nearest levels' labels."""
    if trusts_labels and on_labels.verdict == "driven":
        return replace(on_labels, rate=None, high=None, reason=reason)
    verdict: Literal["undecided", "unconfirmed"] = (
        "undecided" if on_labels.verdict == "undecided" else "unconfirmed"
    )
    return Answer(verdict, None, on_labels.low and 0.0, None, "signal", reason)
