"""FRET traces whose true rate and constants are known."""

import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.models import Dyes, Model
from streaming_ep.signals.dyes import lit_ratio

from . import DATA

DT = 0.1


def fret_ring(affinity, speeds=(0.5, 0.3, 0.4), leaving=(0.8, 1.2, 1.0)):
    """An uneven ring of three states, with 0.09 jumps a frame. `leaving` scales each state's exits."""
    rates = {}
    for state, speed in enumerate(speeds):
        ahead = (state + 1) % 3
        rates[state, ahead] = speed * np.exp(affinity / 6) * leaving[state]
        rates[ahead, state] = speed * np.exp(-affinity / 6) * leaving[ahead]
    return Model(rates)


MOSTLY_LOWEST = fret_ring(3, leaving=(0.3, 1.6, 1.4))  # its lowest level holds 70% of the time


def counted(traces, **keywords):
    ep = EntropyProduction(fret=True, dt=DT, **keywords)
    for trace in traces:
        ep.update_many(trace)
        ep.end_trajectory()
    return ep


def measured_residuals():
    """What is left of the kinSoft challenge's measured ratios about each molecule's two levels, away from
    jumps.
    """
    from scipy import ndimage

    pieces = []
    for path in sorted((DATA / "measured" / "fret_kinsoft").iterdir()):
        ratio = lit_ratio(np.loadtxt(path)[:, 1:3])
        smooth = ndimage.median_filter(np.nan_to_num(ratio), 3)
        labels = np.where(smooth > 0.1, smooth > 0.52, -1)
        inside = (labels >= 0) & (ndimage.maximum_filter1d(labels, 3) == ndimage.minimum_filter1d(labels, 3))
        inside &= ~np.isnan(ratio)
        means = np.bincount(labels[inside], ratio[inside], 2) / np.maximum(
            np.bincount(labels[inside], minlength=2), 1
        )
        pieces.append(ratio[inside] - means[labels[inside]])
    return np.concatenate(pieces)


def under_residuals(model, molecules, seed, residuals):
    random = np.random.default_rng(seed)
    for ratio, light in Dyes(DT).ratios_and_light(model, molecules, random):
        ratio = ratio + residuals.take(random.integers(len(residuals)) + np.arange(len(ratio)), mode="wrap")
        yield light[:, None] * np.column_stack((1 - ratio, ratio))
