"""The two estimates use the Markov property differently, so they part when it fails."""

import math

from ..common.display import number
from ..estimates.intervals import jackknife_variance, widening
from ..estimates.label_estimates import LabelEstimates

_DEVIATIONS = 3.0


def estimates_disagree(whole: LabelEstimates) -> str | None:
    cycles = whole.by_cycles.rate
    edges = whole.by_edges.rate
    floor = whole.noise_floor
    if cycles is None or edges is None or not floor:
        return None
    if whole.cycles_left_out is None or whole.edges_left_out is None:
        return None
    differences = (whole.cycles_left_out - whole.edges_left_out) * whole.span.elapsed
    scatter = math.sqrt(jackknife_variance(differences) * widening(whole.span.blocks)) / whole.span.elapsed
    if abs(cycles - edges) <= _DEVIATIONS * scatter + floor:  # each has its own bias, of the floor's size
        return None
    return (
        f"The estimates by cycles ({number(cycles)}) and by edges ({number(edges)}) differ by more than noise"
        " explains. The sequence is not a steady Markov chain, and neither number is exact. Look for blurred"
        " states or a change in conditions."
    )
