"""Both estimates for one span, each with its interval or the reason that it has none."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..common.advice import Reason
from ..common.arrays import Floats, Ints
from ..common.display import counted, path_text
from ..common.limits import MIN_TIME
from ..cycles.basis import Basis
from ..report import Cycle, Estimate
from .by_cycles import Turns
from .by_edges import Links
from .intervals import affinity_intervals, jackknife_variance, rate_interval
from .spans import Span, left_out

UNBOUNDED_AFTER = 10  # an edge seen this often, and never back, leaves the rate with no upper bound
MOST_THIN_SHARE = 0.15
# On a sparse graph, edges that were seen one way hide entropy, and stand for others that were never seen.
# On random graphs of 90 states, this many k_B for each of their jumps covered that in 97% of runs.
_PER_ONE_WAY_JUMP = 2.5
_FEWEST_ONE_WAY = 3
NO_CYCLE = "the states form no cycle, so the counts of jumps cannot show a drive or rule one out."


class LabelEstimates:
    def __init__(self, span: Span, basis: Basis, steady: bool = True) -> None:
        self.span = span
        self.basis = basis
        self._steady = steady
        self.links = Links.of(span)
        self.turns = Turns.of(span, basis)
        # The rates with each block left out in turn, where they exist.
        self.edges_left_out: Floats | None = None
        self.cycles_left_out: Floats | None = None
        self.noise_floor: float | None = None
        if span.jumps == 0:
            self.by_cycles = self.by_edges = Estimate(None, reason="no jump has been seen.")
        elif span.elapsed < MIN_TIME:
            self.by_cycles = self.by_edges = Estimate(None, reason="no time has passed.")
        else:
            self._times = left_out(span.block_times)
            self._resampled = (
                np.count_nonzero(span.block_jumps) >= span.fewest_blocks and self._times.min() > 0
            )
            self.by_edges = self._by_edges()
            self.by_cycles = self._by_cycles()

    @cached_property
    def cycles(self) -> tuple[Cycle, ...]:
        """The basis, with each cycle's counts, affinity and flux."""
        labels = self.span.counts.labels
        turns = self.turns
        elapsed = self.span.elapsed
        cycles = []
        for k, (affinity, low, high) in enumerate(affinity_intervals(turns, self.span.block_jumps)):
            chord = self.basis.own_chords[k]
            unknown = elapsed < MIN_TIME or (self.basis.fault and not turns.used[k])
            flux = None if turns.turns is None or unknown else float(turns.turns[k]) / elapsed
            cycles.append(
                Cycle(
                    states=tuple(labels[code] for code in self.basis.paths[k]),
                    chord=None if chord is None else (labels[chord[0]], labels[chord[1]]),
                    forward=int(turns.forward[k]),
                    reverse=int(turns.reverse[k]),
                    affinity=affinity,
                    affinity_low=low,
                    affinity_high=high,
                    flux=flux,
                    contribution=None if affinity is None or flux is None else affinity * flux + 0.0,
                )
            )
        return tuple(cycles)

    def _by_edges(self) -> Estimate:
        links = self.links
        if not len(links.tails):
            return Estimate(None, reason="no jump or passage between resolved states has been seen.")
        self.noise_floor = 2 * links.cycles / self.span.elapsed
        if not links.cycles:
            return Estimate(0.0, 0.0, None, NO_CYCLE)
        rate = links.entropy() / self.span.elapsed
        if self._resampled:
            self.edges_left_out = links.entropy_left_out() / self._times
        estimate = self._with_interval(rate, self.edges_left_out, links.cycles, links.rarer)
        if estimate.low and not self._steady:
            estimate = replace(
                estimate, low=max(estimate.low - self._most_relaxation() / self.span.elapsed, 0.0)
            )
        return self._supported(estimate)

    def _by_cycles(self) -> Estimate:
        turns = self.turns
        elapsed = self.span.elapsed
        entropy = turns.entropy()
        if entropy is None:
            return Estimate(None, reason=self.basis.fault or self._one_way_cycle())
        if not self.basis.paths:
            return Estimate(0.0, 0.0, None, NO_CYCLE)
        if self._resampled and (rest := turns.entropy_left_out()) is not None:
            self.cycles_left_out = rest / self._times
        rarer = turns.rarer[turns.used]
        estimate = self._with_interval(entropy / elapsed, self.cycles_left_out, len(rarer), rarer)
        if turns.subset and estimate.high is not None:
            estimate = replace(estimate, high=estimate.high + turns.subset.left_over / elapsed)
        return self._supported(estimate)

    def _supported(self, estimate: Estimate) -> Estimate:
        """Without its upper limit, where counts that were never made could lift the rate past it."""
        if estimate.high is None or not len(self.links.tails):
            return estimate
        if self.links.one_way.max() >= UNBOUNDED_AFTER:
            return replace(estimate, high=None, reason="one-way edges leave no upper bound.")
        one_way = self.links.one_way
        unseen = _PER_ONE_WAY_JUMP * float(one_way.sum()) / self.span.elapsed
        unseen *= np.count_nonzero(one_way) >= _FEWEST_ONE_WAY
        if self.links.thin_share > MOST_THIN_SHARE:
            reason = Reason("rarely seen edges leave no upper bound.", "Record for longer.")
            return replace(estimate, high=None, reason=reason)
        return replace(estimate, high=estimate.high + float(unseen))

    def _most_relaxation(self) -> float:
        """The most entropy that surplus trajectories can have made between their starts and ends."""
        counts = self.span.counts
        links = self.links
        steps = np.sort(np.abs(np.log(np.maximum(links.forward, 1) / np.maximum(links.reverse, 1))))[::-1]
        surplus = np.maximum(counts.starts - counts.ends, 0).sum()
        return float(surplus * steps[: np.count_nonzero(counts.visits) - 1].sum())

    def _with_interval(
        self, rate: float, left_out_rates: Floats | None, cycles: int, rarer: Ints
    ) -> Estimate:
        if left_out_rates is None:
            return Estimate(rate, reason="too few counts for an interval.")
        span = self.span
        variance = jackknife_variance(left_out_rates * self.span.elapsed)
        if not span.blocks_timed:
            variance += (rate * span.elapsed) ** 2 / span.jumps  # the jump rate's scatter, taken as Poisson
        low, high = rate_interval(rate * span.elapsed, float(variance), cycles, span.blocks, rarer)
        return Estimate(rate, low / span.elapsed, high / span.elapsed)

    def _one_way_cycle(self) -> str:
        cycle = int(np.where(self.turns.rarer, -1, self.turns.forward + self.turns.reverse).argmax())
        name = path_text([self.span.counts.labels[code] for code in self.basis.paths[cycle]])
        forward = int(self.turns.forward[cycle])
        reverse = int(self.turns.reverse[cycle])
        if forward:
            return f"{name} has been seen {counted(forward, 'time')} forward and never in reverse."
        if reverse:
            return f"{name} has been seen {counted(reverse, 'time')} in reverse and never forward."
        return f"{name} has not been seen in either direction."
