"""A file of text or raw numbers that is still being written. It may be rotated, truncated or saved again.

It is polled, since notifications fail on network shares.
"""

from __future__ import annotations

import os
import stat
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from streaming_ep.common.errors import InputError

from ..base.events import Batch, Event
from ..base.options import ReadOptions
from ..reading.streams import open_stream
from .base import Source, path_addresses
from .bookmark import STORED_BOOKMARK, Likeness, is_telling
from .finished import CHUNK
from .followed_file import HEAL, FollowedFile
from .stdin import PipeSource

_POLL = 0.02
_CATCH_UP = 1.0  # seconds for which a file that may be the same one, half saved, may stand still
_SHORTEST_ROTATED = 32  # bytes; a shorter file may equal its successor's start by chance
HOLD_OPEN = os.name != "nt"  # on Windows an open file makes the writer's rename fail


class GrowingFileSource(Source):
    """A source for `Monitor` that follows a file as it is written.

    Parameters
    ----------
    path
        A file of text or raw numbers. It need not exist yet, and may be a named pipe.
    options
        How to read it, as `ReadOptions`, where that cannot be told from the data.
    from_end
        Skip what it already holds.

    Examples
    --------
    >>> from streaming_ep import EntropyProduction
    >>> from streaming_ep_adapters import Monitor
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "run.txt")
    >>> _ = path.write_text("A\\nB\\nC\\nA\\n")
    >>> Monitor(GrowingFileSource(path), EntropyProduction(), idle_exit="0.3s").run().jumps
    3
    """

    stored_kind = "GrowingFileSource"

    def __init__(
        self, path: str | os.PathLike[str], options: ReadOptions | None = None, *, from_end: bool = False
    ) -> None:
        super().__init__(os.fspath(path), options)
        if os.path.isdir(path):
            raise InputError(f"{self.name} is a folder, not a file.")
        self._file: IO[bytes] | None = None
        self._inode: int | None = None
        self._was_absent = False
        self._trouble: str | None = None
        self._opened: FollowedFile | None = None
        self._skipped_bytes = os.path.getsize(path) if from_end and os.path.isfile(path) else 0
        self._pipe: PipeSource | None = None

    @property
    def _followed(self) -> FollowedFile:
        """It is made on first use, once the source knows what the estimator was told."""
        if self._opened is None:
            context = self.context(live=True)
            self._opened = FollowedFile(context, open_stream(context), old_bytes=self._skipped_bytes)
        return self._opened

    def read(self, timeout: float) -> list[Event] | None:
        if pipe := self._as_pipe():
            return pipe.read(timeout)
        try:
            self._trouble = None
            events = self._poll()
        except OSError as error:  # a network share may come back
            if isinstance(error, PermissionError) and self._inode is None and HOLD_OPEN:
                raise InputError(f"{self.name}: {error.strerror}.") from None
            self._trouble = f"cannot read {self.name}: {error.strerror}."
            events = []
            self.close()
        if not HOLD_OPEN:
            self.close()
        if not events:
            events = self._followed.stream.settle()
            time.sleep(0 if events else min(timeout, _POLL))
        return events

    def finish(self) -> list[Event]:
        if self._pipe:
            return self._pipe.finish()
        if self._followed.waiting and self._trouble:
            self.notes.hint(self._trouble)
        return list(self._followed.stream.finish(complete=False))

    def status(self) -> str | None:
        if self._trouble is None and self._was_absent:
            return f"waiting for {self.name} to appear."
        return self._trouble or (
            "waiting for more lines to tell the layout." if self._followed.stream.holding else None
        )

    def position(self) -> dict[str, Any]:
        if pipe := self._as_pipe():
            return pipe.position()
        return {
            "inode": None if self._inode is None else str(self._inode),  # it can be wider than 64 bits
            "was_absent": self._was_absent,
            "bookmark": STORED_BOOKMARK.pack(self._followed.mark),
            "reader": self._followed.stream.state(),
            "old_bytes": self._followed.old_bytes,
        }

    def addresses(self, folder: Path) -> list[str]:
        return path_addresses(self.name, folder)

    def continues(self, position: dict[str, Any]) -> bool:
        mark = STORED_BOOKMARK.unpack(position["bookmark"])
        with suppress(OSError), open(self.name, "rb", buffering=0) as file:
            known = is_telling(mark.head) or str(os.fstat(file.fileno()).st_ino) == position["inode"]
            return known and mark.find_in(file) is Likeness.SAME
        return False

    def resume(self, position: dict[str, Any]) -> None:
        self._inode = None if position["inode"] is None else int(position["inode"])
        self._followed.mark = STORED_BOOKMARK.unpack(position["bookmark"])
        self._was_absent = position["was_absent"]
        self._followed.stream.restore(position["reader"])
        self._followed.old_bytes = position.get("old_bytes", 0)

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None

    def _as_pipe(self) -> PipeSource | None:
        with suppress(OSError):
            if self._inode is None and self._pipe is None and stat.S_ISFIFO(os.stat(self.name).st_mode):
                self._pipe = PipeSource(self.name, None)
        if self._pipe:
            self._pipe.options = self.options
            self._pipe.notes = self.notes
        return self._pipe

    def _poll(self) -> list[Event]:
        # The old file is read to its end before its successor is looked at.
        self._file = self._file or self._find_ours()
        intact = self._file is not None and self._followed.mark.find_in(self._file) is Likeness.SAME
        if self._file and intact and (events := self._followed.read_on(self._file)):
            return events
        try:
            status = os.stat(self.name)
        except FileNotFoundError:
            self._was_absent = True
            return []
        if intact and status.st_ino == self._inode:
            self._was_absent = False
            return []
        if status.st_size == 0 or not stat.S_ISREG(
            status.st_mode
        ):  # the writer may still be using the old file
            return []
        file = open(self.name, "rb", buffering=0)  # noqa: SIM115
        try:
            # A last write to the old file may have come in meanwhile.
            return (self._followed.read_on(self._file) if self._file and intact else []) or self._succeed(
                file, intact
            )
        finally:
            if file is not self._file:
                file.close()

    def _succeed(self, file: IO[bytes], old_is_intact: bool) -> list[Event]:
        """Go on in the file that now has the name: from its start, unless it is the same recording."""
        mark = self._followed.mark
        status = os.fstat(file.fileno())
        rotated = old_is_intact and self._file is not None and os.fstat(self._file.fileno()).st_nlink > 0
        likeness = mark.find_in(file)
        if (rotated or self._was_absent) and 0 < mark.offset < _SHORTEST_ROTATED:
            likeness = Likeness.OTHER
        if likeness is Likeness.VEILED:
            file.seek(mark.offset)
            goes_on = bool(file.read(CHUNK).strip(b"\0"))
            # A writer that keeps its place in a truncated file leaves only NULs before it.
            if goes_on and not mark.shared_head(file).strip(b"\0"):
                likeness = Likeness.OTHER
            elif not (self._followed.has_waited("veiled", HEAL) and goes_on):
                self._trouble = f"part of {self.name} reads as NULs. Waiting for its data."
                return []
        if likeness is Likeness.SHORTER:
            if not self._followed.has_waited(status.st_size, _CATCH_UP) or is_telling(mark.shared_head(file)):
                self._trouble = f"{self.name} is shorter than it was, and repeats what has been counted."
                return []
            likeness = Likeness.OTHER
        self.close()
        self._file = file
        self._inode = status.st_ino
        self._was_absent = False
        self._followed.waiting = None
        if likeness is Likeness.OTHER:
            return self._start_afresh(file, "rotated" if rotated else "truncated or replaced")
        events = self._followed.go_on_after_revision(file) if likeness is Likeness.REVISED else []
        mark.take_as_it_is(file)
        return events or [Batch([])]

    def _start_afresh(self, file: IO[bytes], how: str) -> list[Event]:
        old = self._followed.stream
        latest = self._followed.mark.last.rstrip().rpartition(b"\n")[2]
        context = self.context(live=True)
        self._opened = FollowedFile(context, open_stream(context, replaces=old))
        file.seek(0)
        if old.holding and b"\n" + latest in file.read(
            CHUNK
        ):  # nothing was counted, and it is all still there
            return [Batch([])]
        return [*old.finish(complete=False), *old.gap(f"{self.name} was {how}.", for_good=True)]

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
        return open(renamed[0], "rb", buffering=0) if renamed and self._followed.mark.offset else None
