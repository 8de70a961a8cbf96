"""Which cycles a view leads with, and with which figures."""

from statistics import NormalDist

from .fields import Cycle, ReportFields


def is_distorted(report: ReportFields) -> bool:
    """Do frames or a detector make the labels' own affinities differ from the system's?"""
    warned = any(warning.code in ("detector", "slow_frames") for warning in report.warnings)
    return warned or bool(report.response) or report.answer.method == "frames"


def shows_corrected(report: ReportFields) -> bool:
    return report.answer.method == "frames" and report.answer.verdict == "driven"


def corrected_cycles(report: ReportFields) -> list[Cycle]:
    """In the form of the others, but with no counts, and the largest flux first."""
    cycles = sorted(report.corrected_basis, key=lambda cycle: -abs((cycle.flux or 0) * (cycle.affinity or 1)))
    return [Cycle(chord=None, forward=0, reverse=0, contribution=None, **vars(cycle)) for cycle in cycles]


def leading_cycles(report: ReportFields) -> list[Cycle]:
    """Those that stand out from noise, each in the direction in which it is driven."""
    cycles = corrected_cycles(report) if shows_corrected(report) else ranked_cycles(report)
    return [_downhill(cycle) for cycle in cycles if _stands_out(cycle, report, len(cycles))]


def ranked_cycles(report: ReportFields) -> list[Cycle]:
    """The largest contribution first, then the most often seen."""
    return sorted(report.basis, key=lambda c: (-abs(c.contribution or 0), -c.forward - c.reverse))


def _stands_out(cycle: Cycle, report: ReportFields, among: int) -> bool:
    """Is its affinity further from 0 than noise would put any of the basis?"""
    low = cycle.affinity_low
    high = cycle.affinity_high
    if report.equilibrium.verdict != "driven" or not ((low or 0) > 0 or (high or 0) < 0):
        return False
    needed = -NormalDist().inv_cdf(0.025 / among)
    if cycle.affinity is None or low is None or high is None:
        return not 0 < cycle.forward + cycle.reverse < max(needed**2, 10)
    return 1.96 * abs(cycle.affinity) >= needed * abs(cycle.affinity - (low if low > 0 else high))


def _downhill(cycle: Cycle) -> Cycle:
    """Written in the direction in which it is driven."""
    if (cycle.affinity_low or 0) > 0:
        return cycle
    affinity, low, high, flux = (
        x and -x for x in (cycle.affinity, cycle.affinity_high, cycle.affinity_low, cycle.flux)
    )
    states = (cycle.states[0], *cycle.states[:0:-1])
    return Cycle(states, None, cycle.reverse, cycle.forward, affinity, low, high, flux, cycle.contribution)
