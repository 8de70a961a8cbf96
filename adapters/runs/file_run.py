"""Finished data, read in turn or spread over Dask workers."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from streaming_ep import EntropyProduction, Report
from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError
from streaming_ep.common.units import positive

from ..base.context import Context
from ..base.events import Notes
from ..base.options import ReadOptions, ResolvedOptions
from ..sources.base import Source
from ..sources.finished import FileSource
from ..sources.listing import data_files
from .cluster import spread
from .delivery import Sink
from .goals import FIRST_LOOK, next_look
from .intake import Intake
from .per_molecule import MoleculeRecords
from .serial import Progress, count_sources
from .watch_checkpoint.merging import is_checkpoint


def estimate_files(
    paths: Iterable[str | os.PathLike[str]],
    estimator: EntropyProduction | None = None,
    options: ReadOptions | None = None,
    *,
    total_time: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    precision: float = 0.1,
    temperature: float | None = None,
    history: Sink | None = None,
    progress: Progress | None = None,
) -> Report:
    """Count the files into `estimator` and report. Bad input raises an error that names the file.

    `jobs` starts that many local workers; `scheduler` is the address of a running Dask cluster that
    can read the same paths. `history` gets reports along the way, and `progress` each step in bytes.
    """
    run = FileRun(
        EntropyProduction() if estimator is None else estimator, options or ReadOptions(), total_time, history
    )
    run.count_files(paths, jobs, scheduler, progress)
    return run.report(precision=precision, temperature=temperature)


class FileRun:
    def __init__(
        self,
        estimator: EntropyProduction,
        options: ReadOptions,
        total_time: float | None = None,
        history: Sink | None = None,
        per_molecule: MoleculeRecords | None = None,
    ) -> None:
        self.estimator = estimator
        self._options = options
        self._history = history
        self._per_molecule = per_molecule
        self._total_time = positive("the total time", total_time)
        if sum((estimator.engine.settings.dt is not None, options.timed, total_time is not None)) > 1:
            raise InputError(
                f"give one source of time: {Option('dt')}, {Option('time_column')}, "
                f"{Option('dwell_column')} or {Option('total_time')}."
            )
        if total_time and (options.condition or options.condition_column is not None):
            raise InputError(
                "a total time cannot be shared out among conditions. "
                f"Give {Option('dt')} or {Option('time_column')}."
            )
        if estimator.engine.settings.window and total_time:
            raise InputError("with only a total time, give the window in jumps.")
        self._intake = Intake(estimator, strict=True)
        self._notes = Notes()

    def count_files(
        self,
        paths: Iterable[str | os.PathLike[str]],
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        names = files_named(paths, self._notes)
        if len({os.path.splitext(name)[1].lower() for name in names}) > 1:
            self._options = replace(ResolvedOptions.of(self._options), among_other_formats=True)
        if not (jobs or scheduler):
            self.count((FileSource(name, self._options) for name in names), len(names) > 1, progress)
            return
        if self._per_molecule:
            raise InputError(
                f"{Option('per_trajectory')} needs one process: "
                f"leave out {Option('jobs')} and {Option('scheduler')}."
            )
        for part, notes, size in spread(names, self.estimator, self._options, jobs, scheduler):
            self.estimator.engine.take_over(part.engine)
            self._notes.add(notes)
            self._look(0)
            if progress:
                progress(size)
        self._add_total_time()

    def count(
        self, sources: Iterable[Source], several: bool = False, progress: Progress | None = None
    ) -> None:
        if self._history:
            self._intake.pause_at(self.estimator.jumps + FIRST_LOOK, self._look)
        self._notes.add(
            count_sources(
                sources, self._intake, self.estimator.time_unit, several, progress, self._per_molecule
            )
        )
        self._add_total_time()

    def report(self, **options: Any) -> Report:
        report = self.estimator.report(**options)
        counted = {condition.name for condition in report.conditions}
        for name in self._options.condition.values() if isinstance(self._options.condition, dict) else ():
            if name not in counted:
                self._notes.hint(f"no label falls in the time of the condition {quoted(name)}.")
        if not (report.labels or self._notes.doubts):
            Context("the input", ResolvedOptions.of(self._options), self._notes).doubt(
                "empty", f"every label is empty or missing. Check {Option('column')}"
            )
        report = self._intake.annotated(report, self._notes)
        self.estimator.engine.run.doubts |= self._notes.lasting_doubts
        if self._history:
            self._history(report)
        return report

    def _add_total_time(self) -> None:
        if self._total_time:
            self.estimator.advance(self._total_time)

    def _look(self, jumps: int) -> int:
        if self._history:
            self._history(self.estimator.report())
        return next_look(jumps)


def files_named(paths: Iterable[str | os.PathLike[str]], notes: Notes) -> list[str]:
    """Each file once, with folders and patterns such as runs/*.csv filled in."""
    found: dict[object, str] = {}
    given: Sequence[Any] = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    for pattern in map(os.fspath, given):
        if os.path.isdir(pattern):
            if not (names := [name for name in data_files(pattern) if not is_checkpoint(name)]):
                raise InputError(f"{pattern}: the folder holds no data file.")
        elif pattern == "-" or os.path.exists(pattern):
            names = [pattern]
        else:
            names = sorted(glob.glob(pattern, recursive=True))
        if not names:
            raise InputError(f"{pattern}: No such file or directory.")
        for name in names:
            place = name if name == "-" else os.path.realpath(name)
            if place in found:
                notes.hint(f"{name} is named twice, and counted once.")
            found.setdefault(place, name)
    return list(found.values())
