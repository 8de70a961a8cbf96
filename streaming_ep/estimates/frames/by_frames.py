"""The estimate by frames: which lags to fit, and the limits that the fit supports."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.advice import Reason
from ...common.arrays import Ints
from ...report import FrameEstimate
from ..intervals import jackknife_interval, jackknife_variance
from ..label_estimates import MOST_THIN_SHARE, NO_CYCLE
from ..spans import Span
from .confusion import confusion_doubt
from .faint_returns import faint_returns
from .lag_fit import LagFit, fit_lags
from .lag_offset import detector_makes_flow
from .lag_pairs import LagPairs
from .pair_bound import pair_bound

_RECORD_FASTER = "Record faster."
TOO_SLOW = Reason("the frames are too slow to correct for the jumps that they miss.", _RECORD_FASTER)
DETECTORS_FLOW = Reason(
    "the flow between the labels does not grow with the lag as a true one does, so the way that they were "
    "made may have caused it.",
    "Try a longer response, or record a control at equilibrium.",
)
_REMEMBERS = (
    "the labels have memory that the correction for frames cannot follow, which leaves no upper limit."
)
_ONE_WAY = "once the frames are corrected, an edge may be one-way, which leaves no upper bound."
_MOST_ON_FAINT_COUNTS = 0.15  # of a rate that is still given
_MOST_DROPPED = 0.02  # of the visits
# Jumps that come while the detector is still settling are mislabelled in ways that no lag undoes. After a
# Bessel filter the relative error was about this many times the share of such jumps.
_SETTLING_ERROR = 0.2
# A filter's tail and hysteresis also swallow brief stays, which only lowers the rate. On an uneven ring
# that came to 1.5 times that share, and at most a third of the estimate.
_SWALLOWED = 1.7
_MOST_SWALLOWED = 0.35
# Hysteresis swallows brief stays more often in one direction. At equilibrium the root of the entropy a jump
# came to at most 1.8 times the jumps a frame, and never passed 0.047, with hysteresis up to 0.8 of a step.
_FALSE_AFFINITY_A_JUMP = 2.0
_MOST_FALSE_AFFINITY = 0.06


class Correction(NamedTuple):
    estimate: FrameEstimate | None  # None if the labels are not frames
    fit: LagFit | None = None  # with the states' codes for its tails and heads
    doubt: float = 0.0  # the relative error that the detector may leave
    duration: float = 0.0  # that the fit's counts were made in
    wrong_share: float = 0.0  # as in `FaintReturns`
    detector_makes_flow: bool = False
    lag_fit: LagFit | None = None  # whether or not it gives an estimate, with places for its tails and heads
    settling_share: float = 0.0  # of the jumps, that a slow detector may swallow


def by_frames(span: Span, pairs: LagPairs | str | None, unsettled: bool, remembers: bool) -> Correction:
    """`unsettled` says that the stays betray a detector, and `remembers` that no Markov chain fits."""
    if not isinstance(pairs, LagPairs):
        return Correction(None if pairs is None else FrameEstimate(None, reason=pairs))
    response = span.counts.settings.label_response
    fit, doubt = _best_fit(pairs, response, unsettled)
    if fit is None:
        too_long = f"the states change too fast for a detector that takes {response} frames to settle."
        return Correction(
            FrameEstimate(None, reason=Reason(too_long, _RECORD_FASTER) if response else TOO_SLOW)
        )
    settling = max((response or 0) - 1, 0) * float((fit.forward[0] + fit.reverse[0]).sum() / fit.frames[0])
    correction = _corrected(span, pairs, fit, doubt, unsettled, remembers)
    return correction._replace(lag_fit=fit, settling_share=settling)


def _corrected(
    span: Span, pairs: LagPairs, fit: LagFit, doubt: float, unsettled: bool, remembers: bool
) -> Correction:
    counts = span.counts
    response = counts.settings.label_response
    assert counts.frame_time is not None
    if not fit.cycles:
        return Correction(FrameEstimate(0.0, 0.0, None, _no_cycle(pairs.moves, fit), fit.lags))
    distorted = bool(response or unsettled)
    faint = faint_returns(fit, distorted)
    frames = float(fit.frames[0])
    per_frame = max(float(fit.per_frame[0]), 1e-300)
    cautious = faint.cautious
    rarer = np.minimum(cautious.forward[0], cautious.reverse[0])
    low, high = jackknife_interval(cautious.per_frame * frames, fit.cycles, rarer)
    doubt *= float(cautious.per_frame[0]) / per_frame
    steps = span.elapsed / counts.frame_time
    in_sight = max(1 - int(span.by_block("hidden_frames", np.zeros(1, np.int64)).sum()) / max(steps, 1), 0.0)
    scale = in_sight / (frames * counts.frame_time)
    too_much, too_little = (math.hypot(doubt, confusion) for confusion in confusion_doubt(cautious))
    if (response or 0) > 1:
        too_little = max(too_little, min(doubt * _SWALLOWED / _SETTLING_ERROR, _MOST_SWALLOWED * per_frame))
    low = max(low - too_much * frames, 0.0)
    if low and distorted and detector_makes_flow(fit):
        return Correction(FrameEstimate(None, 0.0, None, DETECTORS_FLOW, fit.lags), detector_makes_flow=True)
    if distorted:
        low = max(low - _made_by_hysteresis(fit) * frames, 0.0)
    if remembers:  # the fit takes away the double jumps of a Markov chain, which may be too many
        low = low and min(low, pair_bound(pairs, response or 1) * frames)
        return Correction(FrameEstimate(None, low * scale, None, _REMEMBERS))
    reason = _ONE_WAY if faint.share else _unbounded(fit, pairs.dropped)
    if counts.blurred:
        reason = "the correction for frames takes a blurred label for one state, which leaves no upper bound."
    estimate = FrameEstimate(
        None if faint.share > _MOST_ON_FAINT_COUNTS else float(fit.per_frame[0]) * frames * scale,
        low * scale,
        None if reason else (high + too_little * frames) * scale,
        reason,
        fit.lags,
    )
    coded = replace(fit, tails=pairs.codes[fit.tails], heads=pairs.codes[fit.heads])
    return Correction(estimate, coded, too_much / per_frame, 1 / max(scale, 1e-300), faint.wrong_share)


def _made_by_hysteresis(fit: LagFit) -> float:
    """The entropy a frame that a detector with memory may show at equilibrium."""
    jumps = float((fit.forward[0] + fit.reverse[0]).sum() / fit.frames[0])
    return jumps * min(_FALSE_AFFINITY_A_JUMP * jumps, _MOST_FALSE_AFFINITY) ** 2


def _best_fit(pairs: LagPairs, response: int | None, unsettled: bool) -> tuple[LagFit | None, float]:
    """The fit, and the entropy per frame by which the choice of lags is in doubt."""

    def fit(near: int) -> LagFit | None:
        return fit_lags(pairs.at(near) if near else None, pairs.at(2 * near or 1), (near, 2 * near or 1))

    if response is not None:
        if (given := fit(response)) is None:
            return None, 0.0
        unsettled_share = response * float((given.forward[0] + given.reverse[0]).sum() / given.frames[0])
        return given, _SETTLING_ERROR * unsettled_share * float(given.per_frame[0])
    if not unsettled:
        return fit(1) or fit(0), 0.0
    # Lags inside the detector's memory are worse than none, so the longest that can be used is taken.
    for near in (4, 2, 1):
        if longest := fit(near):
            if (before := fit(near // 2)) is None:
                return longest, float(longest.per_frame[0])
            change = longest.per_frame - before.per_frame
            return longest, max(abs(float(change[0])) - 2 * math.sqrt(jackknife_variance(change[1:])), 0.0)
    return None, 0.0


def _no_cycle(moves: Ints, fit: LagFit) -> str:
    if np.count_nonzero(np.triu(moves + moves.T)) == fit.forward.shape[1]:
        return NO_CYCLE
    return (
        "once the frames are corrected, no cycle stands out from noise, "
        "so a drive is neither shown nor ruled out."
    )


def _unbounded(fit: LagFit, dropped: float) -> str | None:
    if dropped > _MOST_DROPPED or fit.pruned_share > MOST_THIN_SHARE or fit.pruned_flow:
        return Reason(
            "edges too faint for the correction for frames leave no upper limit.", "Record for longer."
        )
    return None
