"""A signal's levels, cuts, flow and rate constants, in words."""

from ..common.advice import Option
from ..common.display import counted, number, printable, with_interval
from .fields import Flow, Kinetics, ReportFields, Signal
from .phrases import rate_unit, sentence

Fact = tuple[str, str]
Table = tuple[tuple[str, ...], tuple[tuple[str, ...], ...]]  # its columns' names, and its rows

_CUT_FOR = {"dark": "dark", "ends": "in the lowest level at either end"}


def signal_facts(report: ReportFields, signal: Signal) -> list[Fact]:
    if signal.kind == "continuous":
        settles = 1 if report.response is None else report.response
        taken = f"taken to settle within {counted(settles, 'frame')}"
        return [("detector", f"{taken}, as a camera does (see {Option('response')})")] * (
            report.response is None
        )
    facts = [_levels_or_thresholds(signal)]
    if cut := cut_text(report, signal):
        facts.append(("cut", cut))
    return facts


def cut_text(report: ReportFields, signal: Signal) -> str:
    parts = [
        f"{signal.left_out[why]:,} {words}" for why, words in _CUT_FOR.items() if signal.left_out.get(why)
    ]
    cut = sum(signal.left_out.get(why, 0) for why in _CUT_FOR)
    return f"{cut / (cut + report.labels):.0%} of the samples: {', and '.join(parts)}" if parts else ""


def _levels_or_thresholds(signal: Signal) -> Fact:
    if signal.levels:
        step = (signal.levels[-1] - signal.levels[0]) / len(signal.levels)
        places = max(2 - int(f"{step:e}".partition("e")[2]), 0) if 1e-4 < step < 1e6 else None
        texts = (number(level) if places is None else f"{level:z,.{places}f}" for level in signal.levels)
        return counted(len(signal.levels), "level"), ", ".join(texts)
    if signal.kind != "cut":
        return "levels", "none found"
    listed = [
        ", ".join(map(number, cuts if len(cuts) <= 12 else cuts[:3])) + ", …" * (len(cuts) > 12)
        for cuts in signal.thresholds
    ]
    return "cut at", "; ".join(listed) if any(listed) else "no threshold yet"


def flow_facts(report: ReportFields, flow: Flow, has_both_limits: bool, details: bool) -> list[Fact]:
    unit = rate_unit(report)
    facts = []
    if flow.at_least and (has_both_limits or details) and report.answer.verdict == "driven":
        floor = with_interval(None, flow.at_least, None, unit)
        facts.append(("floor", f"{sentence(floor)} however they move, if nothing outside keeps time."))
    if flow.rate and flow.low and not has_both_limits and details:
        estimate = with_interval(flow.rate, flow.low, flow.high, unit)
        facts.append(("by flow", f"{estimate}, if this were one steady diffusion with nothing hidden"))
    if flow.velocity:
        period = report.signal.period if report.signal else None
        per = f"{'turns' if period else 'units'}/{printable(report.time_unit)}"
        scaled = ([(x or 0.0) / (period or 1) for x in (v.rate, v.low, v.high)] for v in flow.velocity)
        speeds = (with_interval(rate, low, high, per) for rate, low, high in scaled)
        facts.append(("net speed", "; ".join(speeds)))
    if details and flow.misfit is not None:
        facts.append(("misfit", f"{flow.misfit:.0%} of the rate"))
    return facts


def kinetics_tables(kinetics: Kinetics, time_unit: str, most: int) -> list[Table]:
    """With too many, those of the busiest states."""
    unit = printable(time_unit)
    shares = {state.state: state.occupancy for state in kinetics.states}
    busiest = set(sorted(kinetics.rates, key=lambda k: -shares.get(k.from_, 0) * k.rate)[:most])
    constants = tuple(
        (printable(f"{k.from_} → {k.to}"), with_interval(k.rate, k.low, k.high))
        for k in kinetics.rates
        if k in busiest
    )
    states = tuple(
        (
            printable(state.state),
            with_interval(state.occupancy, state.occupancy_low, state.occupancy_high),
            with_interval(state.mean_dwell, state.mean_dwell_low, state.mean_dwell_high),
        )
        for state in kinetics.states
        if state.state in {k.from_ for k in busiest}
    )
    which = (
        "jump" if len(busiest) == len(kinetics.rates) else f"jump ({len(busiest)} of {len(kinetics.rates)})"
    )
    return [
        ((which, f"{'apparent ' * kinetics.apparent}rate constant (/{unit})"), constants),
        (("level" if kinetics.method == "signal" else "state", "occupancy", f"mean dwell ({unit})"), states),
    ]
