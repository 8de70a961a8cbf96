"""Files spread over workers, in groups whose counts are merged."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import takewhile

from streaming_ep import EntropyProduction
from streaming_ep.common.advice import Option, is_spelled_as_flags, spelled_as_flags
from streaming_ep.common.errors import InputError

from ..base.events import Batch, Notes
from ..base.options import ReadOptions
from ..sources.finished import FileSource
from .intake import Intake
from .serial import count_sources
from .workers import Task, dask_workers, local_workers

# The groups follow from the files alone, so that the result does not depend on the number of workers.
_FEWEST_TASKS = 16
_MOST_TASKS = 64
_BYTES_A_TASK = 1 << 27  # with much less, merging a task's counts costs as much as a tenth of making them


def spread(
    names: list[str],
    estimator: EntropyProduction,
    options: ReadOptions,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[tuple[EntropyProduction, Notes, int]]:
    """Each group of files' counts, in the files' order, with their size in bytes."""
    if "-" in names or estimator.engine.settings.window or estimator.engine.settings.window_jumps:
        raise InputError(
            f"standard input and {Option('window')} need one process: "
            f"leave out {Option('jobs')} and {Option('scheduler')}."
        )
    if jobs and scheduler:
        raise InputError(f"give {Option('jobs')} or {Option('scheduler')}, not both.")
    tasks = min(max(sum(map(os.path.getsize, names)) // _BYTES_A_TASK, _FEWEST_TASKS), _MOST_TASKS)
    size = -(-len(names) // tasks) or 1
    groups = [[os.path.abspath(name) for name in names[at : at + size]] for at in range(0, len(names), size)]
    with dask_workers(scheduler) if scheduler else local_workers(jobs or 1) as results_of:
        results = results_of(_task(names, estimator, options), groups)
        for group, result in zip(groups, results, strict=True):
            if isinstance(result, str):
                raise InputError(result)
            yield EntropyProduction.from_bytes(result[0]), result[1], sum(map(os.path.getsize, group))


def _task(names: list[str], estimator: EntropyProduction, options: ReadOptions) -> Task:
    blank = _blank(names, estimator, options)
    has_unit = estimator.time_unit or estimator.engine.elapsed
    first = None if has_unit else _first_batch(names, estimator, options)
    blank.time_unit = estimator.time_unit or ("s" if estimator.engine.elapsed else None)
    units = None
    if first and first.times is not None:
        blank.time_unit = first.unit or "s"
        units = {first.unit}
    return partial(
        _count_apart,
        blank=blank.to_bytes(),
        options=options,
        given_unit=estimator.time_unit,
        units=units,
        as_flags=is_spelled_as_flags(),
    )


def _blank(names: list[str], estimator: EntropyProduction, options: ReadOptions) -> EntropyProduction:
    """What each task starts from. A signal's thresholds are first learnt as a serial run would learn them."""
    if not estimator.engine.is_learning:
        return EntropyProduction.around(estimator.engine.blank())
    scout = EntropyProduction.from_bytes(estimator.to_bytes())
    intake = Intake(scout, strict=True)
    for name in takewhile(lambda _: scout.engine.is_learning, names):
        with closing(FileSource(name, options)) as source:
            source.prepare(scout.engine.settings, estimator.time_unit)
            scout.engine.end_trajectories()
            while scout.engine.is_learning and (events := source.read(0)) is not None:
                for event in events:
                    intake.take(event)
    scout.engine.end_trajectories()
    return EntropyProduction.around(scout.engine.blank())


def _first_batch(names: list[str], estimator: EntropyProduction, options: ReadOptions) -> Batch | None:
    """A serial run would adopt its unit, and convert the later files to that."""
    for name in names:
        with closing(FileSource(name, options)) as source:
            source.prepare(estimator.engine.settings, None)
            while (events := source.read(0)) is not None:
                for batch in (event for event in events if isinstance(event, Batch) and len(event.labels)):
                    return batch
    return None


def _count_apart(
    names: list[str],
    blank: bytes,
    options: ReadOptions,
    given_unit: str | None,
    units: set[str | None] | None,
    as_flags: bool,
) -> tuple[bytes, Notes] | str:
    """One task. Bad input comes back as its message, which spares the user a worker's traceback."""
    estimator = EntropyProduction.from_bytes(blank)
    intake = Intake(estimator, strict=True)
    intake.units = units
    try:
        sources = (FileSource(name, options) for name in names)
        with spelled_as_flags(as_flags):
            notes = count_sources(sources, intake, given_unit, several=True)
    except (InputError, ImportError) as error:
        return str(error)
    return estimator.to_bytes(), notes
