"""The page's tables as CSV.

Those of earlier releases keep their columns, with the page's figures beside them.
"""

from typing import Any

from streaming_ep.common.labels import Label
from streaming_ep.report.view import View

from ..history import History
from ..spreadsheet import as_csv

BOUNDS = ("rate", "low", "high")
BY_CONDITION = ("answer", "visible", "difference", "visible_difference")
_AFFINITY = ("affinity", "affinity_low", "affinity_high", "flux")
_IN_THE_BASIS = ("forward", "reverse", *_AFFINITY, "contribution")


def answer_csv(view: View | None) -> str:
    """The headline's figure, and then each condition's."""
    rows = []
    if view:
        unit = view.report.time_unit
        rows = [["headline", view.report.condition, view.answer.verdict, *view.figure, unit]]
        rows += [["condition", one.name, one.verdict, *one.figure, unit] for one in view.conditions]
        rows += [
            ["difference", one.name, None, *one.difference, unit] for one in view.conditions if one.difference
        ]
    return as_csv(["figure", "condition", "verdict", *BOUNDS, "is_visible_rate", "time_unit"], rows)


def affinities_csv(view: View | None) -> str:
    """Every cycle, as the page gives it."""
    rows = (
        [
            _path(cycle.states),
            *(getattr(cycle, name) for name in _AFFINITY),
            cycle.method,
            view and cycle in view.cycles,
        ]
        for cycle in (view.all_cycles if view else ())
    )
    return as_csv(["cycle", *_AFFINITY, "by", "stands_out"], rows)


def kinetics_csv(view: View | None) -> str:
    kinetics = view.kinetics if view else None
    rows = (
        [k.from_, k.to, k.rate, k.low, k.high, kinetics and kinetics.apparent]
        for k in (kinetics.rates if kinetics else ())
    )
    return as_csv(["from", "to", *BOUNDS, "apparent"], rows)


def history_csv(history: History) -> str:
    """`recent` is by edges, and `recent_answer` is what the page shows."""
    series = ("by_cycles", "by_edges", "recent", "answer", "visible")
    unit = history.latest.time_unit if history.latest else ""
    header = ["elapsed", "time_unit", "jumps", *_columns(series), "condition", *_columns(("recent_answer",))]
    rows = (
        [
            point.elapsed,
            unit,
            point.jumps,
            *_cells(point, series),
            point.condition,
            *_cells(point, ("recent_answer",)),
        ]
        for point in history.points
    )
    return as_csv(header, rows)


def cycles_csv(view: View | None) -> str:
    """The basis of the labels as they were counted, and beside each the same cycle as the page gives it."""
    shown = {_edges_of(cycle.states): cycle for cycle in view.all_cycles} if view else {}
    basis = view.report.basis if view else ()
    pairs: list[tuple[Any, Any]] = [(cycle, shown.get(_edges_of(cycle.states))) for cycle in basis]
    rows = (
        [
            _path((counted or page).states),
            *(getattr(counted, name, None) for name in _IN_THE_BASIS),
            page and _path(page.states),
            *(getattr(page, name, None) for name in _AFFINITY),
        ]
        for counted, page in pairs or [(None, cycle) for cycle in shown.values()]
    )
    return as_csv(["cycle", *_IN_THE_BASIS, "shown_cycle", *(f"shown_{name}" for name in _AFFINITY)], rows)


def conditions_csv(view: View | None) -> str:
    rows = (
        [one.name, one.jumps, one.elapsed, one.answer.verdict, *_cells(one, BY_CONDITION)]
        for one in (view.report.conditions if view else ())
    )
    return as_csv(["condition", "jumps", "elapsed", "verdict", *_columns(BY_CONDITION)], rows)


def _columns(names: tuple[str, ...]) -> list[str]:
    return [f"{name}_{part}" for name in names for part in BOUNDS]


def _cells(row: object, names: tuple[str, ...]) -> list[float | None]:
    return [getattr(getattr(row, name), part, None) for name in names for part in BOUNDS]


def _path(states: tuple[Label, ...]) -> str:
    return " → ".join(map(str, states))


def _edges_of(states: tuple[Label, ...]) -> frozenset[frozenset[Label]]:
    """The same from any start, and in either direction."""
    return frozenset(map(frozenset, zip(states, (*states[1:], states[0]), strict=True)))
