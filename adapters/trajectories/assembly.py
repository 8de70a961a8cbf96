"""Parsed rows to batches: splits trajectories, and turns dwell times into timestamps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from streaming_ep.display import quoted
from streaming_ep.errors import InputError
from streaming_ep.labels import Label
from streaming_ep.limits import MAX_TIME

from ..events import Batch, Event


def check_dwell(label: object, dwell: float, missing: frozenset[Label]) -> None:
    if not (0 <= dwell <= MAX_TIME or _is_gap(label, missing)):
        advice = f" If {quoted(label)} marks the end, pass --missing {label}." if dwell == math.inf else ""
        raise InputError(f"the dwell time is {dwell}; it must be finite and not negative.{advice}")


@dataclass
class Assembler:
    dwells: bool
    unit: str | None
    trajectory: Any = None  # the latest value in the trajectory column
    clock: float | None = None  # when the open trajectory's latest dwell ended

    def batches(
        self,
        labels: Any,
        times: Any,
        trajectories: Sequence[Any] | None,
        place: Callable[[int], str],
        missing: frozenset[Label],
    ) -> list[Event]:
        events: list[Event] = []
        start = 0
        runs = (
            [(self.trajectory, len(labels))]
            if trajectories is None
            else [(k, len(list(g))) for k, g in groupby(trajectories)]
        )
        for trajectory, length in runs:
            if trajectory != self.trajectory:
                events.append(self.end())
                self.trajectory = trajectory
            rows = slice(start, start + length)
            batch = Batch(
                labels[rows], None if times is None else times[rows], _shifted(place, start), unit=self.unit
            )
            events.append(self._timestamped(batch, missing) if self.dwells else batch)
            start += length
        return events

    def end(self) -> Batch:
        self.clock = None
        return Batch([], ends=True)

    def _timestamped(self, batch: Batch, missing: frozenset[Label]) -> Batch:
        """Each label is stamped with the end of its dwell, and a trajectory's first with 0 as well."""
        stamped: list[tuple[Any, ...]] = []
        for row, (label, dwell) in enumerate(zip(batch.labels, batch.times, strict=True)):
            if _is_gap(label, missing):
                self.clock = None
            elif self.clock is None:
                stamped.append((label, 0.0, row))
                self.clock = float(dwell)
            else:
                self.clock += float(dwell)
            stamped.append((label, math.nan if self.clock is None else self.clock, row))
        labels, times, rows = ([entry[k] for entry in stamped] for k in range(3))
        return Batch(labels, times, lambda index: batch.place(rows[index]), unit=self.unit)


def _is_gap(label: object, missing: frozenset[Label]) -> bool:
    return label is None or label != label or label in missing


def _shifted(place: Callable[[int], str], start: int) -> Callable[[int], str]:
    return lambda index: place(start + index)
