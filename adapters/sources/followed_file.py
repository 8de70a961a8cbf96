"""One recording of text or raw numbers, read as it grows, under whatever name.

A lone file and a folder's both are.
"""

from __future__ import annotations

import os
import time
from typing import IO

from ..base.context import Context
from ..base.events import Batch, Event
from ..formats.text.characters import character_size
from ..formats.text.splitting import is_comment
from ..reading.streams import Stream, TextStream
from .bookmark import Bookmark, common_start
from .finished import CHUNK

HEAL = 3.0  # seconds for NULs with data after them to turn into data
_HOLE = b"\0" * 8


class FollowedFile:
    def __init__(
        self, context: Context, stream: Stream, mark: Bookmark | None = None, old_bytes: int = 0
    ) -> None:
        self._context = context
        self.stream = stream
        self.mark = mark or Bookmark()
        self.old_bytes = old_bytes  # are read for their layout alone
        self.waiting: tuple[object, float] | None = None  # for what, and since when

    def go_on_after_revision(self, file: IO[bytes]) -> list[Event]:
        """The file was changed just where it had been read, so there is a gap, unless only a footer went."""
        if self.drop_footer(file):
            return [Batch([])]
        file.seek(self.mark.offset - 1)
        self._drop_line(rest_too=file.read(1) != b"\n")
        return self.stream.gap(
            f"{self._context.name} was changed where it had been read. Reading goes on from there."
        )

    def read_on(self, file: IO[bytes]) -> list[Event]:
        """The next piece. It is empty if nothing more is there, or if the bytes before it have changed."""
        mark = self.mark
        stream = self.stream
        self._leave_out_header(file)
        old_left = self.old_bytes - mark.offset
        # One read takes the known bytes too, so a rewrite since the check cannot slip in.
        file.seek(mark.offset - len(mark.last))
        known = file.read(len(mark.last) + (min(old_left, CHUNK) if old_left > 0 else CHUNK))
        if len(known) == len(mark.last) or not known.startswith(mark.last):
            return []
        data = known[len(mark.last) :]
        if isinstance(stream, TextStream):  # among raw numbers, zero is a value
            if self._starts_with_hole(data):
                return self._pass_hole(file, data)
            size = len(data)
            data = self._written(data, stream.reader.encoding)
            if old_left > 0 and len(data) < size:  # the rest was only set aside
                self.old_bytes = mark.offset + len(data)
        if not data:
            return []
        self.waiting = None
        mark.advance(file, data)
        events = stream.feed(data)
        if old_left > 0:  # it is read for its layout alone
            stream.settle()
            events = []
        self._leave_out_header(file)
        return [*events, Batch([])]

    def _leave_out_header(self, file: IO[bytes]) -> None:
        if self.mark.header_lines is None and self.stream.header_lines is not None:
            self.mark.leave_out_header(file, self.stream.header_lines)

    def _starts_with_hole(self, data: bytes) -> bool:
        after_nothing = not self.mark.last.strip(b"\0")
        is_utf32_mark = data[2:4] == b"\xfe\xff"
        return data.startswith(_HOLE) or (after_nothing and data.startswith(b"\0\0") and not is_utf32_mark)

    def _written(self, data: bytes, encoding: str | None) -> bytes:
        """Without the NULs or blanks that stand for what is yet to come."""
        size = character_size(encoding, (self.mark.head + data[:4])[:4])
        kept = data.partition(_HOLE)[0].rstrip(b"\0")
        if kept.endswith(b" " * 64):
            kept = kept.rstrip(b" ")
        end = len(kept) + -(self.mark.offset + len(kept)) % size
        return data[:end]

    def _pass_hole(self, file: IO[bytes], data: bytes) -> list[Event]:
        """NULs that stay, with data after them, are lost labels. At the start they are padding."""
        mark = self.mark
        size = len(data) - len(data.lstrip(b"\0"))
        file.seek(max(os.fstat(file.fileno()).st_size - 4, 0))
        if size == len(data) and not file.read(4).strip(b"\0"):
            return []
        if not mark.last:
            mark.offset = mark.start = mark.offset + size
            return [Batch([])]
        if not (mark.last.endswith(_HOLE) or self.has_waited(mark.offset, HEAL)):
            return []
        mark.advance(file, data[:size])
        self._drop_line(rest_too=True)
        return self.stream.gap(f"{self._context.name} holds a run of NULs.")

    def drop_footer(self, file: IO[bytes]) -> bool:
        """Step back over closing comments, if the writer has put new rows in their place."""
        mark = self.mark
        file.seek(mark.offset - len(mark.last))
        kept = common_start(mark.last, file.read(len(mark.last))).rfind(b"\n") + 1
        footer = mark.last[kept:].decode(errors="replace").splitlines()
        is_footer = footer and all(is_comment(line) or not line.strip() for line in footer)
        if self._context.options.dtype or not kept or not is_footer:
            return False
        mark.offset = mark.offset - len(mark.last) + kept
        mark.last = mark.last[:kept]
        mark.head = mark.head[: mark.offset - mark.start]
        self._drop_line(rest_too=False)
        return True

    def _drop_line(self, rest_too: bool) -> None:
        if isinstance(self.stream, TextStream):
            self.stream.reader.drop_line(rest_too)

    def has_waited(self, cause: object, seconds: float) -> bool:
        if self.waiting is None or self.waiting[0] != cause:
            self.waiting = cause, time.monotonic()
        return time.monotonic() - self.waiting[1] >= seconds
