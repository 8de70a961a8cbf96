"""Finished data, read in turn or spread over Dask workers."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from streaming_ep import EntropyProduction, Report
from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError
from streaming_ep.common.units import positive

from ..base.context import Context
from ..base.events import EMPTY, Notes
from ..base.options import ReadOptions, ResolvedOptions
from ..formats.signal_doubts import channel_files_doubt
from ..sources.base import Source
from ..sources.finished import FileSource
from ..sources.named_files import files_named
from .cluster import spread
from .delivery import Sink
from .goals import FIRST_LOOK, next_look
from .intake import Intake
from .per_molecule import MoleculeRecords
from .serial import Progress, count_sources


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

    Parameters
    ----------
    paths
        Files, folders or patterns.
    estimator, options
        What counts them, by default a new estimator, and how to read them.
    total_time
        The time over all files, if that is all you know.
    jobs, scheduler
        Spread files over this many local processes, or over the Dask cluster at this address.
    precision, temperature
        As in `EntropyProduction.report`.
    history, progress
        Callables that get reports along the way, and each step in bytes.

    Returns
    -------
    Report
        On all that the estimator then holds.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "run.txt")
    >>> _ = path.write_text("A\\nB\\nC\\nA\\n")
    >>> estimate_files([path], total_time=2).elapsed
    2.0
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
        if total_time:
            self._options = replace(ResolvedOptions.of(options), is_timed_otherwise=True)
        self._intake = Intake(estimator, strict=True)
        self._intake.follow(options)
        self._notes = Notes()

    def count_files(
        self,
        paths: Iterable[str | os.PathLike[str]],
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        names = files_named(paths, self._notes, bool(self._options.dtype))
        if len({os.path.splitext(name)[1].lower() for name in names}) > 1:
            self._options = replace(ResolvedOptions.of(self._options), among_other_formats=True)
        if self.estimator.engine.settings.samples.takes_samples and len(names) > 1:
            Context(names[0], ResolvedOptions.of(self._options), self._notes).doubt(
                "channel files", channel_files_doubt(names)
            )
        if (jobs or scheduler) and self._per_molecule:
            raise InputError(
                f"{Option('per_trajectory')} needs one process: "
                f"leave out {Option('jobs')} and {Option('scheduler')}."
            )

        def in_turn() -> Iterable[Source]:
            return (FileSource(name, self._options) for name in names)

        def on_workers(_: MoleculeRecords | None) -> None:
            for part, notes, size in spread(names, self.estimator, self._options, jobs, scheduler):
                self.estimator.engine.take_over(part.engine)
                self._notes.add(notes)
                self._look(0)
                if progress:
                    progress(size)

        if jobs or scheduler:
            self._count_until_learnt(on_workers, can_repeat=True)
            self._add_total_time()
        else:
            self.count(in_turn, len(names) > 1, progress, can_repeat=all(map(os.path.isfile, names)))

    def count(
        self,
        sources: Callable[[], Iterable[Source]],
        several: bool = False,
        progress: Progress | None = None,
        can_repeat: bool = True,
    ) -> None:
        given_unit = self.estimator.time_unit

        def count_all(per_molecule: MoleculeRecords | None) -> None:
            if self._history:
                self._intake.pause_at(self.estimator.engine.progress + FIRST_LOOK, self._look, self._look_now)
            self._notes.add(
                count_sources(sources(), self._intake, given_unit, several, progress, per_molecule)
            )

        if not self._count_until_learnt(count_all, can_repeat):
            blank = EntropyProduction.around(self.estimator.engine.blank())
            count_sources(
                sources(), Intake(blank, strict=True), given_unit, several, None, self._per_molecule
            )
        self._add_total_time()

    def _count_until_learnt(
        self, count_all: Callable[[MoleculeRecords | None], None], can_repeat: bool
    ) -> bool:
        """Count a signal once more if its start misled.

        False if each molecule's record is still to be made.
        """
        engine = self.estimator.engine
        if not (can_repeat and engine.is_learning and engine.kind_is_shared):
            count_all(self._per_molecule)
            return True
        was_blank = not (engine.labels or engine.held_samples or engine.condition)
        before = copy.deepcopy(self._notes)
        count_all(None)  # the records must wait for the final thresholds
        if was_blank and engine.start_misleads():
            engine.become(engine.blank(learnt_from_whole=True))
            self._intake = Intake(self.estimator, strict=True)
            self._notes = before
            count_all(None)
        return self._per_molecule is None

    def report(self, **options: Any) -> Report:
        report = self.estimator.report(**options)
        counted = {condition.name for condition in report.conditions}
        for name in self._options.condition.values() if isinstance(self._options.condition, dict) else ():
            if name not in counted:
                self._notes.hint(f"no label falls in the time of the condition {quoted(name)}.")
        if not (report.labels or self._notes.doubts):
            Context("the input", ResolvedOptions.of(self._options), self._notes).doubt(
                EMPTY, f"every label is empty or missing. Check {Option('column')}"
            )
        report = self._intake.annotated(report, self._notes)
        self.estimator.engine.add_doubts(self._notes.lasting_doubts)
        if self._history:
            self._history(report)
        return report

    def _add_total_time(self) -> None:
        if self._total_time:
            self.estimator.advance(self._total_time)

    def _look_now(self) -> None:
        if self._history:
            self._history(self.estimator.report())

    def _look(self, jumps: int) -> int:
        self._look_now()
        return next_look(jumps)
