"""Every check on a run, and the warnings that come of them: one for each cause."""

from ..counting.snapshot import Snapshot
from ..display import Dialect
from ..estimates.both import Estimates
from ..estimates.lag_pairs import LagPairs
from ..report import Finding, FrameEstimate
from . import (
    agreement,
    detector,
    drift,
    heterogeneity,
    long_memory,
    memory,
    near_misses,
    sampling,
    slow_frames,
    stationarity,
    undeclared_frames,
)


class Survey:
    """What the counts alone show, before any estimate."""

    def __init__(self, counts: Snapshot, pairs: LagPairs | str | None, say: Dialect) -> None:
        self.counts, self.say = counts, say
        self.absorbing = stationarity.absorbing(counts, say)
        self.not_stationary = None if self.absorbing else stationarity.not_stationary(counts, say)
        self.steady = not (self.absorbing or self.not_stationary)
        self.memory, pooled = memory.memory(counts, say)
        self.odd_stays = detector.odd_stays(counts)
        found = undeclared_frames.undeclared_frames(counts)
        self.missed = found.share if found else slow_frames.missed_share(counts)
        self.undeclared = found if found and found.share >= slow_frames.WARNED_FROM else None
        self.spread = heterogeneity.spread(counts)
        self.hides_states = self.memory is not None and not pooled
        self.unlike = pooled or self.spread.differ  # the molecules, in their rates or in their drives
        response = counts.settings.response
        # Odd stays that the user has not accounted for; and labels that a detector does or may shape.
        self.unsettled = self.odd_stays is not None and response is None
        self.distorted = self.unsettled or bool(response)
        self.distorted |= bool(self.undeclared and self.undeclared.odd and response is None)
        near = response or (2 if self.unsettled else 1)
        self.misfit = long_memory.misfit(pairs, near) if isinstance(pairs, LagPairs) else None
        # A detector shapes triples and stays too, so behind one only the long lags show memory.
        self.remembers = bool(self.misfit or (not self.distorted and (self.hides_states or self.odd_stays)))


class Diagnosis:
    """What the estimates show besides."""

    def __init__(self, survey: Survey, whole: Estimates, unit: str) -> None:
        self.survey, self._whole = survey, whole
        self.undersampled = sampling.undersampled(whole, survey.say)
        self.disagreement = None if self.undersampled else agreement.estimates_disagree(whole)
        self.drift = drift.drift(whole, unit, survey.say)

    def warnings(self, by_frames: FrameEstimate | None) -> list[Finding]:
        survey, counts, say = self.survey, self.survey.counts, self.survey.say
        odd, corrected = survey.odd_stays, by_frames is not None and by_frames.high is not None
        unlike, drifting = heterogeneity.heterogeneous(survey.spread, say.flags), self.drift
        if unlike and drifting:  # pieces of one record that differ are a drift, as are a before and an after
            in_turn = counts.molecules.by_gaps or counts.molecule_count == 2 or len(counts.recent) > 1
            in_time = in_turn and not survey.spread.outlier
            unlike, drifting = (None, drifting) if in_time else (unlike, None)
        findings = [
            near_misses.near_miss(counts, say),
            survey.absorbing,
            survey.not_stationary,
            unlike,
            drifting,
            sampling.disconnected(counts),
            sampling.cycle_limit(counts, say),
            sampling.gaps(counts),
            sampling.edge_limit(counts),
        ]
        if odd and survey.unsettled:
            findings.append(detector.detector(counts, odd, say))
        elif not survey.distorted or (by_frames is None and not survey.undeclared):
            lumped = survey.memory or (odd and detector.lumped(counts, odd, say))
            findings += (
                []
                if unlike
                else [lumped, None if drifting or survey.unlike or not survey.steady else self.disagreement]
            )
        if survey.undeclared:
            findings.append(undeclared_frames.uncorrected(survey.undeclared, say))
        explained = {finding.code for finding in findings if finding} & {
            "detector",
            "heterogeneous",
            "memory",
        }
        if survey.misfit and survey.steady and not (explained or drifting):
            findings.append(long_memory.long_memory(counts, survey.misfit, say))
        if not odd or (by_frames and not by_frames.lags and not (survey.unsettled or survey.remembers)):
            findings.append(slow_frames.slow_frames(survey.missed, by_frames))
        # Frames add faint edges of their own, which the correction has dealt with.
        if not survey.absorbing and not corrected:
            one_way = sampling.one_way_edges(self._whole)
            findings += [one_way, self.undersampled]
        return [finding for finding in findings if finding]
