"""One input that is being read: its name, its options, and where its notes go."""

from __future__ import annotations

from dataclasses import dataclass

from streaming_ep.common.advice import Option

from .events import Notes
from .options import ResolvedOptions


@dataclass(frozen=True)
class Context:
    name: str  # of the file
    options: ResolvedOptions
    notes: Notes
    live: bool = False

    def doubt(self, kind: str, text: str | None) -> None:
        """`text` ends with what would settle it. None withdraws the doubt."""
        if self.options.as_is:
            return
        if text:
            text = f"{text}. If it was read rightly, pass {Option('as_is')}."
            text = text if text.startswith(self.name) else f"{self.name}: {text}"
        self.notes.doubt(f"{kind} {self.name}", text)
