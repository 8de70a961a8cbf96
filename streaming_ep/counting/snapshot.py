"""An immutable snapshot of everything counted. Reports, merges and checkpoints all start from one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints, Records, ranges
from ..common.labels import Label
from ..common.limits import CYCLE_BUDGET
from .counts import Totals
from .inputs.clock import Clock
from .inputs.settings import Settings
from .kernel import sample_steps
from .kernel.frames import Spacing
from .kernel.records import COLUMNS
from .molecules import Molecules


class Evidence(NamedTuple):
    """The excursions' sums, in k_B, and the largest log e-values so far: of all bets, and of theirs alone."""

    score_sum: float
    score_squares: float
    peak: float
    excursion_peak: float


@dataclass(frozen=True)
class Cycles:
    """The stored cycles. Cycle k runs as stored in slot 2k, and in reverse in slot 2k + 1."""

    pool: Ints  # their states, one cycle after another
    lengths: Ints
    longest: int  # longer ones were dropped

    def steps(self, chosen: Ints) -> tuple[Ints, Ints]:
        """The tails and heads of the chosen cycles' edges, one cycle after another."""
        lengths = self.lengths[chosen]
        starts = (np.cumsum(self.lengths) - self.lengths)[chosen]
        places = ranges(starts, lengths)
        following = places + 1
        following[np.cumsum(lengths) - 1] = starts
        return self.pool[places].astype(np.int64), self.pool[following].astype(np.int64)

    def paths(self, chosen: Ints) -> list[list[int]]:
        ends = np.cumsum(self.lengths)
        return [self.pool[ends[k] - self.lengths[k] : ends[k]].tolist() for k in chosen.tolist()]


def longest_within_budget(lengths: Ints, longest: int) -> int:
    """The greatest length such that all cycles up to it fit the budget.

    It depends on which cycles were seen and not on their order, so every cycle that is kept has been
    counted from the start, both ways, and pooled runs keep the same cycles as one long run.
    """
    held = np.cumsum(np.bincount(lengths, weights=lengths))
    fitting = int(np.searchsorted(held, CYCLE_BUDGET, "right"))
    return longest if fitting == len(held) else min(longest, fitting - 1)


@dataclass(frozen=True)
class Snapshot:
    settings: Settings
    clock: Clock
    time_unit: str | None
    labels: tuple[Label, ...]  # by code; those in the settings come first, seen or not
    tails: Ints  # by edge slot; the head of `slot` is `tails[slot ^ 1]`
    entries: Ints  # by passage slot: the edge slot into the blur; `entries[slot ^ 1] ^ 1` leads out
    cycles: Cycles
    words: Records  # their keys, by slot
    now: Totals  # every count
    block_ends: tuple[Totals, ...]  # the block boundaries of the whole run
    recent: tuple[Totals, ...]  # those of the last few windows
    molecules: Molecules
    molecule_count: int
    evidence: Evidence
    spacing: Spacing
    labels_seen: int  # those that were not missing
    trajectories: int
    gaps: int
    advances: int  # calls of `advance`
    overflowed: bool  # only in format 1, which stopped partway through a batch at the limit on edges
    bins_in_seconds: bool
    left_out: dict[str, int]  # labels or samples that became gaps on purpose, by the reason
    sample_wealth: Floats  # the logs of the bets on a signal's samples

    @property
    def rate_unit(self) -> str:
        """What rates are per."""
        if self.clock in (Clock.UNSET, Clock.UNTIMED):
            return "jump" if self.settings.samples.has_jumps else "sample"
        return self.time_unit or "s"

    def progress(self, totals: Totals) -> int:
        """What stands in for time where there is none: jumps, or steps of a coordinate that makes none."""
        return totals.jumps if self.settings.samples.has_jumps else totals.steps

    @property
    def molecules_seen(self) -> int:
        return min(self.molecule_count, 1) if self.molecules.by_gaps else self.molecule_count

    @property
    def starts(self) -> Ints:
        return self.now.of("starts", len(self.labels))

    @property
    def edges(self) -> Ints:
        return self.now.of("edges")

    @property
    def triples(self) -> Ints:
        """By edge slot, and the column of the next edge."""
        return self.now.of("triples").reshape(-1, COLUMNS)

    @property
    def heads(self) -> Ints:
        return reversed_slots(self.tails)

    @property
    def blurred(self) -> int:
        """The states with codes below this are the blurred ones."""
        return len(self.settings.blurred)

    @property
    def frame_time(self) -> float | None:
        """The time between frames, or None if the labels are not frames."""
        repeats = self.now.rows("frame_ages")[:, :3].any()  # evenly timed jumps are no frames
        return self.settings.dt or (self.spacing.step if repeats else None)

    @property
    def unevenly_sampled(self) -> bool:
        steps = self.now.of("sample_steps", sample_steps.WIDTH)
        return sample_steps.unevenly_sampled(steps, self.spacing, self.trajectories)

    @property
    def ends(self) -> Ints:
        """The trajectories that end in each state, open ones included."""
        return self.visits - np.bincount(self.tails, self.edges, len(self.labels)).astype(np.int64)

    @property
    def visits(self) -> Ints:
        """The number of stays in each state."""
        return self.starts + np.bincount(self.heads, self.edges, len(self.labels)).astype(np.int64)

    def with_each_totals(self, change: Callable[[Totals], Totals]) -> "Snapshot":
        molecules = replace(self.molecules)
        molecules.change_each(change)
        return replace(
            self,
            now=change(self.now),
            block_ends=tuple(map(change, self.block_ends)),
            recent=tuple(map(change, self.recent)),
            molecules=molecules,
        )

    def between(self, boundaries: Sequence[Totals]) -> "Snapshot":
        """The counts from the first boundary to the last, in those blocks, as if they were a run.

        A count that the boundaries do not keep stays that of the whole run.
        """
        first = boundaries[0]

        def since_first(totals: Totals) -> Totals:
            counts = {
                name: count - first.of(name, len(count))[: len(count)]
                for name, count in totals.counts.items()
            }
            jumps = totals.jumps - first.jumps
            return Totals(jumps, totals.elapsed - first.elapsed, counts, totals.steps - first.steps)

        *ends, last = map(since_first, boundaries[1:])
        counts = {
            name: last.of(name, len(count)) if name in last.counts else count
            for name, count in self.now.counts.items()
        }
        return replace(
            self,
            now=last._replace(counts=counts),
            block_ends=tuple(ends),
            recent=(),
            molecules=Molecules(by_gaps=self.molecules.by_gaps),
        )


def reversed_slots(by_slot: Ints) -> Ints:
    """Each slot's value swapped with that of its reverse."""
    return by_slot.reshape(-1, 2)[:, ::-1].ravel()


def neighbour_ranks(tails: Ints) -> Ints:
    """For each edge slot, how many earlier slots leave the same state."""
    order = np.argsort(tails, kind="stable")
    ranks = np.empty(len(tails), np.int64)
    ranks[order] = np.arange(len(tails)) - np.searchsorted(tails[order], tails[order])
    return ranks
