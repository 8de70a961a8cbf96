"""The user's own loop, which feeds the estimator itself. Reading only looks at what it has done."""

import time
from pathlib import Path
from typing import Any

from streaming_ep import EntropyProduction

from ..base.events import Batch, Event
from .base import Source


class CallerSource(Source):
    can_wait = False
    stored_kind = "CallerSource"

    def __init__(self, estimator: EntropyProduction) -> None:
        super().__init__("the program's calls", None)
        self._engine = estimator.engine
        self._seen = self._progress()
        self.new_labels = 0  # at the latest read

    def read(self, timeout: float) -> list[Event]:
        time.sleep(timeout)
        before = self._seen
        self._seen = self._progress()
        self.new_labels = max(self._seen[0] - before[0], 0)
        return [] if self._seen == before else [Batch([])]

    def position(self) -> dict[str, Any]:
        return {}

    def addresses(self, folder: Path) -> list[str]:
        return []

    def resume(self, position: dict[str, Any]) -> None:
        """What happened since the checkpoint was not seen, so no jump is counted across it."""
        self._engine.end_trajectories()
        self._seen = self._progress()

    def _progress(self) -> tuple[int, float, str]:
        return self._engine.labels, self._engine.elapsed, self._engine.run.conditions.name
