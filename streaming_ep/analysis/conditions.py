"""The report of a whole run: that of its present condition, with every condition's answer beside it."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from scipy import special

from ..checks.observations import SignalSnapshot
from ..common.advice import is_spelled_as_flags
from ..common.display import quoted
from ..counting.snapshot import Snapshot
from ..report import Condition, Report
from .differences import answer_difference, visible_difference
from .reporting import analyse

_TOTALS = ("labels", "jumps", "trajectories", "gaps", "molecules")


class RunSnapshot(NamedTuple):
    by_name: dict[str, Snapshot]
    present: str
    are_named: bool
    changed_at: float
    signal: SignalSnapshot | None


class ConditionReports:
    """Keeps the reports of the conditions that are not running, since those do not change."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[object, Report]] = {}

    def of(self, run: RunSnapshot, precision: float, temperature: float | None) -> Report:
        known: dict[str, tuple[object, Report]] = {}
        signal = run.signal
        for name, counts in run.by_name.items():
            state = (
                counts.labels_seen,
                counts.now.elapsed,
                counts.clock,
                counts.time_unit,
                signal and signal.kind,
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
        present = reports[run.present]
        left_out = sum((Counter(counts.left_out) for counts in run.by_name.values()), Counter())
        return replace(
            present,
            signal=present.signal and replace(present.signal, left_out=dict(left_out)),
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
    conditions = [_condition(first_name, first)]
    for name, report in later:
        names = f"condition {quoted(name)}", f"condition {quoted(first_name)}"
        counts = run.by_name[name], run.by_name[first_name]
        difference = answer_difference(report.answer, first.answer, widening, names)
        of_labels = visible_difference(
            (report.visible, first.visible), counts, widening=widening, names=names
        )
        conditions.append(
            replace(_condition(name, report), difference=difference, visible_difference=of_labels)
        )
    return tuple(conditions)


def _condition(name: str, report: Report) -> Condition:
    figures = report.answer, report.visible, None, None
    return Condition(
        name,
        report.jumps,
        report.elapsed,
        *figures,
        report.labels,
        report.warnings,
        report.cycles,
        report.kinetics,
        report.flow,
    )
