"""What a message's number says about the messages before it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

_REMEMBERED = 1024

Order = Literal["next", "skipped", "repeated", "restarted"]


@dataclass
class Numbering:
    """One sender's numbers. Checksums of its latest payloads tell an old message from a new start."""

    first: int | None = None
    last: int | None = None
    checksums: list[int] = field(default_factory=list)  # of the unbroken run that ends at `last`

    def judge(self, seq: int, checksum: int, reconnected: bool) -> tuple[Order, int]:
        """How this message follows the last, and how many were lost between them."""
        if self.first is None or self.last is None:
            return self._begin(seq, checksum, "next")
        if seq > self.last:
            lost = seq - self.last - 1
            self._advance(seq, [-1] * min(lost, _REMEMBERED) + [checksum])
            return "skipped" if lost else "next", lost
        age = self.last - seq
        known = age < len(self.checksums) and self.checksums[-1 - age] == checksum
        from_the_top = seq <= min(self.first, 1) and (age > 0 or reconnected)
        if from_the_top or not (known or (age == 0 and not reconnected)):
            return self._begin(seq, checksum, "restarted")
        return "repeated", 0

    def extend(self, seqs: list[int], checksums: Iterable[int]) -> bool:
        """Take these if they are exactly the next numbers."""
        if self.last is None or seqs != list(range(self.last + 1, min(self.last + 1 + len(seqs), 2**63))):
            return False
        self._advance(seqs[-1], checksums)
        return True

    def _advance(self, last: int, checksums: Iterable[int]) -> None:
        self.last = last
        self.checksums += checksums
        del self.checksums[:-_REMEMBERED]

    def _begin(self, seq: int, checksum: int, order: Order) -> tuple[Order, int]:
        self.first, self.last, self.checksums = seq, seq, [checksum]
        return order, 0
