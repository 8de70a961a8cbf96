"""The report of a whole run: that of its present condition, with every condition's answer beside it."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from scipy import special

from ..common.advice import is_spelled_as_flags
from ..common.display import quoted
from ..counting.snapshot import Snapshot
from ..report import Condition, Report
from .differences import answer_difference, visible_difference
from .reporting import analyse
from .signal import SignalSnapshot

_TOTALS = ("labels", "jumps", "trajectories", "gaps", "molecules")


class RunSnapshot(NamedTuple):
    by_name: dict[str, tuple[Snapshot, SignalSnapshot | None]]
    present: str
    are_named: bool
    changed_at: float


class ConditionReports:
    """Keeps the reports of the conditions that are not running, since those do not change."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[object, Report]] = {}

    def of(self, run: RunSnapshot, precision: float, temperature: float | None) -> Report:
        known: dict[str, tuple[object, Report]] = {}
        for name, (counts, signal) in run.by_name.items():
            state = (
                counts.labels_seen,
                counts.now.elapsed,
                counts.clock,
                counts.time_unit,
                signal and signal.thresholds,
                is_spelled_as_flags(),
            )
            earlier = self._known.get(name)
            if name == run.present or earlier is None or earlier[0] != state:
                earlier = state, analyse(counts, precision, temperature, signal)
            known[name] = earlier
        self._known = known
        reports = {name: report for name, (_, report) in known.items()}
        if not run.are_named:
            return reports[run.present]
        totals: dict[str, Any] = {
            name: sum(getattr(report, name) for report in reports.values()) for name in _TOTALS
        }
        return replace(
            reports[run.present],
            **totals,
            elapsed=math.fsum(report.elapsed for report in reports.values()),
            conditions=_conditions(run, reports),
            condition=run.present,
            condition_began=run.changed_at,
        )


def _conditions(run: RunSnapshot, reports: dict[str, Report]) -> tuple[Condition, ...]:
    (first_name, first), *later = reports.items()
    # All the differences hold together in 95% of runs (Bonferroni), so that many conditions fake none.
    widening = float(special.ndtri(0.025 / max(len(later), 1)) / special.ndtri(0.025))
    conditions = [Condition(first_name, first.jumps, first.elapsed, first.answer, first.visible, None, None)]
    for name, report in later:
        names = f"condition {quoted(name)}", f"condition {quoted(first_name)}"
        counts = run.by_name[name][0], run.by_name[first_name][0]
        difference = answer_difference(report.answer, first.answer, widening, names)
        of_labels = visible_difference(
            (report.visible, first.visible), counts, widening=widening, names=names
        )
        conditions.append(
            Condition(
                name, report.jumps, report.elapsed, report.answer, report.visible, difference, of_labels
            )
        )
    return tuple(conditions)
