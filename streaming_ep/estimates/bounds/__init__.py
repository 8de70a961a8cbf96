"""Lower bounds that hold when the labels hide states. docs/hidden.md has the method."""

from ...common.limits import MAX_BOUND_EDGES
from ...report import Bound, Estimate
from ..spans import MIN_BLOCKS, Span
from .asymmetry import asymmetry
from .passing import passing
from .regularity import regularity
from .scoring import ScoredBlocks

_TAIL = 0.025  # shared by the bounds in use; the limit by edges spends as much again


def at_least(span: Span, by_edges: Estimate, steady: bool) -> Bound:
    counts = span.counts
    if by_edges.low is None or span.blocks < MIN_BLOCKS:
        return Bound(None, None, by_edges.reason if by_edges.low is None else "too few jumps for a limit.")
    if not steady:
        return Bound(0.0, "edges", "the bounds need a steady state, and these trajectories are not in one.")
    if len(counts.tails) > 2 * MAX_BOUND_EDGES:
        return Bound(by_edges.low, "edges", f"the other bounds take at most {MAX_BOUND_EDGES} edges.")
    bounds = {"asymmetry": asymmetry}
    if counts.settings.label_response == 0:
        bounds["passing"] = passing
        if not counts.unevenly_sampled:
            bounds["regularity"] = regularity
    blocks = ScoredBlocks(span)
    limits = {"edges": by_edges.low} | {
        name: blocks.limit(bound(blocks), _TAIL / len(bounds)) for name, bound in bounds.items()
    }
    method = max(limits, key=limits.__getitem__)
    return Bound(limits[method], method)
