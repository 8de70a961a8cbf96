"""How far a file has been read, and enough of its content to know it again.

Inodes are reused, headers are updated, and files are saved again whole. So a recording is known by its data:
the first bytes below the header, the last that were read, checksums at doubling distances between them, and
one of them all. Its name and inode are only hints.
"""

from __future__ import annotations

import os
import zlib
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import accumulate
from typing import IO

from streaming_ep.common.stored_form import StoredForm

PRINT = 4096  # bytes
_PIECE = 1 << 20
_HEADER_SLACK = 20  # lines by which a header may grow or shrink
_TELLING = 64  # bytes, once compressed; with less, two recordings may be alike by chance


class Likeness(Enum):
    SAME = auto()
    VEILED = auto()  # the same, but for bytes that read as NULs
    SHORTER = auto()  # the same as far as it goes
    REVISED = auto()  # mostly the same, but not where reading stopped
    OTHER = auto()


@dataclass
class Bookmark:
    offset: int = 0
    head: bytes = b""
    last: bytes = b""
    start: int = 0  # of the data
    header_lines: int | None = None  # None until they are known
    checksums: list[int] = field(default_factory=list)

    whole: int | None = 0  # the checksum of all the data, unless they have been revised

    @classmethod
    def through(cls, file: IO[bytes], size: int | None = None) -> Bookmark:
        """As if the file had been read to its end, or as far as `size`."""
        mark = cls()
        size = file.seek(0, os.SEEK_END) if size is None else size
        while data := _read(file, mark.offset, min(_PIECE, size - mark.offset)):
            mark.advance(file, data)
        return mark

    def shortened(self) -> Bookmark:
        """For a recording that has ended, of which a folder may hold very many."""
        return replace(self, head=self.head[: PRINT // 2], last=self.last[-64:])

    def advance(self, file: IO[bytes], data: bytes) -> None:
        is_head_whole = len(self.head) >= self.offset - self.start
        self.whole = None if self.whole is None else zlib.crc32(data, self.whole)
        self.offset += len(data)
        self.head = (self.head + data[:PRINT])[:PRINT] if is_head_whole else self.head
        self.last = (self.last + data[-PRINT:])[-PRINT:]
        while (place := self.start + (PRINT << len(self.checksums))) + PRINT <= self.offset:
            self.checksums.append(zlib.crc32(_read(file, place, PRINT)))

    def leave_out_header(self, file: IO[bytes], lines: int) -> None:
        """Once there are data below it. Until then, the header is all that there is to know the file by."""
        starts = _line_starts(file, self.start, lines)
        if len(starts) > lines and starts[lines] < self.offset:
            self.start = starts[lines]
            self.header_lines = lines
            self.checksums = []
            size = self.offset - self.start
            self.head = _read(file, self.start, min(size, PRINT))
            self.last = self.last[-size:]
            self.whole = _checksum(file, self.start, size)
            self.advance(file, b"")

    def take_as_it_is(self, file: IO[bytes]) -> None:
        self.whole = None
        self.head = _read(file, self.start, len(self.head))
        self.last = _read(file, self.offset - len(self.last), len(self.last))
        self.checksums = []
        self.advance(file, b"")

    def find_in(self, file: IO[bytes], thorough: bool = False) -> Likeness:
        """Moves with the data, if the header has changed its length. To be `thorough`, it reads them all."""
        likeness = self._find_by_ends(file)
        if thorough and likeness is Likeness.SAME and self.whole is not None:
            is_same = _checksum(file, self.start, self.offset - self.start) == self.whole
            return likeness if is_same else Likeness.REVISED
        return likeness

    def _find_by_ends(self, file: IO[bytes]) -> Likeness:
        if (likeness := self._compare(file, self.start)) is Likeness.OTHER and self.header_lines:
            starts = _line_starts(file, 0, self.header_lines + _HEADER_SLACK)
            if len(starts) <= self.header_lines and starts[-1] < self.start + PRINT:
                return Likeness.SHORTER
            for lines in sorted(range(len(starts)), key=lambda lines: abs(lines - (self.header_lines or 0))):
                if (likeness := self._compare(file, starts[lines])) is not Likeness.OTHER:
                    self.offset = self.offset + starts[lines] - self.start
                    self.start = starts[lines]
                    self.header_lines = lines
                    break
                if not is_telling(self.head):
                    break
        return likeness

    def shared_head(self, file: IO[bytes]) -> bytes:
        return common_start(self.head, _read(file, self.start, len(self.head)))

    def _compare(self, file: IO[bytes], start: int) -> Likeness:
        end = self.offset + start - self.start
        head = _read(file, start, len(self.head))
        last = _read(file, end - len(self.last), len(self.last))
        if last == self.last and head == self.head:
            return Likeness.SAME
        if _is_veiled(head, self.head) and _is_veiled(last, self.last):
            if b"\0" in head + last and (head, last) != (self.head[: len(head)], self.last[: len(last)]):
                return Likeness.VEILED
            return Likeness.SHORTER if self._middle_agrees(file, start) else Likeness.OTHER
        shared = common_start(head, self.head)
        if len(shared) >= 0.8 * len(self.head) and is_telling(shared) and self._middle_agrees(file, start):
            return Likeness.REVISED if len(last) == len(self.last) else Likeness.SHORTER
        same_end = (
            last == self.last
            and end - start >= 2 * PRINT
            and is_telling(last)
            and self._middle_agrees(file, start)
        )
        return Likeness.SAME if same_end else Likeness.OTHER

    def _middle_agrees(self, file: IO[bytes], start: int) -> bool:
        """The last checksum may lie in a part that was revised."""
        blocks = (_read(file, start + (PRINT << k), PRINT) for k in range(len(self.checksums) - 1))
        return all(
            len(block) < PRINT or zlib.crc32(block) == known
            for block, known in zip(blocks, self.checksums, strict=False)
        )


STORED_BOOKMARK = StoredForm(Bookmark, "offset head last start header_lines checksums whole")


def common_start(one: bytes, other: bytes) -> bytes:
    return one[: next((k for k, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), len(other))]


def is_telling(data: bytes) -> bool:
    return len(zlib.compress(data)) > _TELLING


def _is_veiled(found: bytes, known: bytes) -> bool:
    return known.startswith(found) or all(new in (0, old) for new, old in zip(found, known, strict=False))


def _checksum(file: IO[bytes], start: int, size: int) -> int:
    checksum = 0
    for place in range(start, start + size, _PIECE):
        checksum = zlib.crc32(_read(file, place, min(_PIECE, start + size - place)), checksum)
    return checksum


def _read(file: IO[bytes], place: int, size: int) -> bytes:
    file.seek(place)
    return file.read(size)


def _line_starts(file: IO[bytes], first: int, lines: int) -> list[int]:
    """Where the first lines begin, and the one after them."""
    size = PRINT
    while (data := _read(file, first, size)).count(b"\n") < lines and len(data) == size and size < 1 << 24:
        size *= 4
    return list(accumulate((len(line) + 1 for line in data.split(b"\n", lines)[:-1]), initial=first))
