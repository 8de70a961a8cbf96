"""What the counter asks of a kind of signal whose estimate rests on sums of its samples."""

from typing import Protocol

from ..common.arrays import Floats


class SampleSums(Protocol):
    @property
    def size(self) -> int:
        """Of the flat array of sums, which is the row "sample_sums" of `COUNTS`."""

    @property
    def first_block(self) -> int:
        """Its length in samples. Such a signal's blocks fall due by samples, and not by jumps."""

    def add(self, values: Floats, tail: Floats, sums: Floats) -> Floats:
        """Add the next samples of one source, in which NaN parts trajectories.

        `tail` is what the last call for that source returned: the earlier samples that are still needed.
        """

    def bet(self, sums: list[Floats], wealth: Floats) -> None:
        """Stake on the block that has just closed. `sums` are those at each block's start, and now."""
