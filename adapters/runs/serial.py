"""Finished sources into one estimator, one after another."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import closing

from ..base.events import EMPTY, READ, Batch, Notes
from ..sources.base import Source
from .intake import Intake
from .per_molecule import MoleculeRecords

Progress = Callable[[int], object]


def count_sources(
    sources: Iterable[Source],
    intake: Intake,
    given_unit: str | None,
    several: bool,
    progress: Progress | None = None,
    per_molecule: MoleculeRecords | None = None,
) -> Notes:
    """`given_unit` is the time unit that the user gave, and not one that a file has brought."""
    engine = intake.estimator.engine
    notes = Notes()
    intake.observer = per_molecule.take if per_molecule else None
    for source in sources:
        source.prepare(engine.settings, given_unit)
        intake.estimator.end_trajectory()
        intake.follow(source.options)
        intake.origin = source.name if several else None
        done = 0
        labels = 0
        with closing(source):
            while (events := source.read(0)) is not None:
                for event in events:
                    labels += len(event.labels) if isinstance(event, Batch) else 0
                    intake.take(event)
                if progress:
                    progress(source.bytes_read - done)
                    done = source.bytes_read
        engine.end_trajectories()
        if per_molecule:
            per_molecule.close_all()
        if not labels:
            source.context(live=False).doubt(EMPTY, "it holds no labels. Leave it out")
        notes.add(source.notes)
    notes.count_rows(READ, intake.tally.read)  # the notes come back from a worker, and its intake does not
    intake.tally.read = 0
    return notes
