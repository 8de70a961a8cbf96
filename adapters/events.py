"""What passes from a source to a run: batches of labels, problems, and notes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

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
