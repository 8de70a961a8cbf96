"""Finished sources into one estimator, one after another."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import closing

from streaming_ep.port import Port

from ..events import Batch, Notes
from ..sources.base import Source
from ..trajectories.context import Context
from .intake import Intake
from .ledger import Ledger

Progress = Callable[[int], object]


def count_sources(
    sources: Iterable[Source],
    intake: Intake,
    given_unit: str | None,
    several: bool,
    progress: Progress | None = None,
    ledger: Ledger | None = None,
) -> Notes:
    """`given_unit` is the time unit that the user gave, and not one that a file has brought."""
    port, notes, intake.observer = Port(intake.estimator), Notes(), ledger.take if ledger else None
    for source in sources:
        source.prepare(port.settings, given_unit)
        intake.estimator.end_trajectory()
        intake.origin, done, labels = source.name if several else None, 0, 0
        with closing(source):
            while (events := source.read(0)) is not None:
                for event in events:
                    labels += len(event.labels) if isinstance(event, Batch) else 0
                    intake.take(event)
                if progress:
                    progress(source.bytes_read - done)
                    done = source.bytes_read
        port.end_trajectories()
        if ledger:
            ledger.close_all()
        if not labels:
            Context(source.name, source.options, source.notes).doubt(
                "empty", "it holds no labels. Leave it out"
            )
        notes.add(source.notes)
    return notes
