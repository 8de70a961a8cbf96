"""What a message's number says about the messages before it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

_REMEMBERED = 1024  # messages, at each end
_UNSEEN = -1

Order = Literal["next", "skipped", "repeated", "restarted", "echoed"]


@dataclass
class Numbering:
    """One sender's numbers. Checksums of its first and latest payloads tell a repeat from a new start."""

    first: int | None = None
    last: int | None = None
    checksums: list[int] = field(default_factory=list)  # of the messages up to `last`
    opening: list[int] = field(default_factory=list)  # of those from `first` on
    unchecked: int | None = None  # while it sends again: the messages dropped with no checksum to go by

    def agrees(self, seq: int, checksum: int) -> bool | None:
        """Whether this is the message that had that number; None if there is no telling."""
        if self.first is None or self.last is None or not self.first <= seq <= self.last:
            return False
        age = self.last - seq
        place = seq - self.first
        known = _UNSEEN
        if age < len(self.checksums):
            known = self.checksums[-1 - age]
        elif place < len(self.opening):
            known = self.opening[place]
        return None if known == _UNSEEN else known == checksum

    def is_top(self, seq: int) -> bool:
        return self.first is not None and seq <= min(self.first, 1)

    def judge(self, seq: int, checksum: int, reconnected: bool) -> tuple[Order, int]:
        """How this message follows the last, and how many were lost between them.

        "echoed" is a first message over again on a new connection: a new run, or the old one resent.
        """
        if self.first is None or self.last is None:
            return self.begin(seq, checksum, "next")
        if seq > self.last:
            lost = seq - self.last - 1
            self.unchecked = None
            self._advance(seq, [_UNSEEN] * min(lost, _REMEMBERED) + [checksum])
            return "skipped" if lost else "next", lost
        agrees = self.agrees(seq, checksum)
        if self.is_top(seq) and (seq < self.last or reconnected):
            return ("echoed", 0) if agrees and reconnected else self.begin(seq, checksum, "restarted")
        if agrees is None and (reconnected or self.unchecked is not None):
            self.unchecked = (self.unchecked or 0) + 1
        elif agrees:
            self.unchecked = 0
        elif seq < self.last or reconnected or self.unchecked:
            return self.begin(seq, checksum, "restarted")
        return "repeated", 0

    def extend(self, seqs: list[int], checksums: Iterable[int]) -> bool:
        """Take these if they are exactly the next numbers."""
        if self.last is None or seqs != list(range(self.last + 1, min(self.last + 1 + len(seqs), 2**63))):
            return False
        self._advance(seqs[-1], list(checksums))
        return True

    def begin(self, seq: int, checksum: int, order: Order = "restarted") -> tuple[Order, int]:
        """Messages that were dropped as old, unchecked, turn out to have been new ones."""
        lost = self.unchecked or 0
        self.unchecked = None
        self.first = seq
        self.last = seq
        self.checksums = [checksum]
        self.opening = [checksum]
        return order, lost

    def _advance(self, last: int, checksums: list[int]) -> None:
        if len(self.opening) + len(checksums) == last + 1 - (self.first or 0):
            self.opening += checksums[: _REMEMBERED - len(self.opening)]
        self.last = last
        self.checksums += checksums
        del self.checksums[:-_REMEMBERED]
