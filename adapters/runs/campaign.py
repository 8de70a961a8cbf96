"""Finished files, each a trajectory: read in turn, or spread over Dask workers and merged."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from streaming_ep import EntropyProduction, Report
from streaming_ep.errors import InputError
from streaming_ep.port import Port
from streaming_ep.units import positive

from ..events import Notes
from ..extras import require
from ..sources.finished import FileSource
from ..trajectories.options import ReadOptions
from .delivery import Sink
from .intake import Intake

_MOST_TASKS = 64  # fixed, so that the result does not depend on the number of workers
_FIRST_LOOK = 50  # jumps
_GROWTH = 1.15  # between the reports of a history
# By default a Dask worker profiles itself and hands back memory at once, which slows parsing.
_LOCAL_CONFIG = {
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}

Progress = Callable[[int], object]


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
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    names, options = [os.fspath(path) for path in paths], options or ReadOptions()
    estimator = EntropyProduction() if estimator is None else estimator
    total_time = positive("the total time", total_time)
    if sum((Port(estimator).settings.dt is not None, options.timed, total_time is not None)) > 1:
        raise InputError("give one source of time: --dt, --time-column, --dwell-column or --total-time.")
    if Port(estimator).settings.window and total_time:
        raise InputError("with only a total time, give the window in jumps.")
    for name in names:
        if name != "-" and not os.path.exists(name):
            raise InputError(f"{name}: No such file or directory.")
    intake, notes = Intake(estimator, strict=True), Notes()

    def look(jumps: int) -> int:
        if history:
            history(estimator.report())
        return int(jumps * _GROWTH) + 1

    if jobs or scheduler:
        for part, part_notes, size in _spread(names, estimator, options, jobs, scheduler):
            estimator.merge(part)
            notes.add(part_notes)
            look(0)
            if progress:
                progress(size)
    else:
        if history:
            intake.pause_at(estimator.jumps + _FIRST_LOOK, look)
        notes = _count(names, intake, options, progress)
    if total_time:
        estimator.advance(total_time)
    report = intake.annotated(estimator.report(precision=precision, temperature=temperature), notes)
    if history:
        history(report)
    return report


def _count(names: list[str], intake: Intake, options: ReadOptions, progress: Progress | None) -> Notes:
    estimator, notes, given_unit = intake.estimator, Notes(), intake.estimator.time_unit
    for name in names:
        source, done = FileSource(name, options), 0
        source.prepare(Port(estimator).settings, given_unit)
        estimator.end_trajectory()
        try:
            while (events := source.read(0)) is not None:
                for event in events:
                    intake.take(event)
                if progress:
                    progress(source.bytes_read - done)
                    done = source.bytes_read
        finally:
            source.close()
        Port(estimator).end_trajectories()
        notes.add(source.notes)
    return notes


def _count_apart(names: list[str], blank: bytes, options: ReadOptions) -> tuple[bytes, Notes] | str:
    """One task. Bad input comes back as its message, which spares the user a worker's traceback."""
    estimator = EntropyProduction.from_bytes(blank)
    try:
        notes = _count(names, Intake(estimator, strict=True), options, None)
    except InputError as error:
        return str(error)
    return estimator.to_bytes(), notes


def _spread(
    names: list[str],
    estimator: EntropyProduction,
    options: ReadOptions,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[tuple[EntropyProduction, Notes, int]]:
    """Each group of files' counts, in the files' order."""
    if "-" in names or Port(estimator).settings.window or Port(estimator).settings.window_jumps:
        raise InputError("standard input and --window need one process: leave out --jobs and --scheduler.")
    size = -(-len(names) // _MOST_TASKS) or 1
    groups = [[os.path.abspath(name) for name in names[at : at + size]] for at in range(0, len(names), size)]
    blank = estimator.clone().to_bytes()
    with _client(jobs, scheduler) as client:
        from distributed import KilledWorker

        futures = [
            client.submit(_count_apart, group, blank, options, pure=False, priority=-k)
            for k, group in enumerate(groups)
        ]
        for group in groups:
            try:
                result = futures.pop(0).result()
            except KilledWorker:
                raise InputError(f"workers died repeatedly on the files from {group[0]} on.") from None
            if isinstance(result, str):
                raise InputError(result)
            yield EntropyProduction.from_bytes(result[0]), result[1], sum(map(os.path.getsize, group))


@contextmanager
def _client(jobs: int | None, scheduler: str | None) -> Iterator[Any]:
    require("cluster")
    import dask.config
    from distributed import Client, LocalCluster

    if jobs and scheduler:
        raise InputError("give --jobs or --scheduler, not both.")
    with ExitStack() as stack:
        address: Any = scheduler
        if jobs:
            stack.enter_context(dask.config.set(_LOCAL_CONFIG))
            # Dask's own web servers would bind every interface.
            cluster = LocalCluster(
                n_workers=jobs,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=50,
            )
            address = stack.enter_context(cluster)
        try:
            client = stack.enter_context(Client(address, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
        yield client
