"""The user's own loop, as a checkpoint knows it. It has nothing to read, and no position."""

from pathlib import Path
from typing import Any

from ..base.events import Event
from .base import Source


class CallerSource(Source):
    can_wait = False
    stored_kind = "CallerSource"

    def __init__(self) -> None:
        super().__init__("the program's calls", None)

    def read(self, timeout: float) -> list[Event]:
        return []

    def position(self) -> dict[str, Any]:
        return {}

    def addresses(self, folder: Path) -> list[str]:
        return []
