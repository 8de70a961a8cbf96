"""What every source yields, and what a monitor may ask of one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from streaming_ep.errors import CheckpointError
from streaming_ep.settings import Settings

from .options import ReadOptions

_MOST_NOTES = 5


@dataclass(slots=True)
class Batch:
    labels: Any  # a list, an array or Keyed
    times: Any = None
    place: Callable[[int], str] = str  # where the label at an index came from
    source: str | None = None
    unit: str | None = None  # of the times, where the input declares it
    ends: bool = False  # the trajectory ends after these labels


@dataclass(slots=True)
class Problem:
    """A break in the labels. It is a gap in that source's trajectory, and a warning with this code."""

    message: str
    code: Literal["bad_input", "gaps"] = "bad_input"
    source: str | None = None


Event = Batch | Problem


@dataclass
class Notes:
    """What a source has to say in every report."""

    read_as: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    lost_messages: int = 0
    repeated_messages: int = 0
    unnumbered: bool = False  # some messages had no number, so their loss would go unseen

    def describe(self, text: str) -> None:
        if text not in self.read_as and len(self.read_as) < _MOST_NOTES:
            self.read_as.append(text)

    def hint(self, text: str) -> None:
        if text not in self.hints:
            self.hints = [*self.hints, text][-_MOST_NOTES:]

    def add(self, other: "Notes") -> None:
        for text in other.read_as:
            self.describe(text)
        for text in other.hints:
            self.hint(text)
        self.lost_messages += other.lost_messages
        self.repeated_messages += other.repeated_messages
        self.unnumbered |= other.unnumbered


class Source(ABC):
    can_wait = True  # whether its labels keep while the reader is busy

    def __init__(self, name: str, options: ReadOptions | None) -> None:
        self.name = name
        self.options = options or ReadOptions()
        self.notes = Notes()

    def prepare(self, settings: Settings, time_unit: str | None) -> None:
        """Learn what the estimator was told, before the first read."""
        paths = (settings.blurred, settings.hidden, settings.missing, *settings.words, *settings.chords)
        self.options = replace(
            self.options,
            _missing=frozenset(settings.missing),
            _named=frozenset(label for path in paths for label in path),
            _time_unit=time_unit,
            _has_dt=settings.dt is not None,
        )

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
