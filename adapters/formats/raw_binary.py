"""Bare numbers, one channel after another: bytes go in, cut anywhere, and pieces of a table come out."""

from typing import Any

import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.display import counted
from streaming_ep.common.errors import InputError

from ..base.context import Context
from .array_cells import SAMPLE
from .array_tables import ArrayTable, numbered, read_table
from .binary import INSTRUMENTS, binary_format
from .signal_doubts import raw_numbers_doubt
from .table import Piece


class RawReader:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._type = np.dtype(context.options.dtype)
        self._channels = context.options.channels or 1
        self._sample_size = self._type.itemsize * self._channels
        self._held = b""
        self._samples = 0  # handed over so far

    def feed(self, data: bytes) -> list[Piece]:
        """The first samples wait until there are enough to tell labels from a signal."""
        self._held += data
        return self.settle() if self._samples or len(self._held) >= SAMPLE * self._sample_size else []

    def settle(self) -> list[Piece]:
        """Hand over every whole sample. A part of one waits for its rest."""
        count = len(self._held) // self._sample_size
        if not count:
            return []
        numbers = np.frombuffer(self._held, self._type, count * self._channels)
        if not self._samples:
            self._judge(numbers[: SAMPLE * self._channels])
        channels = numbers.astype(self._type.newbyteorder("="), copy=False).reshape(count, -1).T
        table = ArrayTable(list(channels), count, numbered(f"{self._context.name}, sample", self._samples))
        kind = f"raw {self._type.str} numbers, in {counted(self._channels, 'channel')}"
        pieces: list[Piece] = (
            [table] if self._samples else list(read_table(self._context, kind, None, [table]))
        )
        self._held = self._held[count * self._sample_size :]
        self._samples += count
        return pieces

    def _judge(self, numbers: Any) -> None:
        context = self._context
        if (kind := binary_format(self._held)) in INSTRUMENTS and kind:
            raise InputError(
                f"{context.name}: this is a {kind.name} file, whose header would be counted as samples. "
                f"Leave out {Option('dtype')}."
            )
        if context.options.takes_samples:
            context.doubt("raw numbers", raw_numbers_doubt(numbers, self._channels))

    def finish(self, complete: bool) -> list[Piece]:
        pieces = self.settle()
        if self._held and complete:
            raise InputError(
                f"{self._context.name}: it ends with {counted(len(self._held), 'byte')} of a sample "
                "that takes "
                f"{self._sample_size}. Check {Option('dtype')} and {Option('channels')}."
            )
        return pieces

    def state(self) -> dict[str, Any]:
        return {"held": self._held, "samples": self._samples}

    def restore(self, state: dict[str, Any]) -> None:
        self._held = state["held"]
        self._samples = state["samples"]
