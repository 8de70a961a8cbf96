"""What a run may ask of a source."""

from abc import ABC, abstractmethod
from typing import Any

from streaming_ep.counting.settings import Settings
from streaming_ep.errors import CheckpointError

from ..events import Event, Notes
from ..trajectories.options import Reading, ReadOptions


class Source(ABC):
    can_wait = True  # whether its labels keep while the reader is busy

    def __init__(self, name: str, options: ReadOptions | None) -> None:
        self.name = name
        self.options = Reading.of(options or ReadOptions())
        self.notes = Notes()

    def prepare(self, settings: Settings, time_unit: str | None) -> None:
        """Learn what the estimator was told, before the first read."""
        self.options = Reading.of(self.options, settings, time_unit)

    @abstractmethod
    def read(self, timeout: float) -> list[Event] | None:
        """What has arrived, waiting up to `timeout` seconds for it. None at the end of input."""

    def finish(self) -> list[Event]:
        """Whatever was held back, now that no more will be read."""
        return []

    def status(self) -> str | None:
        """Why the source may be silent, while it is."""
        return None

    def position(self) -> dict[str, Any]:
        """What a checkpoint needs so that `resume` goes on from here."""
        raise CheckpointError(f"{self.name} cannot be resumed. Checkpoints need a text file or ZeroMQ.")

    def resume(self, position: dict[str, Any]) -> None:
        self.position()

    def close(self) -> None:  # noqa: B027
        pass
