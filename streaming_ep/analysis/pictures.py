"""What a signal's pictures are drawn from."""

import math

import numpy as np

from ..checks.observations import Observations
from ..common.arrays import Floats
from ..estimates.flow.by_flow import FlowFit
from ..estimates.spans import Span
from ..report.pictures import FlowPicture, TracePicture
from ..signals.flow_basis import Geometry, Term
from ..signals.flow_sums import FlowSums
from ..signals.sketch import CUT, HIGHEST, LOWEST, SHOWN, SUM, Sketch

_DENSITY_BINS = 33
_BINS_AN_ARROW = 3
_FEWEST_UNDER_AN_ARROW = 0.002  # of the samples; where there are fewer, the fit is a guess


def trace_picture(sketch: Sketch) -> TracePicture | None:
    buckets = sketch.buckets
    if not buckets[:, SHOWN].any():
        return None
    shown = np.where(buckets[:, SHOWN] > 0, buckets[:, SHOWN], np.nan)
    blank = 0 * shown
    return TracePicture(
        sketch.bucket_length,
        buckets[:, LOWEST] + blank,
        buckets[:, SUM] / shown,
        buckets[:, HIGHEST] + blank,
        buckets[:, CUT] / sketch.bucket_length,
        sketch.rows - len(sketch.latest),
        sketch.latest[:, 0],
        sketch.latest[:, 1] > 0,
    )


def flow_picture(seen: Observations, sums: FlowSums, steps_a_unit: float) -> FlowPicture | None:
    if sums.geometry is not Geometry.PLAIN:
        return _travel(Span.whole(seen.counts), sums, steps_a_unit)
    samples = seen.signal.sketch.spread_samples() if seen.signal else np.zeros((0, 1))
    samples = samples[~np.isnan(samples[:, 0])]
    if samples.shape[1] < 2 or not len(samples):
        return None
    ranges = np.quantile(samples[:, :2], [0.002, 0.998], axis=0).T
    if not np.ptp(ranges, axis=1).all():
        return None
    density, edges = np.histogramdd(samples[:, :2], _DENSITY_BINS, ranges.tolist())
    arrows = _arrows(samples, ranges, seen.fit, sums) * [1, 1, steps_a_unit, steps_a_unit]
    return FlowPicture(density=density.T, x_edges=edges[0], y_edges=edges[1], arrows=arrows)


def _travel(span: Span, sums: FlowSums, steps_a_unit: float) -> FlowPicture:
    moved = sums.tables(span.sample_sums(sums.size)).lagged[:, 0, 0, 0, -sums.channels :]
    is_angle = sums.geometry is Geometry.ANGLE
    travelled = np.cumsum(np.insert(moved, 0, 0, axis=0), axis=0) * (
        1 / math.tau if is_angle else np.array(sums.scale)
    )
    return FlowPicture(np.cumsum(np.append(0, span.block_steps)) / steps_a_unit, travelled, is_angle)


def _arrows(samples: Floats, ranges: Floats, fit: FlowFit, sums: FlowSums) -> Floats:
    """The fitted velocity, averaged over the samples in each cell, and so over any further coordinates."""
    assert fit.basis is not None
    samples = samples[:: len(samples) // 8192 + 1]
    scaled = (samples - sums.centre) / sums.scale

    def values_of(term: Term) -> Floats:
        return np.asarray(
            math.prod(scaled[:, axis] ** k for axis, k in enumerate(term) if k) * np.ones(len(scaled))
        )

    velocity = (np.column_stack(list(map(values_of, fit.basis.terms))) @ fit.velocity * sums.scale)[:, :2]
    cells = _DENSITY_BINS // _BINS_AN_ARROW
    counts, edges = np.histogramdd(samples[:, :2], cells, ranges.tolist())
    totals = [
        np.histogramdd(samples[:, :2], cells, ranges.tolist(), weights=speed)[0] for speed in velocity.T
    ]
    centres = np.meshgrid(*((edge[1:] + edge[:-1]) / 2 for edge in edges), indexing="ij")
    kept = counts > _FEWEST_UNDER_AN_ARROW * len(samples)
    return np.column_stack(
        [centre[kept] for centre in centres] + [total[kept] / counts[kept] for total in totals]
    )
