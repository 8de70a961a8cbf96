"""A text file that is still being written, and may be rotated, truncated or replaced.

It is polled, since notifications fail on network shares. Inodes are reused and label files start
alike, so the file counts as the same only while its first bytes and those just before the read
position are what was read.
"""

import os
import time
from typing import IO, Any

from streaming_ep.errors import InputError

from ..events import Batch, Event, Problem
from ..trajectories.options import ReadOptions
from ..wire.message_lines import AnyTextReader
from .base import Source
from .finished import CHUNK

_POLL = 0.02
_PRINT = 4096  # bytes remembered at each end of what was read
_REWRITE_GRACE = 0.5  # seconds for a writer that saves the whole file anew to catch up
_TELLING = 64  # bytes; a shorter file may equal another by chance
HOLD_OPEN = os.name != "nt"  # on Windows an open file makes the writer's rename fail


class GrowingFileSource(Source):
    """Follows `path` from its start. It need not exist yet."""

    def __init__(self, path: str | os.PathLike[str], options: ReadOptions | None = None) -> None:
        super().__init__(os.fspath(path), options)
        if os.path.isdir(path):
            raise InputError(f"{self.name} is a folder, not a file.")
        self._file: IO[bytes] | None = None
        self._inode: int | None = None
        self._offset = 0
        self._head = self._last = b""
        self._was_absent = False
        self._shrank_at: float | None = None
        self._trouble: str | None = None
        self._text: AnyTextReader | None = None

    @property
    def _reader(self) -> AnyTextReader:
        if self._text is None:
            self._text = AnyTextReader(self.name, self.options, self.notes, live=True)
        return self._text

    def read(self, timeout: float) -> list[Event]:
        try:
            self._trouble = None
            events = self._poll()
        except OSError as error:  # a network share may come back
            if isinstance(error, PermissionError) and self._inode is None and HOLD_OPEN:
                raise InputError(f"{self.name}: {error.strerror}.") from None
            self._trouble, events = f"cannot read {self.name}: {error.strerror}.", []
            self.close()
        if not HOLD_OPEN:
            self.close()
        if not events:
            events = self._reader.settle()
            time.sleep(0 if events else min(timeout, _POLL))
        return events

    def finish(self) -> list[Event]:
        return self._reader.finish(complete=False)

    def status(self) -> str | None:
        if self._trouble is None and self._was_absent:
            return f"waiting for {self.name} to appear."
        return self._trouble or (
            "waiting for more lines to tell the layout." if self._reader.holding else None
        )

    def position(self) -> dict[str, Any]:
        inode = None if self._inode is None else str(self._inode)  # it can be wider than 64 bits
        return {
            "file": [inode, self._offset, self._head, self._last, self._was_absent],
            "reader": self._reader.state(),
        }

    def resume(self, position: dict[str, Any]) -> None:
        inode, self._offset, self._head, self._last, self._was_absent = position["file"]
        self._inode = None if inode is None else int(inode)
        self._reader.restore(position["reader"])

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None

    def _poll(self) -> list[Event]:
        # The old file is read to its end before its successor is looked at.
        self._file = self._file or self._find_ours()
        intact = self._file is not None and self._holds_what_was_read(self._file)
        if self._file and intact and (data := self._read_on(self._file)) is not None:
            self._shrank_at = None
            return [*self._reader.feed(data), Batch([])]
        try:
            status = os.stat(self.name)
        except FileNotFoundError:
            self._was_absent = True
            return []
        if intact and status.st_ino == self._inode:
            self._was_absent, self._shrank_at = False, None
            return []
        if status.st_size == 0:  # the writer may still be using the old file
            return []
        return self._succeed(intact)

    def _succeed(self, old_is_intact: bool) -> list[Event]:
        """Go on in the file that now has the name: from its start, unless it is the same recording."""
        file = open(self.name, "rb", buffering=0)  # noqa: SIM115
        if self._file and old_is_intact and os.fstat(self._file.fileno()).st_size > self._offset:
            file.close()
            return []  # a last write to the old file came in meanwhile
        rotated = old_is_intact and self._file is not None and os.fstat(self._file.fileno()).st_nlink > 0
        comparable = self._offset >= _TELLING and not rotated and not self._was_absent
        same = comparable and self._holds_what_was_read(file)
        if comparable and not same and self._is_catching_up(file):
            file.close()
            return []
        self.close()
        self._file, self._inode = file, os.fstat(file.fileno()).st_ino
        self._was_absent, self._shrank_at = False, None
        if same or not self._offset:
            return [Batch([])]
        old = self._reader
        events = old.finish(complete=False)
        self._text = AnyTextReader(
            self.name, self.options, self.notes, live=True, usual=old.layout or old.usual
        )
        self._offset, self._head, self._last = 0, b"", b""
        return [
            *events,
            Problem(f"{self.name} was {'rotated' if rotated else 'truncated or replaced'}.", "gaps"),
        ]

    def _is_catching_up(self, file: IO[bytes]) -> bool:
        self._shrank_at = self._shrank_at or time.monotonic()
        size = os.fstat(file.fileno()).st_size
        file.seek(0)
        alike = size < self._offset and self._head.startswith(file.read(_PRINT))
        return alike and time.monotonic() - self._shrank_at < _REWRITE_GRACE

    def _find_ours(self) -> IO[bytes] | None:
        """The file last read, under its name or, after a rotation, under another in its folder."""
        if self._inode is None:
            return None
        try:
            if os.stat(self.name).st_ino == self._inode:
                return open(self.name, "rb", buffering=0)
        except FileNotFoundError:
            pass
        with os.scandir(os.path.dirname(self.name) or ".") as entries:
            renamed = [entry.path for entry in entries if entry.inode() == self._inode and entry.is_file()]
        return open(renamed[0], "rb", buffering=0) if renamed and self._offset else None

    def _holds_what_was_read(self, file: IO[bytes]) -> bool:
        file.seek(0)
        if file.read(len(self._head)) != self._head:
            return False
        file.seek(self._offset - len(self._last))
        return file.read(len(self._last)) == self._last

    def _read_on(self, file: IO[bytes]) -> bytes | None:
        """The next bytes, less any padding; None when there are none yet."""
        # One read takes the known bytes too, so a rewrite since the check cannot slip in.
        file.seek(self._offset - len(self._last))
        known = file.read(len(self._last) + CHUNK)
        data = known[len(self._last) :]
        if not data or not known.startswith(self._last):
            return None
        # A writer that keeps its place in a truncated file leaves a run of NULs before it.
        padded = not self._last.strip(b"\0") and known.startswith(b"\0\0")
        self._offset += len(data)
        self._head, self._last = (self._head + data[:_PRINT])[:_PRINT], known[-_PRINT:]
        return data.lstrip(b"\0") if padded else data
