"""What a run may ask of a source."""

import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from streaming_ep.common.errors import CheckpointError
from streaming_ep.counting.inputs.settings import Settings
from streaming_ep.report import Finding

from ..base.context import Context
from ..base.events import Event, Notes
from ..base.options import ReadOptions, ResolvedOptions


class Source(ABC):
    can_wait = True  # whether its labels keep while the reader is busy
    has_many_writers = False  # then one that sends nonsense must not end the run
    stored_kind = ""  # how a checkpoint names this kind of source

    def __init__(self, name: str, options: ReadOptions | None) -> None:
        self.name = name
        self.options = ResolvedOptions.of(options or ReadOptions())
        self.notes = Notes()
        self.bytes_read = 0

    def prepare(self, settings: Settings, time_unit: str | None) -> None:
        """Learn what the estimator was told, before the first read."""
        self.options = ResolvedOptions.of(self.options, settings, time_unit)

    def context(self, live: bool) -> Context:
        return Context(self.name, self.options, self.notes, live)

    @abstractmethod
    def read(self, timeout: float) -> list[Event] | None:
        """What has arrived, waiting up to `timeout` seconds for it. None at the end of input."""

    def finish(self) -> list[Event]:
        """Whatever was held back, now that no more will be read."""
        return []

    def status(self) -> str | None:
        """Why the source may be silent, while it is."""
        return None

    def warnings(self) -> tuple[Finding, ...]:
        """Troubles that last only until they are mended."""
        return ()

    def position(self) -> dict[str, Any]:
        """What a checkpoint needs so that `resume` goes on from here."""
        raise CheckpointError(f"{self.name} cannot be resumed. Checkpoints need a text file or ZeroMQ.")

    def addresses(self, folder: Path) -> list[str]:
        """The names by which a checkpoint in this folder knows the source. One that agrees is enough."""
        return [self.name]

    def continues(self, position: dict[str, Any]) -> bool:
        """Whether its content shows it to be the source that was read, under whatever name."""
        return False

    def resume(self, position: dict[str, Any]) -> None:
        self.position()

    def close(self) -> None:  # noqa: B027
        pass


def path_addresses(path: str, folder: Path) -> list[str]:
    """Whole, and from the checkpoint's folder, so that either that folder or the checkpoint may move."""
    whole = os.path.abspath(path)
    same_drive = os.path.splitdrive(whole)[0] == os.path.splitdrive(os.path.abspath(folder))[0]
    return [
        whole,
        os.path.realpath(path),
        *([Path(os.path.relpath(whole, folder)).as_posix()] if same_drive else []),
    ]
