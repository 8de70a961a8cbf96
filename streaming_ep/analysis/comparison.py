"""The difference between two conditions that were recorded apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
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
from ..report import Answer, Cycle, Estimate, Finding, Report
from ..report.comparison import Affinity, Comparison, SharedCycle
from ..report.leading import corrected_cycles, is_distorted, ranked_cycles

_MOST_CYCLES = 200

Path = tuple[Label, ...]


class Condition(NamedTuple):
    report: Report
    counts: Snapshot | None  # without them, only the cycles of its own basis are known


def compare_conditions(first: Condition, second: Condition) -> Comparison:
    unit = first.report.time_unit
    other = second.report.time_unit
    if unit != other and not {unit, other} <= SECONDS.keys():
        raise InputError(f"a rate per {quoted(unit)} cannot be compared with one per {quoted(other)}.")
    scale = 1 if unit == other else SECONDS[unit] / SECONDS[other]
    theirs = second.report.answer
    rate, low, high = (x and x * scale for x in (theirs.rate, theirs.low, theirs.high))
    theirs = replace(theirs, rate=rate, low=low, high=high)
    paths: dict[Path, Path] = {}
    for cycle in (cycle for side in (first, second) for cycle in _cycles(side.report)[:_MOST_CYCLES]):
        if _turned(cycle.states[::-1]) not in paths:
            paths.setdefault(_turned(cycle.states), cycle.states)
    sides = zip(paths.values(), *(_affinities(side, list(paths)) for side in (first, second)), strict=True)
    return Comparison(
        difference=_difference(first.report.answer, theirs),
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


def _difference(first: Answer, second: Answer) -> Estimate:
    """Each limit adds, in quadrature, the two margins that face it (Zou and Donner's method)."""
    for name, answer in (("first", first), ("second", second)):
        if answer.low is None or answer.verdict == "unconfirmed":
            return Estimate(None, reason=f"the {name} has no figure: {answer.reason}")
    low = first.low or 0.0
    other_low = second.low or 0.0
    if first.high is None and second.high is None:
        return Estimate(None, reason="only lower bounds are known, so no difference can be claimed.")
    if first.high is None or second.high is None:
        return Estimate(
            None,
            None if second.high is None else low - second.high,
            None if first.high is None else first.high - other_low,
            f"only a lower bound is known for the {'first' if first.high is None else 'second'}.",
        )
    one = (low + first.high) / 2 if first.rate is None else first.rate
    two = (other_low + second.high) / 2 if second.rate is None else second.rate
    noisy = first.rate is None or second.rate is None
    return Estimate(
        None if noisy else one - two,
        one - two - math.hypot(one - low, second.high - two),
        one - two + math.hypot(first.high - one, two - other_low),
        "one of the rates has limits but no estimate." if noisy else None,
    )


def _cycles(report: Report) -> list[Cycle]:
    return corrected_cycles(report) if is_distorted(report) else ranked_cycles(report)


def _turned(path: Sequence[Label]) -> Path:
    """The same cycle from its least state, in the same direction."""
    start = min(range(len(path)), key=lambda place: sort_key(path[place]))
    return (*path[start:], *path[:start])


def _affinities(condition: Condition, paths: list[Path]) -> list[Affinity | None]:
    """A cycle outside the basis has been counted all the same. Frames give only corrected figures."""
    known = {}
    distorted = is_distorted(condition.report)
    for c in _cycles(condition.report):
        known[_turned(c.states)] = Affinity(c.affinity, c.affinity_low, c.affinity_high)
        negated = (x and -x for x in (c.affinity, c.affinity_high, c.affinity_low))
        known[_turned(c.states[::-1])] = Affinity(*negated)
    if not distorted and (counts := condition.counts) is not None and (wanted := set(paths) - known.keys()):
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
