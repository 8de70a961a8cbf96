"""One file of a watched folder: what is known of it, and how more of it is read."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import IO, Any

import msgpack

from streaming_ep.common.errors import InputError
from streaming_ep.common.stored_form import StoredForm

from ..base.context import Context
from ..base.events import Event
from ..formats.binary import binary_format
from ..reading.streams import Stream, open_stream
from .finished import CHUNK, FINISHED_SUFFIXES, FileSource

_PRINT = 1024  # bytes by which a file is known again
_UNWRITTEN = b"\0" * 8


@dataclass(slots=True)
class FileRecord:
    """All that stays of a finished file, besides its name."""

    stamp: str = ""  # its size and time of change, when it was last read to its end
    inode: str = ""
    offset: int = 0  # of the first byte not yet read
    checksum: int = 0  # of the last bytes that were read
    pieces: int = 0  # handed over, of a format that is read whole
    is_counted: bool = False  # some of its labels are
    trouble: str | None = None

    def checksum_in(self, file: IO[bytes]) -> int:
        file.seek(max(self.offset - _PRINT, 0))
        return zlib.crc32(file.read(min(self.offset, _PRINT)))

    def mark(self, file: IO[bytes], offset: int) -> None:
        self.offset = offset
        self.checksum = self.checksum_in(file)


STORED_RECORD = StoredForm(FileRecord, "stamp inode offset checksum pieces is_counted trouble")


def stamp_of(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns}"


def is_read_whole(context: Context, file: IO[bytes]) -> bool:
    file.seek(0)
    return context.name.lower().endswith(FINISHED_SUFFIXES) or bool(
        not context.options.dtype and binary_format(file.read(4096))
    )


@dataclass
class OpenFile:
    """A file whose trajectories may go on. Between reads its reader is kept packed, in a few kilobytes."""

    lane: str = ""  # its first name, which its trajectories keep
    lanes: set[str] = field(default_factory=set)
    packed: bytes = b""

    def stream(self, context: Context) -> Stream:
        stream = open_stream(context)
        if self.packed:
            stream.restore(msgpack.unpackb(zlib.decompress(self.packed), strict_map_key=False))
        return stream

    def keep(self, stream: Stream) -> None:
        self.packed = zlib.compress(msgpack.packb(stream.state()), 1)

    def state(self) -> list[Any]:
        return [self.lane, sorted(self.lanes), self.packed]


def grown_part(context: Context, file: IO[bytes], record: FileRecord, opened: OpenFile) -> list[Event] | None:
    """The events of the next piece of text or raw numbers, or None if there is no more as yet."""
    if os.fstat(file.fileno()).st_size < record.offset or record.checksum_in(file) != record.checksum:
        raise InputError("it was changed where it had been read, so the rest is left out.")
    file.seek(record.offset)
    data = file.read(4 * CHUNK)
    if not context.options.dtype:
        data = data.partition(_UNWRITTEN)[0]
    if not data:
        return None
    stream = opened.stream(context)
    if record.offset and not opened.packed:
        _read_for_layout(file, record.offset, stream)
    events = [*stream.feed(data), *stream.settle()]
    opened.keep(stream)
    record.mark(file, record.offset + len(data))
    return events


def _read_for_layout(file: IO[bytes], size: int, stream: Stream) -> None:
    file.seek(0)
    for start in range(0, size, CHUNK):
        stream.feed(file.read(min(CHUNK, size - start)))
    stream.settle()


def whole_file(context: Context) -> Iterator[list[Event]]:
    with closing(FileSource(context.name, context.options)) as source:
        source.options = context.options
        source.notes = context.notes
        while (events := source.read(0)) is not None:
            yield events
