"""Rows that each stand for a stay or a jump: dwell times, bouts, and from-to tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.labels import Label
from streaming_ep.common.limits import MAX_TIME

from ..base.coded import Coded
from ..base.events import Problem
from .molecule_state import MoleculeState, Stamps
from .rows import Rows
from .time_resolution import TimeResolution


@dataclass
class Bouts:
    """Each label is stamped with the end of its stay, and a trajectory's first with its start as well."""

    gaps: frozenset[Label | None]
    spans_are_ends: bool
    longest_hole: float
    resolution: TimeResolution

    def __post_init__(self) -> None:
        self._stamped: list[tuple[Any, float, int]] = []
        self._starts: list[int] = []

    def stamps(self, rows: Rows, so_far: MoleculeState) -> Iterator[Stamps | Problem]:
        timed = rows.times is not None or rows.spans is not None
        stamped = self._stamped
        columns = (repeat(None) if c is None else c.tolist() for c in (rows.times, rows.spans, rows.targets))
        table = zip(rows.starts.tolist(), rows.labels.tolist(), *columns, strict=False)
        for row, (start, label, onset, span, target) in enumerate(table):
            if start:
                so_far.close()
                self._starts.append(len(stamped))
            if label in self.gaps or (rows.targets and so_far.label is not None and label != so_far.label):
                self._gap(so_far, row)
            if label in self.gaps:
                if self.spans_are_ends and onset is None and span is not None:
                    so_far.clock = span
                continue
            if span is None:  # a jump, with its time or none
                so_far.clock = math.nan if onset is None else onset
                stamped += [(label, so_far.clock, row)] * (so_far.label is None)
            elif fault := self._stay(so_far, row, label, onset, span):
                self._gap(so_far, row)
                yield self._drained(timed)
                yield Problem(f"{rows.place(row)}: {fault}", source=so_far.source)
                continue
            if rows.targets:
                stamped.append((target, so_far.clock, row))
                so_far.label = target
            if so_far.label in self.gaps or (span is not None and math.isnan(span)):
                self._gap(so_far, row)
        if stamped:
            yield self._drained(timed)

    def _stay(
        self, so_far: MoleculeState, row: int, label: Label, onset: float | None, span: float
    ) -> str | None:
        """Returns what is wrong with the row, if anything. A stay with an empty span has no time."""
        start = self._start(so_far, span) if onset is None else onset
        end = span if self.spans_are_ends else start + span
        end = start if math.isnan(span) else end
        if not abs(start) <= MAX_TIME:
            return "the bout has no start."
        if not start <= end <= MAX_TIME or (span < 0 and not self.spans_are_ends):
            if self.spans_are_ends:
                return f"the bout ends at {end:.15g}, and starts at {start:.15g}."
            advice = (
                f" If {quoted(label)} marks the end, pass {Option('missing', label)}."
                if span == math.inf
                else ""
            )
            return f"the dwell time is {span}; it must be finite and not negative.{advice}"
        if onset is not None and so_far.label is not None and (hole := start - so_far.clock):
            rounding = self.resolution.rounding(start, not self.spans_are_ends)
            if hole < -rounding:
                return (
                    f"this bout starts at {start:.15g}, and the one before ends at {so_far.clock:.15g}. "
                    "Sort the rows by their start, or if they are of several subjects, "
                    f"pass {Option('trajectory_column')}."
                )
            if hole > self.longest_hole + rounding:
                self._gap(so_far, row)
            elif hole > rounding:  # giving it all to one side would favour a direction of time
                self._stamped.append((so_far.label, so_far.clock + hole / 2, row))
        if so_far.label is None:
            self._stamped.append((label, start, row))
        so_far.clock = end if so_far.label is None else max(end, so_far.clock)
        so_far.label = label
        self._stamped.append((label, so_far.clock, row))
        return None

    def _start(self, so_far: MoleculeState, span: float) -> float:
        """Of a stay whose row gives none: the end of the one before, or 0 for a molecule's first."""
        if so_far.label is not None:
            return so_far.clock
        if self.spans_are_ends and not math.isnan(so_far.clock):  # after a gap
            return so_far.clock
        return min(span, 0.0) if self.spans_are_ends else 0.0

    def _gap(self, so_far: MoleculeState, row: int) -> None:
        self._stamped.append((None, math.nan, row))
        so_far.close()

    def _drained(self, timed: bool) -> Stamps:
        labels, times, rows = zip(*self._stamped, strict=True)
        starts = np.zeros(len(rows), bool)
        starts[self._starts] = True
        self._starts.clear()
        self._stamped[:] = []
        return Stamps(Coded.of(labels), np.array(times) if timed else None, starts, np.array(rows))
