"""Where tasks run: in processes of this computer, or on a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any

from streaming_ep.common.errors import InputError

from ..base.extras import require
from .delivery import logger

Task = Callable[[list[str]], Any]
ResultsOf = Callable[[Task, list[list[str]]], Iterator[Any]]  # in the order of the groups of files

_MOST_ON_WINDOWS = 61  # processes that Python's pool can wait for there
_LOOK = 1.0  # seconds between looks at the cluster
WORKER_PATIENCE = 60.0  # seconds with no worker


@contextmanager
def local_workers(jobs: int) -> Iterator[ResultsOf]:
    jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    context = multiprocessing.get_context("spawn")
    heard, held = context.Pipe(duplex=False)  # the workers end when this closes, as it does at a kill too
    pool = ProcessPoolExecutor(jobs, context, initializer=_end_with_parent, initargs=(heard,))

    def results_of(task: Task, groups: list[list[str]]) -> Iterator[Any]:
        with _without_main_script():
            futures = [pool.submit(task, group) for group in groups]
        for group in groups:
            try:
                yield futures.pop(0).result()
            except BrokenExecutor:
                raise InputError(
                    f"a worker died on the files from {group[0]} on. Was it out of memory?"
                ) from None

    with pool, heard, held:
        with _without_main_script():
            for _ in range(jobs):  # they load their libraries while the caller prepares the task
                pool.submit(os.getpid)
        yield results_of


def _end_with_parent(pipe: Any) -> None:
    def wait() -> None:
        pipe.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _without_main_script() -> Iterator[None]:
    """A new worker would run the caller's script again, unless that has a guard."""
    script = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


@contextmanager
def dask_workers(scheduler: str) -> Iterator[ResultsOf]:
    require("cluster")
    from distributed import Client, KilledWorker

    def results_of(task: Task, groups: list[list[str]]) -> Iterator[Any]:
        group = groups[0]
        try:
            futures = [client.submit(task, files, pure=False, priority=-k) for k, files in enumerate(groups)]
            for group in groups:  # noqa: B007  # it names the place of a failure
                yield _awaited(client, futures.pop(0))
        except KilledWorker:
            raise InputError(f"workers died repeatedly on the files from {group[0]} on.") from None
        except Exception as error:
            is_lost = client.status != "running" or isinstance(error, OSError | CancelledError)
            if isinstance(error, InputError) or not is_lost:
                raise
            raise InputError(f"the Dask scheduler at {scheduler} stopped answering.") from None

    with ExitStack() as stack:
        for log in map(logging.getLogger, ("distributed", "distributed.client", "tornado.application")):
            stack.callback(log.setLevel, log.level)  # their tracebacks would bury our one line
            log.setLevel(logging.CRITICAL)
        try:
            client: Any = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
        yield results_of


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
