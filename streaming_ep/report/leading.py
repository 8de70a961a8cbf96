"""Which cycles a view leads with."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import NormalDist

from .fields import Cycle, MeasuredCycle, ReportFields

_FEWEST_TURNS = 10  # of a cycle that was seen one way only


def is_distorted(report: ReportFields) -> bool:
    """Do frames or a detector make the labels' own affinities differ from the system's?"""
    warned = any(warning.code in ("detector", "slow_frames") for warning in report.warnings)
    return warned or bool(report.response) or report.answer.method in ("frames", "signal")


def standing_out(cycles: Sequence[MeasuredCycle], basis: Sequence[Cycle]) -> list[MeasuredCycle]:
    """Those that noise does not explain, the largest contribution first."""
    turns = {cycle.states: cycle.forward + cycle.reverse for cycle in basis}
    needed = -NormalDist().inv_cdf(0.025 / max(len(cycles), len(basis), 1))
    return [cycle for cycle in ranked(cycles) if _stands_out(cycle, needed, turns.get(cycle.states, 0))]


def ranked(cycles: Iterable[MeasuredCycle]) -> list[MeasuredCycle]:
    """The largest contribution first."""
    return sorted(
        cycles, key=lambda c: -abs((c.flux or 0) * (c.affinity or c.affinity_low or c.affinity_high or 0))
    )


def turns_of(cycle: MeasuredCycle, basis: Sequence[Cycle]) -> tuple[int, int] | None:
    """How often the labels went round it forward and in reverse, if it is in their basis."""
    backwards = (cycle.states[0], *cycle.states[:0:-1])
    for counted in basis if cycle.method != "frames" else ():
        if counted.states in (cycle.states, backwards):
            turns = counted.forward, counted.reverse
            return turns if counted.states == cycle.states else turns[::-1]
    return None


def _stands_out(cycle: MeasuredCycle, needed: float, turns: int) -> bool:
    """Is its affinity further from 0 than the `needed` standard errors, which noise gives no cycle?"""
    low = cycle.affinity_low
    high = cycle.affinity_high
    if not ((low or 0) > 0 or (high or 0) < 0):
        return False
    if cycle.affinity is None or low is None or high is None:
        return cycle.method != "turns" or turns >= max(needed**2, _FEWEST_TURNS)
    return 1.96 * abs(cycle.affinity) >= needed * abs(cycle.affinity - (low if low > 0 else high))


def downhill(cycle: MeasuredCycle) -> MeasuredCycle:
    """Written in the direction in which it is driven."""
    if (cycle.affinity or cycle.affinity_low or cycle.affinity_high or 0) >= 0:
        return cycle
    affinity, low, high, flux = (
        x and -x for x in (cycle.affinity, cycle.affinity_high, cycle.affinity_low, cycle.flux)
    )
    states = (cycle.states[0], *cycle.states[:0:-1])
    return replace(cycle, states=states, affinity=affinity, affinity_low=low, affinity_high=high, flux=flux)
