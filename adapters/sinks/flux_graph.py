"""The state graph laid out for drawing. The page and the figure both draw this."""

import math
from collections import Counter
from dataclasses import dataclass

from streaming_ep.common.display import printable
from streaming_ep.common.labels import Label, sort_key
from streaming_ep.common.limits import MIN_TIME
from streaming_ep.report import MeasuredCycle
from streaming_ep.report.summary import state_traffic
from streaming_ep.report.view import View

from .placement import places

MOST_STATES = 80
CYCLE_COLOURS = ("#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MOST_NAMED = 12  # states; past this, long names give way to numbers and a key
_SHORT_NAME = 4

Step = tuple[Label, Label]


@dataclass(frozen=True)
class Link:
    tail: int
    head: int  # the net flux runs this way
    flux: float  # net jumps per time unit
    strength: float  # its share of the largest; 0 where noise could explain it


@dataclass(frozen=True)
class FluxGraph:
    names: list[str]
    marks: list[str]  # what is written on each state: its name, or its number in the key
    places: list[tuple[float, float]]  # in the unit square
    links: list[Link]
    cycles: list[list[int]]  # the leading cycles of the table, one for each colour; empty if not all drawn
    caption: str

    @property
    def key(self) -> list[str]:
        return [f"{mark} {name}" for mark, name in zip(self.marks, self.names, strict=True) if mark != name]


def flux_graph(view: View) -> FluxGraph:
    report = view.report
    by_cycles = view.cycles_are_corrected or view.counts_samples or report.since_change
    fluxes = _of_cycles(view) if by_cycles else _of_edges(view)
    traffic = state_traffic(report)
    seen = {state for step in fluxes for state in step}
    states = sorted(
        sorted(seen, key=lambda state: (-traffic[state], sort_key(state)))[:MOST_STATES], key=sort_key
    )
    index = {state: k for k, state in enumerate(states)}
    fluxes = {step: flux for step, flux in fluxes.items() if index.keys() >= set(step)}
    largest = max((flux for flux, is_clear in fluxes.values() if is_clear), default=0)
    links = [
        Link(index[tail], index[head], flux, flux / largest if is_clear and largest else 0.0)
        for (tail, head), (flux, is_clear) in fluxes.items()
    ]
    caption = "No edge has a net flux beyond noise." if links else "No jump yet."
    if largest:
        whose = (
            "the labels' net flux"
            if view.labels_are_distorted and not view.cycles_are_corrected
            else "net flux"
        )
        caption = f"Arrows show {whose} per {printable(report.time_unit)}"
        caption += "; grey edges have none beyond noise." if not all(link.strength for link in links) else "."
    if links and len(states) < report.states and not view.counts_samples:
        caption += f" The busiest {len(states)} of {report.states:,} states."
    names = [printable(state) for state in states]
    is_crowded = len(names) > _MOST_NAMED and max(map(len, names)) > _SHORT_NAME
    pairs = frozenset((min(k.tail, k.head), max(k.tail, k.head)) for k in links)
    leading = [cycle.states for cycle in view.cycles[: len(CYCLE_COLOURS)]]
    return FluxGraph(
        names=names,
        marks=[str(k + 1) for k in range(len(names))] if is_crowded else names,
        places=_round_a_circle(view, states) or places(len(states), pairs),
        links=links,
        cycles=[[index[state] for state in cycle] if index.keys() >= set(cycle) else [] for cycle in leading],
        caption=caption,
    )


def _steps(cycle: MeasuredCycle) -> list[Step]:
    return list(zip(cycle.states, (*cycle.states[1:], cycle.states[0]), strict=True))


def _of_edges(view: View) -> dict[Step, tuple[float, bool]]:
    """Each edge's net flux, in its direction, and whether it stands out from noise."""
    report = view.report
    # Among many edges, noise looks like flux on some. A cycle that stands out vouches for its own.
    few = view.answer.verdict == "driven" and len(report.edges) <= 10
    deviations = 2 if few else math.sqrt(2 * math.log(20 * len(report.edges) + 20))
    vouched = {step for cycle in view.cycles for step in _steps(cycle)}
    ends = 2 * report.trajectories  # by which the net counts into and out of a state may differ
    fluxes = {}
    clear_nets: dict[Label, int] = {}
    for edge in report.edges:
        net = abs(edge.forward - edge.reverse)
        step = edge.states if edge.forward >= edge.reverse else edge.states[::-1]
        is_clear = net > deviations * math.sqrt(edge.forward + edge.reverse) or (net > 0 and step in vouched)
        fluxes[step] = net, is_clear and not view.is_in_doubt
        clear_nets |= dict.fromkeys(step, net) if fluxes[step][1] else {}
    # What flows into a state with two neighbours flows out again, so its edges are judged alike.
    neighbours = Counter(state for step in fluxes for state in step)
    for _ in range(len(fluxes) if clear_nets and len(fluxes) <= 2 * MOST_STATES else 0):
        for step, (net, is_clear) in fluxes.items():
            passes_on = any(
                neighbours[s] == 2 and abs(clear_nets.get(s, -ends) - net) <= min(ends, net / 4) for s in step
            )
            if passes_on and net and not is_clear:
                fluxes[step] = net, True
                clear_nets |= dict.fromkeys(step, net)
    elapsed = max(report.present.elapsed, MIN_TIME)
    return {step: (net / elapsed, is_clear) for step, (net, is_clear) in fluxes.items()}


def _of_cycles(view: View) -> dict[Step, tuple[float, bool]]:
    """From the cycles' own fluxes, where the labels' counts would tell another story."""
    steps = [(k.from_, k.to) for k in view.kinetics.rates] if view.kinetics else []
    steps = steps or [edge.states for edge in view.report.edges]
    net: dict[Step, float] = {}
    for tail, head in steps:
        net |= {} if (head, tail) in net else {(tail, head): 0.0}
    for cycle in view.all_cycles:
        for step in _steps(cycle):
            if step[::-1] in net:
                net[step[::-1]] -= cycle.flux or 0.0
            else:
                net[step] = net.get(step, 0.0) + (cycle.flux or 0.0)
    vouched = {step for cycle in view.cycles for step in _steps(cycle)}
    downhill = {(step if flux >= 0 else step[::-1]): abs(flux) for step, flux in net.items()}
    return {step: (flux, step in vouched) for step, flux in downhill.items()}


def _round_a_circle(view: View, states: list[Label]) -> list[tuple[float, float]] | None:
    """The sectors of one angle, each where it lies, anticlockwise from the right."""
    signal = view.report.signal
    if not (signal and signal.period and len(signal.thresholds) == 1 and signal.thresholds[0]):
        return None
    starts = signal.thresholds[0]
    if not set(states) <= set(range(len(starts))):
        return None
    stops = (*starts[1:], starts[0] + signal.period)
    angles = [math.pi * (starts[int(k)] + stops[int(k)]) / signal.period for k in states]
    return [(0.5 + 0.5 * math.cos(angle), 0.5 + 0.5 * math.sin(angle)) for angle in angles]
