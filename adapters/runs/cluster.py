"""Files spread over Dask workers, in groups whose counts are merged."""

from __future__ import annotations

import logging
import os
import sys
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager
from itertools import takewhile
from types import ModuleType
from typing import Any

from streaming_ep import EntropyProduction
from streaming_ep.common.advice import Option, is_spelled_as_flags, spelled_as_flags
from streaming_ep.common.errors import InputError

from ..base.events import Batch, Notes
from ..base.extras import require
from ..base.options import ReadOptions
from ..sources.finished import FileSource
from .delivery import logger
from .intake import Intake
from .serial import count_sources

_MOST_TASKS = 64  # fixed, so that the result does not depend on the number of workers
_LOOK = 1.0  # seconds between looks at the cluster
WORKER_PATIENCE = 60.0  # seconds with no worker
# By default a Dask worker profiles itself and hands back memory at once, which slows parsing.
_LOCAL_CONFIG = {
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}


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
    size = -(-len(names) // _MOST_TASKS) or 1
    groups = [[os.path.abspath(name) for name in names[at : at + size]] for at in range(0, len(names), size)]
    with _client(jobs, scheduler) as client:
        from distributed import KilledWorker

        blank = _blank(names, estimator, options)
        first = (
            None
            if estimator.time_unit or estimator.engine.elapsed
            else _first_batch(names, estimator, options)
        )
        blank.time_unit = estimator.time_unit or ("s" if estimator.engine.elapsed else None)
        units = None
        if first and first.times is not None:
            blank.time_unit = first.unit or "s"
            units = {first.unit}
        task = (blank.to_bytes(), options, estimator.time_unit, units, is_spelled_as_flags())
        try:
            futures = [
                client.submit(_count_apart, g, *task, pure=False, priority=-k) for k, g in enumerate(groups)
            ]
            for group in groups:
                if isinstance(result := _awaited(client, futures.pop(0)), str):
                    raise InputError(result)
                yield EntropyProduction.from_bytes(result[0]), result[1], sum(map(os.path.getsize, group))
        except KilledWorker:
            raise InputError(f"workers died repeatedly on the files from {group[0]} on.") from None
        except Exception as error:
            if isinstance(error, InputError) or (
                client.status == "running" and not isinstance(error, OSError | CancelledError)
            ):
                raise
            raise InputError(
                f"the Dask scheduler at {scheduler or 'this computer'} stopped answering."
            ) from None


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


def _awaited(client: Any, future: Any) -> Any:
    alone_since = None
    while True:
        try:
            return future.result(timeout=_LOOK)
        except TimeoutError:
            workers = client.sync(client.scheduler.ncores, callback_timeout=30)
        if not workers and alone_since is None:
            logger.warning("The Dask scheduler has no worker. Waiting up to %g s for one.", WORKER_PATIENCE)
        alone_since = None if workers else alone_since or time.monotonic()
        if alone_since and time.monotonic() - alone_since > WORKER_PATIENCE:
            raise InputError("the Dask scheduler still has no worker. Start one with `dask worker`.")


@contextmanager
def _client(jobs: int | None, scheduler: str | None) -> Iterator[Any]:
    require("cluster")
    import dask.config
    from distributed import Client, LocalCluster

    if jobs and scheduler:
        raise InputError(f"give {Option('jobs')} or {Option('scheduler')}, not both.")
    with ExitStack() as stack:
        address: Any = scheduler
        for log in map(logging.getLogger, ("distributed", "distributed.client", "tornado.application")):
            stack.callback(log.setLevel, log.level)  # their tracebacks would bury our one line
            log.setLevel(logging.CRITICAL)
        if jobs:
            stack.enter_context(dask.config.set(_LOCAL_CONFIG))
            stack.enter_context(_without_main_script())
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


@contextmanager
def _without_main_script() -> Iterator[None]:
    """A new worker would run the caller's script again, unless that has a guard."""
    script = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script
