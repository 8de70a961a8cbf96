"""Moves each molecule's levels onto the common ones, by an offset and a scale fitted to its histogram.

A histogram knows nothing of the order of the samples, so this cannot make a drive.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.compiling import compiled_with_arrays, portable

_BINS = 64
_ROUNDS = 30
_ALIKE = 4  # neighbouring samples that count as one against the priors
_STRAY = 0.025  # the density, over the levels' span, of samples that belong to no level, such as blurred ones
_NARROWEST = 0.03  # width of a level, over their span
# The spreads between molecules, as of FRET ratios. They hold one that shows only some of the levels.
OFFSET_SPREAD = 0.05
SCALE_SPREAD = 0.15
OFFSET, STRETCH, NOISE, LIKELIHOOD, SHARES = range(5)  # of a molecule


class Scheme(NamedTuple):
    levels: tuple[float, ...]
    widths: tuple[float, ...]
    offset_spread: float = OFFSET_SPREAD
    scale_spread: float = SCALE_SPREAD

    @property
    def span(self) -> float:
        return max(self.levels[-1] - self.levels[0], 1e-300)


class Histograms(NamedTuple):
    """A row a molecule, of the medians of three neighbours: sharper than samples, and as blind to
    direction.
    """

    centres: Floats
    counts: Floats
    ranges: Floats  # that hold all but the outliers

    @classmethod
    def of(cls, molecules: list[Floats]) -> "Histograms":
        histograms = cls(*(np.zeros((len(molecules), width)) for width in (_BINS, _BINS, 2)))
        for values, centres, counts, ends in zip(molecules, *histograms, strict=True):
            before, middle, after = (values[shift : len(values) - 2 + shift] for shift in range(3))
            medians = np.maximum(np.minimum(before, middle), np.minimum(np.maximum(before, middle), after))
            medians = np.sort(medians[~np.isnan(medians)]) if len(values) > 2 else values[:0]
            if len(medians):
                spare = int(0.02 * len(medians))
                ends[:] = medians[spare], medians[-1 - spare]
                width = 2 * float(ends[1] - ends[0]) / _BINS or 1e-9 * abs(float(ends[0])) or 1.0
                places = np.floor((medians - ends.mean()) / width + _BINS / 2)
                counts += np.bincount(
                    places[(places >= 0) & (places < _BINS)].astype(np.intp), minlength=_BINS
                )
                centres += ends.mean() + (np.arange(_BINS) + 0.5 - _BINS / 2) * width
        return histograms


def aligned(molecules: list[Floats], scheme: Scheme, judged_by: list[Floats] | None = None) -> list[Floats]:
    """`judged_by` is what each one's offset and scale are fitted to, if not the whole of it."""
    histograms = Histograms.of(judged_by or molecules)
    fits = [_fitted(histograms, scheme, start, _ROUNDS)[0] for start in _starts(histograms, scheme)]
    best = (
        fits[0] if len(fits) == 1 else np.where(fits[0][:, [LIKELIHOOD]] >= fits[1][:, [LIKELIHOOD]], *fits)
    )
    middle = float(np.mean(scheme.levels))
    return [
        middle + (values - middle - fit[OFFSET]) / max(1 + fit[STRETCH], 0.1)
        for values, fit in zip(molecules, best, strict=True)
    ]


def common_levels(molecules: list[Floats], count: int, are_ratios: bool) -> Scheme | None:
    """By expectation and maximisation.

    Each molecule has its own offset, scale, noise and shares of the levels.
    """
    histograms = Histograms.of(molecules)
    histograms = Histograms(*(rows[histograms.counts.any(axis=1)] for rows in histograms))
    if not len(histograms.counts) or (scheme := _first_guess(histograms, count, are_ratios)) is None:
        return None
    fits = _starts(histograms, scheme)[-1]
    for _ in range(_ROUNDS):
        fits, (owned, means, squares) = _fitted(histograms, scheme, fits, 1)
        if len(_starts(histograms, scheme)) > 1:  # the offsets are too large to average out
            middle = np.mean(scheme.levels)
            means = middle + (means - middle - fits[:, [OFFSET]]) / np.maximum(1 + fits[:, [STRETCH]], 0.1)
        levels = np.average(means, axis=0, weights=owned / (owned + 5))  # about one vote a molecule
        widths = np.maximum(np.sqrt(squares.sum(axis=0) / owned.sum(axis=0)), _NARROWEST * scheme.span)
        order = np.argsort(levels)
        scheme = scheme._replace(levels=tuple(levels[order].tolist()), widths=tuple(widths[order].tolist()))
    return scheme if min(np.diff(scheme.levels)) > 0 else None


def _first_guess(histograms: Histograms, count: int, are_ratios: bool) -> Scheme | None:
    if are_ratios:
        low, high = np.quantile(
            histograms.centres, [0.03, 0.97], weights=histograms.counts, method="inverted_cdf"
        )
        spreads = OFFSET_SPREAD, SCALE_SPREAD
    else:  # in unknown units, the spreads must be learnt too
        middles = histograms.ranges.mean(axis=1)
        spans = np.ptp(histograms.ranges, axis=1)
        span = float(np.median(spans))
        low, high = np.median(middles) + np.array([-0.42, 0.42]) * span
        offset_spread, span_spread = (1.5 * float(np.median(abs(x - np.median(x)))) for x in (middles, spans))
        spreads = max(offset_spread, 0.08 * span), max(span_spread / (span or 1), SCALE_SPREAD)
    if not high > low:
        return None
    return Scheme(
        tuple(np.linspace(low, high, count).tolist()), (float(high - low) / (3 * count),) * count, *spreads
    )


def _starts(histograms: Histograms, scheme: Scheme) -> list[Floats]:
    """Each molecule as it is; and where molecules differ by much, moved so that its range is the levels'."""
    count = len(scheme.levels)
    plain = np.tile([0.0, 0.0, 1.0, 0.0, *[1 / count] * count], (len(histograms.counts), 1))
    if (scheme.offset_spread, scheme.scale_spread) == (OFFSET_SPREAD, SCALE_SPREAD):
        return [plain]
    moved = plain.copy()
    usual = scheme.span + 1.5 * (scheme.widths[0] + scheme.widths[-1])
    stretch = np.ptp(histograms.ranges, axis=1) / usual - 1
    moved[:, STRETCH] = np.clip(stretch, max(-2 * scheme.scale_spread, -0.8), 3 * scheme.scale_spread)
    middle = np.mean(scheme.levels)
    lopsided = (scheme.levels[0] + scheme.levels[-1]) / 2 - middle
    moved[:, OFFSET] = histograms.ranges.mean(axis=1) - middle - (1 + moved[:, STRETCH]) * lopsided
    return [plain, moved]


def _fitted(histograms: Histograms, scheme: Scheme, start: Floats, rounds: int) -> tuple[Floats, Floats]:
    """The fits, and for each molecule and level: the samples that it owns, their mean, and their squared
    misses.
    """
    fits = start.copy()
    by_level = np.zeros((3, len(fits), len(scheme.levels)))
    priors = np.array([scheme.offset_spread, scheme.scale_spread]) ** -2
    arrays = np.array(scheme.levels), np.array(scheme.widths), priors
    _improve(histograms.centres, histograms.counts, *arrays, _STRAY / scheme.span, rounds, fits, by_level)
    return fits, by_level


@compiled_with_arrays
def _improve(
    centres: Floats,
    counts: Floats,
    levels: Floats,
    widths: Floats,
    priors: Floats,
    stray: float,
    rounds: int,
    fits: Floats,
    by_level: Floats,
) -> None:
    arms = np.empty(len(levels))
    for level in range(len(levels)):
        arms[level] = levels[level] - levels.sum() / len(levels)
    for molecule in range(len(fits)):
        fit = fits[molecule]
        owned = by_level[0, molecule]
        means = by_level[1, molecule]
        squares = by_level[2, molecule]
        for _ in range(rounds):
            _share_out(
                centres[molecule], counts[molecule], levels, arms, widths, stray, fit, owned, means, squares
            )
            # Weighted least squares for the offset and the stretch, each pulled towards 0 by its prior.
            plain = priors[0]
            squared = priors[1]
            crossed = pull = twist = misses = 0.0
            for level in range(len(levels)):
                weight = owned[level] / (fit[NOISE] * widths[level]) ** 2
                plain += weight
                crossed += weight * arms[level]
                squared += weight * arms[level] ** 2
                pull += weight * (means[level] - levels[level])
                twist += weight * (means[level] - levels[level]) * arms[level]
                misses += squares[level] / widths[level] ** 2
                fit[SHARES + level] = (owned[level] + 1) / (owned.sum() + len(levels))
            fit[LIKELIHOOD] -= (priors[0] * fit[OFFSET] ** 2 + priors[1] * fit[STRETCH] ** 2) / 2
            determinant = plain * squared - crossed**2
            fit[OFFSET] = (squared * pull - crossed * twist) / determinant
            fit[STRETCH] = (plain * twist - crossed * pull) / determinant
            fit[NOISE] = math.sqrt((misses + 10) / (owned.sum() + 10))


@portable
def _share_out(
    centres: Floats,
    counts: Floats,
    levels: Floats,
    arms: Floats,
    widths: Floats,
    stray: float,
    fit: Floats,
    owned: Floats,
    means: Floats,
    squares: Floats,
) -> None:
    """Give each bin's samples to the levels, as likely as each is to have made them."""
    density = np.empty(len(levels))
    misses = np.empty(len(levels))
    fit[LIKELIHOOD] = 0
    for level in range(len(levels)):
        owned[level] = 1e-9
        means[level] = 1e-9 * levels[level]
        squares[level] = 0
    for place in range(len(centres)):
        if not counts[place]:
            continue
        total = stray
        for level in range(len(levels)):
            width = fit[NOISE] * widths[level]
            misses[level] = centres[place] - levels[level] - fit[OFFSET] - fit[STRETCH] * arms[level]
            density[level] = (
                fit[SHARES + level] * math.exp(-0.5 * (misses[level] / width) ** 2) / (2.5066 * width)
            )
            total += density[level]
        fit[LIKELIHOOD] += counts[place] / _ALIKE * math.log(total)
        for level in range(len(levels)):
            share = counts[place] / _ALIKE * density[level] / total
            owned[level] += share
            means[level] += share * centres[place]
            squares[level] += share * misses[level] ** 2
    for level in range(len(levels)):
        means[level] /= owned[level]
