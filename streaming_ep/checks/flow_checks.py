"""Checks on continuous coordinates: whether they are jumps, unlike individuals, or changed during the run."""

import numpy as np

from ..common.advice import Option
from ..common.arrays import Floats
from ..common.display import number
from ..counting.snapshot import Snapshot
from ..estimates.flow.by_flow import FlowFit
from ..estimates.spans import Span
from ..signals.flow_basis import current_covariance, inverse, loop_weights
from ..signals.flow_sums import FlowSums
from ..signals.sketch import Sketch
from .drift import Change, step_in
from .heterogeneity import Spread

GROSS = 3.0  # a misfit that withholds the estimate; below it, the widened limits held on every model tried
_WARNED_MISFIT = 1.5
_JUMPY = 3.5  # a kurtosis; diffusion has 3
_MOSTLY_NOISE = 0.6  # of the increments' variance; a camera with noise of 0.7 of a step has 0.4
_FEWEST_STEPS = 100  # of a molecule that is judged on its own
_MOST_HIDDEN_BY_POOLING = 0.2  # of the pooled rate; less is added to the upper limit


def has_separate_peaks(samples: Floats) -> bool:
    """Whether the density of the first two coordinates has a second peak, with a valley before it."""
    from scipy import ndimage

    samples = samples[~np.isnan(samples[:, 0]), :2]
    if len(samples) < 500:
        return False
    ranges = np.quantile(samples, [0.002, 0.998], axis=0).T
    if not np.ptp(ranges, axis=1).all():
        return False
    density = ndimage.gaussian_filter(np.histogramdd(samples, 24, ranges.tolist())[0], 1)
    for height in density.max() * np.geomspace(0.02, 0.7, 12):
        regions, count = ndimage.label(density > height, np.ones((3,) * samples.shape[1]))
        tops = np.array([density[regions == region].max() for region in range(1, count + 1)])
        if np.count_nonzero(tops > 1.25 * height + 2 * np.sqrt(height)) > 1:
            return True
    return False


def looks_like_jumps(fit: FlowFit, sketch: Sketch, period: float | None) -> bool:
    """Wells have peaks too, but a coordinate crosses between those by steps like any others."""
    if fit.kurtosis <= _JUMPY and fit.noise_share <= _MOSTLY_NOISE:
        return False
    if period and fit.uneven < _WARNED_MISFIT:  # an angle from a few pixels has peaks too
        return False
    samples = sketch.spread_samples()
    if period:  # the circle is opened where it is emptiest
        counts, edges = np.histogram(samples[:, 0] % period, 12, (0, period))
        samples = (samples - edges[counts.argmin()] - period / 24) % period
    return has_separate_peaks(samples)


def jumps() -> str:
    return (
        "The samples stand in separate peaks, and pass between them by jumps rather than by diffusion. "
        "The estimate from the flow can then be many times too high. Give one column with "
        f"{Option('signal')}, "
        f"or cut them with {Option('thresholds')}."
    )


def misfit(fit: FlowFit) -> str | None:
    if fit.worst_misfit < _WARNED_MISFIT:
        return None
    cause = {
        fit.uneven: "The noise differs from place to place, or the motion is by jumps",
        fit.coarse: "The estimate moves with the length of a frame, as when frames are slow, the motion has "
        "inertia, or the channels are not sampled together",
        fit.aliased: "Some steps are so near half a turn that their direction is in doubt",
    }[fit.worst_misfit]
    effect = "withholds the estimate" if fit.worst_misfit > GROSS else "has widened the limits"
    return f"{cause}. That misfit is a factor of {number(fit.worst_misfit, 2)}, and {effect}."


def spread(counts: Snapshot, sums: FlowSums, fit: FlowFit) -> Spread:
    """Pooling fits one velocity and one diffusion, which gives less than the mean of the molecules' rates."""
    groups = [group.totals.of("sample_sums", sums.size) for group in counts.molecules.groups]
    groups = [group for group in groups if group[0] >= _FEWEST_STEPS]
    if len(groups) < 2 or counts.molecules.by_gaps or not sums.has_loops:
        return Spread()
    moments = sums.tables(np.array([sum(groups), *groups])).lagged[:, 0, 0]
    basis = sums.bases[0]
    steps = slice(-sums.channels, None)
    count = moments[:, :1, :1]
    means = moments / count
    gram = means[:, : basis.size, : basis.size]
    currents = means[:, : basis.size, steps]
    diffusion = (means[:, steps, steps] - currents.swapaxes(1, 2) @ inverse(gram) @ currents) / 2
    weights = loop_weights(current_covariance(gram, diffusion), basis.gradients)
    flat = currents.reshape(len(means), 1, -1)
    pooled, *own = (count * (flat @ weights @ flat.swapaxes(1, 2))).ravel().tolist()
    # Noise adds 2 k_B for each loop of each molecule. Slow modes of the system can triple that.
    loops = (flat.shape[2] - basis.gradients.shape[1]) * (len(own) - 1)
    hidden = max(sum(own) - pooled - 2 * (1.5 * loops + 6 * np.sqrt(2 * loops)), 0.0)
    in_our_terms = max(fit.rate, 0.0) * float(count[0, 0, 0]) / pooled if pooled > 2 * loops else 1.0
    return Spread(differ=hidden > _MOST_HIDDEN_BY_POOLING * pooled, excess=hidden * in_our_terms)


def drift(counts: Snapshot, sums: FlowSums) -> Change | None:
    """Looks for a step in each block's flow along the whole run's, or along its late less its early flow."""
    span = Span.whole(counts)
    moments = sums.tables(span.sample_sums(sums.size)).lagged[:, 0, 0]
    if not sums.has_loops or span.blocks < 16 or moments[:, 0, 0].min() < 4 * sums.first_block:
        return None
    basis = sums.bases[0]
    steps = slice(-sums.channels, None)
    whole = moments.sum(axis=0) / span.steps
    weights = loop_weights(
        current_covariance(whole[: basis.size, : basis.size], whole[steps, steps]), basis.gradients
    )
    currents = (moments[:, : basis.size, steps] / moments[:, :1, :1]).reshape(span.blocks, -1)
    third = span.blocks // 3
    directions = currents.mean(axis=0), currents[-third:].mean(axis=0) - currents[:third].mean(axis=0)
    # A direction that is learnt from the contrast finds one in noise, unless there is only one loop.
    has_one_loop = currents.shape[1] - basis.gradients.shape[1] == 1
    for direction in directions if has_one_loop else directions[:1]:
        if step := step_in(currents @ weights @ direction):
            when = number(span.start + span.block_times[: step.block].sum())
            message = (
                f"The flow changed at about {when} {counts.rate_unit} in. The overall estimate mixes "
                "before and "
                f"after. Name the parts as conditions, or follow the recent rate with {Option('window')}."
            )
            return Change(
                message, span.boundaries[step.earlier : step.block], span.boundaries[step.block + 1 :]
            )
    return None
