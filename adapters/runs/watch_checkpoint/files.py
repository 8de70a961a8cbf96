"""Checkpoint files: the counts and the read position, saved together or not at all."""

import hashlib
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from streaming_ep import EntropyProduction
from streaming_ep.common.errors import CheckpointError
from streaming_ep.saving.envelope import kind_of, seal, unseal

from .migrations import upgraded

FORMAT = "streaming-ep watch"
VERSION = 4


def write_atomically(path: Path, data: bytes) -> None:
    """A symbolic link stays one, and the file keeps its mode."""
    path = path.resolve()
    draft = path.with_name(path.name + ".partial")
    try:
        with open(draft, "wb") as file:
            with suppress(OSError):
                shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        raise


def stamp_of(counts: bytes) -> str:
    return hashlib.sha256(counts).hexdigest()[:32]


def save(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, seal(FORMAT, VERSION, content))


def load(path: Path) -> dict[str, Any]:
    """A file of bare counts, as `to_bytes` and `merge` write, has only "estimator"."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise CheckpointError(f"{error.strerror}.") from None
    if kind_of(data) != FORMAT:
        return {"estimator": data}
    version, content = unseal(data, FORMAT, VERSION)
    return upgraded(content, version)


def load_estimator(path: Path) -> tuple[EntropyProduction, dict[str, Any]]:
    try:
        content = load(path)
        return EntropyProduction.from_bytes(content["estimator"]), content
    except CheckpointError as error:
        raise CheckpointError(f"{path}: {error}") from None
