"""A record for each molecule, from an estimator of its own."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from streaming_ep import Report

from ..base.events import Batch
from .intake import Intake

Record = dict[str, Any]
FIELDS = (
    "trajectory", "name", "labels", "jumps", "gaps", "states", "elapsed", "time_unit",
    "verdict", "rate", "low", "high", "method", "reason", "warnings",
)  # fmt: skip


class MoleculeRecords:
    def __init__(self) -> None:
        self._records: list[Record] = []
        self._open: dict[str | None, tuple[Intake, Record]] = {}

    def take(self, batch: Batch, pooled: Intake) -> None:
        """`batch` has just been counted into `pooled`, and is in its unit."""
        starts = [] if batch.starts is None else batch.starts.tolist()
        for place, (first, stop) in enumerate(pairwise([0, *starts, len(batch.labels)])):
            if place:
                self._close(batch.source)
            if stop > first and batch.source not in self._open:
                self._records.append({"name": pooled.name_of(batch, first)})
                self._open[batch.source] = Intake(pooled.estimator.clone(), strict=True), self._records[-1]
            if stop > first:
                self._open[batch.source][0].take(batch[first:stop])
        if batch.ends:
            self._close(batch.source)

    def close_all(self) -> None:
        for source in list(self._open):
            self._close(source)

    def records(self, pooled: Report) -> list[Record]:
        """A doubt about the reading holds for each molecule too."""
        self.close_all()
        records = [{"trajectory": k, **r} for k, r in enumerate((r for r in self._records if r["labels"]), 1)]
        for record in records if any(warning.code == "reading" for warning in pooled.warnings) else ():
            record |= dict.fromkeys(("rate", "low", "high")) | {"reason": pooled.answer.reason}
            record["verdict"] = record["verdict"].replace("driven", "unconfirmed")
        return records

    def _close(self, source: str | None) -> None:
        if source in self._open:
            intake, record = self._open.pop(source)
            report = intake.estimator.report()
            record |= {
                name: getattr(report if hasattr(report, name) else report.answer, name) for name in FIELDS[2:]
            }
            record["warnings"] = " ".join(warning.code for warning in report.warnings)
