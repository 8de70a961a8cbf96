"""What is known about one table, and how to speak of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..reading.roles import Roles, column_title
from .events import Notes
from .options import ResolvedOptions


@dataclass(frozen=True)
class Context:
    name: str  # of the file
    options: ResolvedOptions
    notes: Notes
    roles: Roles = field(default_factory=Roles)
    names: Sequence[str] = ()  # of the columns
    unit: str | None = None  # of its times
    dated: bool = False
    live: bool = False

    def title(self, column: int) -> str:
        return column_title(self.names, column)

    def doubt(self, kind: str, text: str | None) -> None:
        """`text` ends with what would settle it. None withdraws the doubt."""
        if not self.options.as_is:
            text = text and f"{text}. If it was read rightly, pass --as-is."
            placed = text and (text if text.startswith(self.name) else f"{self.name}: {text}")
            self.notes.doubt(f"{kind} {self.name}", placed)
