"""The recordings of a folder. Each is known by its content, and may pass through many names."""

from __future__ import annotations

import gzip
import os
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import IO, Any, cast

import msgpack

from streaming_ep.common.errors import InputError
from streaming_ep.common.stored_form import StoredForm

from ..base.context import Context
from ..base.events import Notes
from ..reading.streams import Stream, open_stream
from .bookmark import STORED_BOOKMARK, Bookmark, Likeness, is_telling
from .finished import CHUNK
from .listing import IS_A_CHECKPOINT, why_not_data

_KEY = 256  # bytes of a recording's first data, by which those that a new file might be are looked up
_FORMAT_3_PRINT = 1024  # the last bytes that were read, by which that format knew a file


@dataclass(eq=False)
class Recording:
    key: str  # of its trajectories: its first name, made unique
    mark: Bookmark = field(default_factory=Bookmark)
    is_counted: bool = False  # some of its labels are
    pieces: int = 0  # handed over, of a format that is read whole
    # While its trajectories may go on: their sources, and its reader, packed into a few kilobytes.
    sources: set[str] = field(default_factory=set)
    packed: bytes = b""
    old_checksum: int | None = None  # from a checkpoint of format 3, until the file has been seen again
    waiting: tuple[object, float] | None = None  # as in `FollowedFile`

    def likeness(self, content: IO[bytes], thorough: bool) -> Likeness:
        if self.old_checksum is None:
            return self.mark.find_in(content, thorough)
        offset = self.mark.offset
        if offset < 0:  # a compressed file, which format 3 counted whole
            offset = content.seek(0, os.SEEK_END)
        else:
            content.seek(max(offset - _FORMAT_3_PRINT, 0))
            if zlib.crc32(content.read(min(offset, _FORMAT_3_PRINT))) != self.old_checksum:
                return Likeness.OTHER
        self.mark = Bookmark.through(content, offset)
        self.old_checksum = None
        return Likeness.SAME

    def stream(self, context: Context) -> Stream:
        stream = open_stream(context)
        if self.packed:
            stream.restore(msgpack.unpackb(zlib.decompress(self.packed), strict_map_key=False))
        return stream

    def keep(self, stream: Stream) -> None:
        self.packed = zlib.compress(msgpack.packb(stream.state()), 1)

    def pack(self) -> dict[str, Any]:
        return _STORED.pack(self) | {"mark": STORED_BOOKMARK.pack(self.mark), "sources": sorted(self.sources)}

    @classmethod
    def unpack(cls, stored: dict[str, Any]) -> Recording:
        return _STORED.unpack(
            stored | {"mark": STORED_BOOKMARK.unpack(stored["mark"]), "sources": set(stored["sources"])}
        )


_STORED = StoredForm(Recording, "key mark is_counted pieces sources packed old_checksum")


@dataclass(slots=True)
class Entry:
    """What is known of one name in the folder."""

    stamp: str = ""  # its size, time of change and inode, when it was last read to its end
    inode: str = ""
    recording: Recording | None = None
    trouble: str | None = None
    is_gone: bool = False


def stamp_of(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ino}"


class Recordings:
    """Every recording so far, so that none is counted twice."""

    def __init__(self) -> None:
        self.by_key: dict[str, Recording] = {}
        self._by_start: dict[int, dict[bytes, list[Recording]]] = {}  # where the data begin, and how

    def new(self, name: str) -> Recording:
        name = os.fsencode(name).decode(errors="backslashreplace")
        keys = (f"{name} ({use})" if use > 1 else name for use in range(1, len(self.by_key) + 2))
        return self.add(Recording(next(key for key in keys if key not in self.by_key)))

    def add(self, recording: Recording) -> Recording:
        """And again whenever more of it has been read."""
        self.by_key[recording.key] = recording
        mark = recording.mark
        if len(mark.head) >= _KEY:
            alike = self._by_start.setdefault(mark.start, {}).setdefault(mark.head[:_KEY], [])
            alike += [] if recording in alike else [recording]
        return recording

    def found_in(self, content: IO[bytes], suspects: list[Recording]) -> tuple[Recording, Likeness] | None:
        """The recording that this content is, or is the start of.

        Dull recordings may be alike by chance, so one of those is taken only among `suspects`: the ones
        that have lost their name, or share the inode.
        """
        for recording in (*suspects, *(one for one in self._alike(content) if is_telling(one.mark.head))):
            if not recording.is_counted or recording.mark.offset < 0:
                continue
            likeness = recording.likeness(content, thorough=True)
            if likeness is Likeness.SAME:
                return recording, likeness
            if likeness is Likeness.SHORTER and is_telling(recording.mark.shared_head(content)):
                return recording, likeness
        return None

    def _alike(self, content: IO[bytes]) -> Iterator[Recording]:
        for start, by_head in self._by_start.items():
            content.seek(start)
            yield from by_head.get(content.read(_KEY), ())


def each_recording_once(paths: list[str], notes: Notes, are_raw_numbers: bool) -> list[str]:
    """Of a finished folder's files, those that are data, less links and copies, whole or of a start."""
    alike: dict[bytes, list[str]] = {}  # by their first bytes
    for path in paths:
        try:
            with _opened(path, are_raw_numbers) as content:
                why = why_not_data(path, content, are_raw_numbers)
                content.seek(0)
                start = content.read(4 * _KEY)
        except (OSError, EOFError, zlib.error):  # reading it will name the cause
            why = None
            start = os.fsencode(path)
        if why is None:
            alike.setdefault(start, []).append(path)
        elif why != IS_A_CHECKPOINT:
            notes.hint(f"{path} is left out, since {why}.")
    kept = {path for group in alike.values() for path in _without_copies(group, notes, are_raw_numbers)}
    return [path for path in paths if path in kept]


def _without_copies(paths: list[str], notes: Notes, are_raw_numbers: bool) -> list[str]:
    if len(paths) == 1:
        return paths
    recordings = Recordings()
    links: dict[tuple[int, int], str] = {}
    kept: dict[Recording, str] = {}
    for path in paths:
        status = os.stat(path)
        original = links.setdefault((status.st_dev, status.st_ino or id(path)), path)
        mark = Bookmark()
        with suppress(InputError), open(path, "rb") as file:
            with closing(unzipped(file) if is_gzip(file) and not are_raw_numbers else file) as content:
                found = recordings.found_in(content, [])
                mark = Bookmark.through(content)
                mark.leave_out_header(content, _text_header_lines(mark.head))
            if original == path and found:
                original = kept[found[0]]
                if mark.offset > found[0].mark.offset:
                    kept[found[0]] = path
                    found[0].mark = mark.shortened()
                    notes.hint(f"{original} is the start of {path}, and is counted once.")
                    continue
            if original != path:
                notes.hint(f"{path} repeats {original}, and is counted once.")
                continue
        recording = recordings.new(path)
        recording.mark = mark.shortened()
        recording.is_counted = True
        kept[recordings.add(recording)] = path
    return list(kept.values())


def _text_header_lines(start: bytes) -> int:
    """The lines before the first that starts with a number.

    Recordings that share only those are not alike.
    """
    lines = start.split(b"\n")
    return next((count for count, line in enumerate(lines) if re.match(rb"\s*-?\d", line)), 0)


def _opened(path: str, are_raw_numbers: bool) -> IO[bytes]:
    with open(path, "rb") as file:
        is_zipped = is_gzip(file) and (not are_raw_numbers or path.lower().endswith(".gz"))
    return cast(IO[bytes], gzip.open(path) if is_zipped else open(path, "rb"))


def is_gzip(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(2) == b"\x1f\x8b"


def unzipped(file: IO[bytes]) -> IO[bytes]:
    """In a temporary file, in which a reader can seek."""
    file.seek(0)
    content = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        shutil.copyfileobj(gzip.GzipFile(fileobj=file), content, CHUNK)
    except (OSError, EOFError, zlib.error) as error:
        content.close()
        raise InputError(f"the gzip data are damaged: {error}.") from None
    return content
