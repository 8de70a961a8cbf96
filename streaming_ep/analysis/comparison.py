"""The difference between two conditions that were recorded apart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.display import quoted
from ..common.errors import InputError
from ..common.labels import Label, sort_key
from ..common.units import SECONDS
from ..counting.snapshot import Snapshot
from ..estimates.by_cycles import Turns
from ..estimates.intervals import affinity_intervals
from ..estimates.spans import Span
from ..report import Finding, MeasuredCycle, Report, scaled
from ..report.comparison import Affinity, Comparison, SharedCycle
from ..report.leading import is_distorted, ranked
from .differences import answer_difference, visible_difference

_MOST_CYCLES = 200

Path = tuple[Label, ...]


class Side(NamedTuple):
    report: Report
    counts: Snapshot | None  # without them, only the cycles of its own basis are known


def compare_sides(first: Side, second: Side) -> Comparison:
    unit = first.report.time_unit
    other = second.report.time_unit
    if unit != other and not {unit, other} <= SECONDS.keys():
        raise InputError(f"a rate per {quoted(unit)} cannot be compared with one per {quoted(other)}.")
    scale = 1 if unit == other else SECONDS[unit] / SECONDS[other]
    theirs = scaled(second.report.answer, scale)
    paths: dict[Path, Path] = {}
    for cycle in (cycle for side in (first, second) for cycle in _cycles(side.report)[:_MOST_CYCLES]):
        if _turned(cycle.states[::-1]) not in paths:
            paths.setdefault(_turned(cycle.states), cycle.states)
    sides = zip(paths.values(), *(_affinities(side, list(paths)) for side in (first, second)), strict=True)
    return Comparison(
        difference=answer_difference(first.report.answer, theirs),
        visible=visible_difference(
            (first.report.visible, second.report.visible), (first.counts, second.counts), scale
        ),
        behind_detector=is_distorted(first.report) or is_distorted(second.report),
        first=first.report.answer,
        second=theirs,
        time_unit=unit,
        cycles=tuple(SharedCycle(path, one, two) for path, one, two in sides if one and two),
        warnings=tuple(
            Finding(warning.code, f"In the {name}: {warning.message}")
            for name, side in (("first", first), ("second", second))
            for warning in side.report.warnings
        ),
    )


def _cycles(report: Report) -> list[MeasuredCycle]:
    distorted = is_distorted(report)
    return [cycle for cycle in ranked(report.cycles) if cycle.method == "frames" or not distorted]


def _turned(path: Sequence[Label]) -> Path:
    """The same cycle from its least state, in the same direction."""
    start = min(range(len(path)), key=lambda place: sort_key(path[place]))
    return (*path[start:], *path[:start])


def _affinities(side: Side, paths: list[Path]) -> list[Affinity | None]:
    """A cycle outside the basis has been counted all the same. Frames give only corrected figures."""
    known = {}
    distorted = is_distorted(side.report)
    for c in _cycles(side.report):
        known[_turned(c.states)] = Affinity(c.affinity, c.affinity_low, c.affinity_high)
        negated = (x and -x for x in (c.affinity, c.affinity_high, c.affinity_low))
        known[_turned(c.states[::-1])] = Affinity(*negated)
    if not distorted and (counts := side.counts) is not None and (wanted := set(paths) - known.keys()):
        slots: dict[Path, int] = {}
        chosen = np.flatnonzero(np.isin(counts.cycles.lengths, list(map(len, wanted))))
        for cycle, codes in zip(chosen.tolist(), counts.cycles.paths(chosen), strict=True):
            states = [counts.labels[code] for code in codes]
            slots |= {
                path: 2 * cycle + k
                for k, path in enumerate(map(_turned, (states, states[::-1])))
                if path in wanted
            }
        span = Span.by_molecule(counts) or Span.whole(counts)
        places = np.array(list(slots.values()), np.int64)
        ahead = span.by_block("cycles", places)
        back = span.by_block("cycles", places ^ 1)
        turns = Turns(ahead, back, None, ahead.sum(axis=0), back.sum(axis=0), None, places >= 0, None)
        known |= {
            path: Affinity(*bounds)
            for path, bounds in zip(slots, affinity_intervals(turns, span.block_jumps), strict=True)
        }
    return [None if (found := known.get(path)) == Affinity(None, None, None) else found for path in paths]
