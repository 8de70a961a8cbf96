"""A record for each molecule, from an estimator of its own."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from streaming_ep import EntropyProduction, Report
from streaming_ep.report.view import View

from ..base.events import Batch
from .intake import Intake

Record = dict[str, Any]
_COUNTED = ("labels", "jumps", "gaps", "states", "elapsed", "time_unit")
_ANSWER = ("verdict", "rate", "low", "high", "method", "reason")
_VISIBLE = {"visible": "rate", "visible_low": "low", "visible_high": "high"}
FIELDS = ("trajectory", "name", *_COUNTED, *_ANSWER, "warnings", *_VISIBLE, "condition")


class MoleculeRecords:
    def __init__(self) -> None:
        self._records: list[Record] = []
        self._open: dict[str | None, tuple[Intake, Record]] = {}

    def take(self, batch: Batch, pooled: Intake) -> None:
        """`batch` has just been counted into `pooled`, and is in its unit."""
        starts = [] if batch.starts is None else batch.starts.tolist()
        for place, (first, stop) in enumerate(pairwise([0, *starts, len(batch.labels)])):
            if place or self._changes_condition(batch):
                self._close(batch.source)
            if stop > first and batch.source not in self._open:
                self._records.append({"name": pooled.name_of(batch, first), "condition": batch.condition})
                self._open[batch.source] = (
                    Intake(EntropyProduction.around(pooled.estimator.engine.blank()), strict=True),
                    self._records[-1],
                )
            if stop > first:
                self._open[batch.source][0].take(batch[first:stop])
        if batch.ends:
            self._close(batch.source)

    def close_all(self) -> None:
        for source in list(self._open):
            self._close(source)

    def _changes_condition(self, batch: Batch) -> bool:
        """A molecule has a record for each stretch of one condition."""
        return batch.source in self._open and batch.condition not in (
            None,
            self._open[batch.source][1]["condition"],
        )

    def records(self, pooled: Report) -> list[Record]:
        """A doubt about the reading holds for each molecule too."""
        self.close_all()
        records = [{"trajectory": k, **r} for k, r in enumerate((r for r in self._records if r["labels"]), 1)]
        for record in records if View(pooled).is_in_doubt else ():
            record |= dict.fromkeys(("rate", "low", "high", *_VISIBLE)) | {"reason": pooled.answer.reason}
            record["verdict"] = record["verdict"].replace("driven", "unconfirmed")
        return records

    def _close(self, source: str | None) -> None:
        if source in self._open:
            intake, record = self._open.pop(source)
            intake.estimator.engine.end_trajectories()
            report = intake.estimator.report()
            record |= {name: getattr(report, name) for name in _COUNTED}
            record |= {name: getattr(report.answer, name) for name in _ANSWER}
            record["warnings"] = " ".join(warning.code for warning in report.warnings)
            record |= {name: getattr(report.visible, part) for name, part in _VISIBLE.items()}
            record["condition"] = record.pop("condition")  # last, as in FIELDS
