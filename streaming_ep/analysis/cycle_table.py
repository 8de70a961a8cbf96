"""The cycles of a report, each with the best affinity that the data give."""

from dataclasses import replace

import numpy as np

from ..checks.observations import Observations
from ..checks.slow_frames import WARNED_FROM
from ..common.arrays import Floats
from ..common.limits import MIN_TIME
from ..counting.kernel.records import NONE
from ..cycles.basis import cycle_slots
from ..cycles.circulation import circulation
from ..cycles.graph import Graph
from ..estimates.edge_affinities import edge_affinity
from ..report import CorrectedCycle, MeasuredCycle

MOST_CYCLES = 200
_ABOUT_AS_WIDE = 1.25  # the interval by turns over that by edges


def corrected(cycles: tuple[CorrectedCycle, ...]) -> tuple[MeasuredCycle, ...]:
    return tuple(MeasuredCycle(**vars(cycle), method="frames") for cycle in cycles)


def measured_cycles(seen: Observations) -> tuple[MeasuredCycle, ...]:
    """By turns, as in the paper, unless edges are much more precise and the labels have no memory."""
    basis = seen.labels.cycles
    facts = seen.facts
    as_labelled = facts.distorted or facts.remembers or (facts.missed or 0) >= WARNED_FROM
    busiest = sorted(
        sorted(range(len(basis)), key=lambda k: -basis[k].forward - basis[k].reverse)[:MOST_CYCLES]
    )
    cycles = [
        MeasuredCycle(
            cycle.states,
            cycle.affinity,
            cycle.affinity_low,
            cycle.affinity_high,
            cycle.flux,
            "turns",
            as_labelled,
        )
        for cycle in (basis[k] for k in busiest)
    ]
    if facts.triples_remember or facts.remembers or facts.unlike or seen.counts.blurred:
        return tuple(cycles)

    graph = Graph(seen.counts)
    paths = [seen.labels.basis.paths[k] for k in busiest]
    if unturned := _never_turned(graph, paths, seen):
        paths += unturned
        names = (tuple(graph.labels[code] for code in path) for path in unturned)
        cycles += [MeasuredCycle(states, None, None, None, None, "edges", as_labelled) for states in names]
    if (
        paths
        and len(paths) == len(graph.chords())
        and seen.span.elapsed >= MIN_TIME
        and seen.labels.basis.fault
    ):
        fluxes = _turns(graph, paths, seen) / seen.span.elapsed
        cycles = [replace(cycle, flux=flux) for cycle, flux in zip(cycles, fluxes.tolist(), strict=True)]
    slots = [cycle_slots(graph, [path]) for path in paths]
    wanted = np.concatenate([np.zeros(0, np.int64), *slots])
    forward, reverse = (seen.span.by_block("edges", np.maximum(wanted, 0) ^ side) for side in (0, 1))
    stop = 0
    for place, own in enumerate(slots):
        columns = slice(stop, stop := stop + len(own))
        if NONE not in own and (found := edge_affinity(forward[:, columns], reverse[:, columns])):
            cycles[place] = _more_precise(cycles[place], *found)
    return tuple(cycles)


def _more_precise(cycle: MeasuredCycle, affinity: float, low: float, high: float) -> MeasuredCycle:
    least = cycle.affinity_low
    most = cycle.affinity_high
    if least is not None and most is not None and most - least <= _ABOUT_AS_WIDE * (high - low):
        return cycle
    return replace(cycle, affinity=affinity, affinity_low=low, affinity_high=high, method="edges")


def _never_turned(graph: Graph, paths: list[list[int]], seen: Observations) -> list[list[int]]:
    """Cycles that complete the basis, though no turn of them has been counted. They use the busiest edges."""
    settings = seen.counts.settings
    traffic = seen.counts.edges.reshape(-1, 2).min(axis=1)
    chords = graph.chords(avoided=-traffic)
    if settings.named or not len(paths) < len(chords) <= MOST_CYCLES:
        return []
    candidates = [graph.canonical(graph.cycle_through(2 * chord, chords))[0] for chord in chords.tolist()]
    every = [*paths, *candidates]
    taken, _ = graph.independent(cycle_slots(graph, every), np.array(list(map(len, every))), chords)
    return [path for path, is_new in zip(candidates, taken[len(paths) :], strict=True) if is_new]


def _turns(graph: Graph, paths: list[list[int]], seen: Observations) -> Floats:
    """The net turns of each cycle that give the edges' net counts."""
    steps = np.zeros((graph.size, len(paths)))
    for column, path in enumerate(paths):
        slots = cycle_slots(graph, [path])
        np.add.at(steps[:, column], slots // 2, 1 - 2 * (slots % 2))
    forward, reverse = seen.counts.edges.reshape(-1, 2).T
    net = circulation(graph.tails[::2], graph.heads[::2], forward - reverse, np.maximum(forward + reverse, 1))
    return np.asarray(np.linalg.lstsq(steps, net)[0], np.float64)
