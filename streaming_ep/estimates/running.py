"""The rate by cycles alone, cheap enough to ask for after every label."""

import numpy as np

from ..common.limits import MIN_TIME
from ..counting.counter import JumpCounter
from ..cycles.automatic import preference
from ..cycles.basis import Basis
from ..cycles.choice import choose_basis
from ..cycles.subset import fit_subset
from .by_cycles import cycle_entropy
from .spans import per_jump


class RunningRate:
    """Keeps the basis for as long as it cannot have changed."""

    def __init__(self) -> None:
        self._known: tuple[object, Basis] | None = None

    def of(self, counter: JumpCounter) -> float | None:
        workspace = counter.workspace
        jumps = counter.jumps
        elapsed = jumps if per_jump(counter.clock) else counter.elapsed
        if not jumps or elapsed < MIN_TIME:
            return None
        edges = workspace.edges.counts
        cycles = workspace.cycles.counts.copy()
        # The basis follows from the graph and the order of preference among its cycles.
        order = preference(cycles, workspace.cycle_lengths, int(workspace.cursor.schedule["longest"]))
        key = (len(edges), len(cycles), np.count_nonzero(cycles), order.tobytes())
        if self._known is None or self._known[0] != key:
            self._known = key, choose_basis(counter.snapshot(None))
        basis = self._known[1]
        forward, reverse = basis.passes(cycles)
        if basis.fault or np.count_nonzero(forward) + np.count_nonzero(reverse) < 2 * len(forward):
            used = (forward > 0) & (reverse > 0)
            affinities = np.log(forward[used] / reverse[used])
            subset = fit_subset(basis, used, edges, affinities)
            return subset and float((edges[::2] - edges[1::2]) @ subset.turns_from_net @ affinities) / elapsed
        turns = basis.turns(edges[basis.chords] - edges[basis.chords ^ 1])
        return float(cycle_entropy(forward, reverse, turns)) / elapsed
