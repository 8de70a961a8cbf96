"""Keeps two runs off one checkpoint. The system frees the lock of a run that is killed."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from streaming_ep.common.errors import CheckpointError


@contextmanager
def locked(checkpoint: Path) -> Iterator[None]:
    """A folder that cannot be written to, or a share that has no locks, is not refused."""
    path = Path(f"{checkpoint.resolve()}.lock")
    try:
        handle = _acquire(path)
    except BlockingIOError:
        raise CheckpointError(
            f"{checkpoint}: another watcher is using it. Give each its own, and pool them with merge."
        ) from None
    try:
        yield
    finally:
        if handle is not None:
            with suppress(OSError):  # Windows keeps a file that is open
                path.unlink()
            os.close(handle)


def _acquire(path: Path) -> int | None:
    while True:
        try:
            handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError:
            return None
        try:
            _lock(handle)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                return handle
            os.close(handle)
            raise BlockingIOError from None
        with suppress(FileNotFoundError):  # the last holder may have removed the file that we opened
            if os.path.samestat(os.fstat(handle), path.stat()):
                return handle
        os.close(handle)


def _lock(handle: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
