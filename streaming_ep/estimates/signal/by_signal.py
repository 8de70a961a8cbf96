"""The entropy production of a signal's levels, in k_B a sample, with its interval and its test."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.advice import Option, Reason
from ...common.arrays import Floats
from ...signals.pairs import SamplePairs
from ..frames.faint_returns import faint_returns
from ..frames.lag_fit import LagFit, fit_lags
from ..intervals import jackknife_interval, jackknife_variance, widening
from ..kinetics import movement
from ..label_estimates import MOST_THIN_SHARE
from .constants import LEAST_KEPT, pairs_from, rates_from, with_cut_undone, without_wander
from .levels import FEWEST_BLOCKS, Levels, levels_of

# The level of one look. Over 100 looks, under 5% of runs at equilibrium get below it. It falls slowly
# with the length of the run, since a longer run offers more looks.
_LEVEL_OF_A_LOOK = 0.002
_USUAL_SAMPLES = 2**17
_MOST_ON_FAINT_COUNTS = 0.15  # of a rate that is still given
_RAREST_RETURNS = 0.01  # of an edge's traffic

_FEWEST_SAMPLES = 960

# Why there is no figure, and what to do. `{cut}` and the like stand for options.
REASONS = {
    "few": ("there are too few samples so far.", "Record for longer."),
    "no levels": (
        "no distinct levels were found, as when molecules differ, the baseline wanders far or the "
        "signal moves freely.",
        "Look at the trace. Pass {align} if each molecule has levels of its own. If not, use {continuous}, "
        "{cut} in place of {signal}.",
    ),
    "two levels": (
        "two levels form no cycle, so the flow between them cannot show a drive or rule one out.",
        "Quote the rate constants. A drive would show only with a third level, or in the dwell times.",
    ),
    "too slow": ("the levels change too fast, or are too noisy, for these samples.", "Record faster."),
    "too short": (
        "the dyes bleach before most stays in the lowest level end, so those cannot be timed.",
        "Record molecules for longer, as with weaker light.",
    ),
    "memory": (
        "the levels hide states, or drift, so they give no rate.",
        "For a lower limit, use {cut} in place of {signal}.",
    ),
    "more": (
        "the baseline wanders, there are more levels than were found, or the detector is slower.",
        "Subtract the baseline, or give {count} or {response}.",
    ),
    "no cycle": (
        "no cycle of the levels stands out from noise, so a drive is neither shown nor ruled out.",
        "Record for longer, which may show the rarest jumps.",
    ),
    "faint": (
        "an edge between the levels is faint, or may be one-way, which leaves no upper limit.",
        "Record for longer, which may show the rarest jumps.",
    ),
    "response": (
        "a brief state and a filter look alike, which leaves no upper limit.",
        "Say how many samples the detector takes to settle, with {response}.",
    ),
}


class SignalFit(NamedTuple):
    fault: str | None  # a key of REASONS
    levels: tuple[float, ...] = ()
    fit: LagFit | None = None  # of the corrected jumps between the levels; None if there is no figure
    rate: float | None = None
    low: float = 0.0
    high: float | None = None
    driven: bool = False
    scatter: float = math.inf  # the relative variance of the corrected traffic, whatever the drive
    constants: LagFit | None = None  # for the rate constants, which need no cycle
    moves_by: float | None = None  # the factor by which they do at twice the lag
    kept_share: float = 1.0  # of the lowest level's stays, where the ends were cut
    rivals: tuple[Floats, ...] = ()  # what the constants may really be
    rivals_allow_for: tuple[str, ...] = ()  # in words

    @property
    def reason(self) -> str | None:
        if self.fault is None:
            return None
        cause, remedy = REASONS[self.fault]
        options = {name: Option(name) for name in ("response", "align", "continuous", "signal")}
        cut = f"{Option('thresholds')} or {Option('bins')}"
        return Reason(cause, remedy.format(cut=cut, count=Option("level_count"), **options))


def by_signal(counted: SamplePairs | None, endings: float = 0.0) -> SignalFit:
    """`endings` is the molecules for each sample, if their first and last stays in the lowest level were
    cut.
    """
    if counted is None or len(counted.blocks) < FEWEST_BLOCKS or counted.samples < _FEWEST_SAMPLES:
        return SignalFit("few")
    if (levels := levels_of(counted)) is None or not _are_distinct(levels):
        return SignalFit("no levels")
    values = tuple(levels.values[0].tolist())
    if (
        levels.pairs.sum(axis=2).min() <= 0
        or (fit := fit_lags(None, levels.pairs, (0, counted.tuning.lag))) is None
    ):
        return SignalFit("too slow", values)
    traffic = np.triu(levels.pairs + levels.pairs.swapaxes(1, 2), 1) / fit.frames[:, None, None]
    lag = counted.tuning.lag
    slower = rates_from(levels.far_pairs, 2 * lag)
    found = SignalFit(
        None,
        values,
        scatter=float(jackknife_variance(traffic[1:]).sum() / traffic[0].sum() ** 2),
        moves_by=None if slower is None else movement(fit.rates, slower),
    )
    if slower is not None and (counted.tuning.wanders or found.moves_by):
        steady = without_wander(fit.rates[:1], slower[:1])
        rivals = tuple(with_cut_undone(steady, endings)[0])
        found = found._replace(rivals=rivals, rivals_allow_for=("their change with the lag",))
    if endings:
        rates, kept_share = with_cut_undone(fit.rates, endings)
        uncut = fit_lags(None, pairs_from(rates, lag, fit.frames), (0, lag))
        if uncut is None or kept_share < LEAST_KEPT:
            return found._replace(fault="too short")
        fit = uncut
        found = found._replace(kept_share=kept_share)
    faults = {
        "more": levels.more_modes and not counted.tuning.wanders,
        "two levels": len(values) == 2,
        "memory": levels.hide_states,
        "no cycle": not fit.cycles,
    }
    fault = next((fault for fault, holds in faults.items() if holds), None)
    found = found._replace(fault=fault, constants=fit)
    return found if fault else _measured(found, fit, counted)


def _are_distinct(levels: Levels) -> bool:
    gaps = np.diff(levels.values, axis=1)
    return bool((gaps[0] > 3 * np.sqrt(jackknife_variance(gaps[1:]))).all())


def _measured(found: SignalFit, fit: LagFit, counted: SamplePairs) -> SignalFit:
    faint = faint_returns(fit, distorted=False)
    samples = float(fit.frames[0])
    entropy = faint.cautious.per_frame * samples
    returns = np.minimum(fit.forward, fit.reverse)
    low, high = jackknife_interval(entropy, fit.cycles, np.maximum(returns[0], 0))

    scale = max(jackknife_variance(entropy[1:]) / max(4 * entropy[0], 1e-300), 2) * widening(len(entropy) - 1)
    level = _LEVEL_OF_A_LOOK / max(math.log2(counted.samples / _USUAL_SAMPLES), 1)
    driven = bool(special.chdtrc(fit.cycles, entropy[0] / scale) < level)

    unsure = 2 * np.sqrt(jackknife_variance(returns[1:])) + _RAREST_RETURNS * (fit.forward + fit.reverse)[0]
    fault = None
    if counted.tuning.response_in_doubt:
        fault = "response"
    elif (returns[0] < unsure).any() or fit.pruned_flow or fit.pruned_share > MOST_THIN_SHARE:
        fault = "faint"
    rate = None if faint.share > _MOST_ON_FAINT_COUNTS else float(fit.per_frame[0])
    return found._replace(
        fault=fault,
        fit=fit,
        rate=rate,
        low=low / samples,
        high=None if fault else high / samples,
        driven=driven,
    )
