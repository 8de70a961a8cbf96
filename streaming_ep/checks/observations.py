"""One span of data examined: the tests and the estimates, in the order in which each needs the others."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..counting.counts import Totals
from ..counting.snapshot import Snapshot
from ..cycles.basis import Basis
from ..estimates.flow.by_flow import FlowFit
from ..estimates.frames.by_frames import by_frames
from ..estimates.frames.lag_pairs import LagPairs, lag_pairs
from ..estimates.label_estimates import LabelEstimates
from ..estimates.spans import Span
from ..signals.sketch import Sketch
from . import (
    agreement,
    detector,
    drift,
    flow_checks,
    heterogeneity,
    long_memory,
    memory,
    sampling,
    signal_checks,
    slow_frames,
    stationarity,
    undeclared_frames,
)
from .facts import Facts

# The interval by cycles over that by edges. For molecules it may be wider, since the estimate by edges is
# biased by differences between them that are too small to detect.
_ABOUT_AS_WIDE = 1.25
_ABOUT_AS_WIDE_FOR_MOLECULES = 2.0


_MOST_ODD_STEPS = 0.02  # of the even ones, between a signal's timestamps


class SignalSnapshot(NamedTuple):
    kind: Any  # a `SignalKind`, whose layer is above this one
    sketch: Sketch
    learning: bool
    start_misleads: bool = False  # what was learnt from the start does not fit the rest


class Observations:
    """What the tests found, in the detail that a warning quotes, and `facts`, the plain part of it."""

    def __init__(
        self,
        counts: Snapshot,
        basis: Basis,
        signal: SignalSnapshot | None,
        whole: "Observations | None" = None,
    ) -> None:
        """`whole` is the run of which these counts are a part."""
        self.counts = counts
        self.signal = signal
        self.drift: drift.Change | None
        self.span = Span.by_molecule(counts) or Span.whole(counts)
        self.pairs = lag_pairs(self.span)
        self.fit: Any = signal.kind.fit(self.span) if signal else None
        self.flat = signal_checks.flat_value(signal.sketch.spread_samples()) if signal and not whole else None
        facts = self._test_the_signal(self._test_the_counts(is_whole=whole is None))
        if whole:
            facts = _as_part_of(whole.facts, facts)
        facts = self._test_far_frames(facts)
        self.labels = LabelEstimates(self.span, basis, facts.steady)
        self.correction = by_frames(self.span, self.pairs, facts.unsettled, facts.remembers)
        self.facts: Facts = self._test_the_estimates(facts)
        self.since_change: Observations | None = None
        if self.drift and self.facts.is_mixture and whole is None:
            self._part_at(self.drift)

    def part(self, boundaries: Sequence[Totals]) -> "Observations":
        return Observations(self.counts.between(boundaries), self.labels.basis, self.signal, self)

    def _part_at(self, change: drift.Change) -> None:
        """A mixture of two Markov chains has memory, so only that of a part is a sign of hidden states."""
        parts = [self.part(boundaries) for boundaries in (change.before, change.after) if len(boundaries) > 1]
        if len(change.after) > 1:
            self.since_change = parts[-1]
        signs = ("triples_remember", "odd_stays", "far_frames_misfit")
        kept: dict[str, Any] = {
            name: getattr(self.facts, name) and any(getattr(part.facts, name) for part in parts)
            for name in signs
        }
        self.facts = self.facts._replace(**kept)

    def _test_the_counts(self, is_whole: bool) -> Facts:
        counts = self.counts
        # The cut of a FRET trace decides where it starts and ends.
        has_ends = is_whole and not counts.settings.samples.fret
        self.absorbing = stationarity.absorbing(counts) if has_ends else None
        self.not_stationary = stationarity.not_stationary(counts) if has_ends and not self.absorbing else None
        self.memory = memory.memory(counts)
        self.odd_stays = detector.odd_stays(counts)
        self.spread: heterogeneity.Spread = (
            self.signal.kind.spread(self) if self.signal else heterogeneity.spread(counts)
        )
        found = undeclared_frames.undeclared_frames(counts)
        self.undeclared = found if found and found.share >= slow_frames.WARNED_FROM else None
        return Facts(
            hidden_by_pooling=self.spread.excess / self.span.elapsed if self.span.elapsed else 0.0,
            absorbing=bool(self.absorbing),
            relaxing=bool(self.not_stationary),
            triples_remember=bool(self.memory.message),
            pooling_explains_memory=self.memory.from_pooling,
            drives_differ=self.spread.differ,
            sole_driver=self.spread.sole_driver,
            response=counts.settings.label_response,
            odd_stays=bool(self.odd_stays),
            framed=self.pairs is not None,
            undeclared_frames=bool(self.undeclared),
            undeclared_odd_stays=bool(self.undeclared and self.undeclared.odd),
            tick=found.tick if found else None,
            uneven_samples=bool(found and found.uneven),
            missed=found.share if found else slow_frames.missed_share(counts),
        )

    def _test_the_signal(self, facts: Facts) -> Facts:
        if self.signal is None:
            return facts
        spacing = self.counts.spacing
        return facts._replace(
            is_signal=True,
            from_samples=not self.signal.kind.answers_from_labels,
            uneven_times=spacing.odd_steps > _MOST_ODD_STEPS * spacing.even_steps,
            flat=bool(self.flat),
            looks_like_jumps=isinstance(self.fit, FlowFit)
            and self.fit.basis is not None
            and not self.counts.settings.samples.travels
            and flow_checks.looks_like_jumps(
                self.fit, self.signal.sketch, self.counts.settings.samples.period
            ),
        )

    def _test_far_frames(self, facts: Facts) -> Facts:
        near = facts.response or (2 if facts.unsettled else 1)
        self.misfit = long_memory.misfit(self.pairs, near) if isinstance(self.pairs, LagPairs) else None
        return facts._replace(far_frames_misfit=facts.far_frames_misfit or bool(self.misfit))

    def _test_the_estimates(self, facts: Facts) -> Facts:
        counts = self.counts
        labels = self.labels
        frames = self.correction.estimate
        self.undersampled = sampling.undersampled(labels)
        self.disagreement = None if self.undersampled else agreement.estimates_disagree(labels)
        self.drift = self.signal.kind.drift(self) if self.signal else drift.drift(labels, counts.rate_unit)
        in_turn = counts.molecules.by_gaps or counts.molecule_count == 2 or len(counts.recent) > 1
        return facts._replace(
            drifts=bool(self.drift),
            estimates_disagree=bool(self.disagreement),
            differ_in_turn=in_turn and not self.spread.outlier,
            detector_makes_flow=self.correction.detector_makes_flow,
            has_rate=labels.by_edges.rate is not None,
            cycles_known=None not in (labels.by_cycles.low, labels.by_edges.low),
            cycles_precise=_cycles_are_precise(labels),
            frames_fitted=bool(frames and frames.lags),
            frames_low=frames.low if frames else None,
            frames_bounded=bool(frames and frames.high is not None),
        )


def _as_part_of(whole: Facts, own: Facts) -> Facts:
    """A part has less power to see memory, so it inherits the whole's, unless that is a mixture."""
    of_the_run = (
        "absorbing relaxing pooling_explains_memory undeclared_frames undeclared_odd_stays tick "
        "uneven_samples flat"
    )
    own = own._replace(**{name: getattr(whole, name) for name in of_the_run.split()})
    if whole.is_mixture:
        return own._replace(pooling_explains_memory=False)
    return own._replace(
        triples_remember=own.triples_remember or whole.triples_remember,
        odd_stays=own.odd_stays or whole.odd_stays,
        far_frames_misfit=whole.far_frames_misfit,
        drives_differ=whole.drives_differ,
        hidden_by_pooling=whole.hidden_by_pooling,
        sole_driver=whole.sole_driver,
    )


def _cycles_are_precise(labels: LabelEstimates) -> bool:
    cycles = labels.by_cycles
    edges = labels.by_edges
    if cycles.high is None or edges.high is None or labels.turns.subset:
        return False
    allowed = _ABOUT_AS_WIDE_FOR_MOLECULES if labels.span.of_molecules else _ABOUT_AS_WIDE
    return cycles.high - (cycles.low or 0.0) <= allowed * (edges.high - (edges.low or 0.0))
