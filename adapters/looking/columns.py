"""What each column seems to be, by its heading and its first cells."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from streaming_ep.common.arrays import Floats

from ..base.coded import Coded
from ..base.column_kinds import is_signal, looks_like_labels, number_in
from ..base.column_names import LABEL_NAMES, name_and_unit
from ..base.times import is_clock_or_date
from ..formats.text.headers import is_blank
from ..reading.doubts.column_patterns import changes, counts_up

Kind = Literal["time", "signal", "labels", "key", "text"]

_JUDGED = 2000  # cells
# The words in a heading that tell a column's job, with the likeliest job first.
_JOBS = {
    "dwell": r"dwell|duration|lifetime",
    "end": r"\b(offset|end|stop)\b",
    "clock": r"\b(t|time|times|timestamp|datetime|date|onset|start|elapsed|seconds|minutes|hours)\b",
    "counter": r"\b(frame|index|step|epoch|sample)\b",
    "key": r"\b(trajectory|trace|run|molecule|track|trial|segment|sweep|subject|animal|particle|cell|path)\b",
    "id": r"\bid\b",
    "from": r"^(from|source)\b",
    "to": r"^(to|target|next)\b",
    "condition": r"^(condition|treatment)$",
    "donor": r"\b(donor|idd|cy3)\b",
    "acceptor": r"\b(acceptor|ida|cy5)\b",
    "angle": r"\b(angle|phi|psi|theta|phase)\b",
    "coordinate": r"\b[xyz]\d?\b",
}


@dataclass
class Column:
    index: int
    name: str
    cells: list[str]

    @cached_property
    def job(self) -> str | None:
        """That its heading suggests."""
        words = re.sub(r"[\W_]+", " ", name_and_unit(self.name)[0]).strip()
        if set(words.split()) & LABEL_NAMES and not re.match("from|to|next", words):
            return "labels"
        return next((job for job, pattern in _JOBS.items() if re.search(pattern, words)), None)

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_blank(cell)]

    @cached_property
    def numbers(self) -> Floats:
        """Those of its cells that are finite numbers."""
        try:
            values = np.array(self.filled, np.float64)
        except ValueError:
            values = np.array([v for v in map(number_in, self.filled) if v is not None], np.float64)
        return values[np.abs(values) < 1e100]

    @cached_property
    def tokens(self) -> Floats:
        return Coded.of(self.filled).tokens()

    @property
    def is_numeric(self) -> bool:
        return len(self.numbers) > 0.9 * len(self.filled)

    @property
    def varies(self) -> bool:
        return len(set(self.filled)) > 1

    @cached_property
    def kind(self) -> Kind:
        cells = self.filled[:_JUDGED]
        if not cells:
            return "text"
        is_unique = len(set(cells)) == len(cells) >= 20
        if self.job in ("labels", "from", "to") and not (is_unique or is_signal(cells)):
            return "labels"
        if is_clock_or_date(cells[0]) or (self.is_numeric and self._is_time()):
            return "time"
        if (self.job in ("key", "id") and not (is_unique or is_signal(cells))) or self._is_in_blocks():
            return "key"
        if self.job == "id" and is_unique:
            return "text"
        if self.is_numeric and (is_signal(cells) or self._is_noisy()):
            return "signal"
        return "labels" if looks_like_labels(cells) else "text"

    def _is_time(self) -> bool:
        if self.job in ("dwell", "end", "clock", "counter"):
            return True
        return self.job not in ("id", "key", "angle") and counts_up(self.numbers) and self._is_no_walk()

    def _is_no_walk(self) -> bool:
        return bool(np.mean(np.diff(self.numbers) < 0) < 0.02 or self.numbers.min() >= 0)

    def _is_in_blocks(self) -> bool:
        """Values that each have one run and never come back name trajectories."""
        runs = int(changes(self.tokens).sum()) + 1
        return self.job != "condition" and 2 <= runs == len(set(self.filled)) < len(self.filled) / 4

    def _is_noisy(self) -> bool:
        """Many close values among which it flickers, as a converter's counts or rounded readings do."""
        values = np.unique(self.numbers)
        if len(values) < 7 or len(self.numbers) < 50:
            return False
        is_dense = np.ptp(values) <= 3 * len(values) * np.diff(values).min()
        has_fractions = len(values) > 20 and (values != np.round(values)).any()
        moves = np.mean(np.diff(self.numbers) != 0)
        is_offset = values.min() > np.ptp(values) or values.min() < -1
        return bool(moves > 0.3 and (has_fractions or (is_dense and is_offset)))

    @property
    def span(self) -> str:
        """Its range, or its first few values."""
        if self.is_numeric and self.kind != "labels":
            return f"{self.numbers.min():.6g} to {self.numbers.max():.6g}"
        values = list(dict.fromkeys(self.filled))
        return ", ".join(value[:12] for value in values[:6]) + f", … ({len(values):,})" * (len(values) > 6)
