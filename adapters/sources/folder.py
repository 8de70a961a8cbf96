"""A folder or a pattern, in which each file is a trajectory, and new files are found as they come."""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO, Any

from streaming_ep.common.display import counted
from streaming_ep.common.errors import InputError
from streaming_ep.report import Finding

from ..base.context import Context
from ..base.events import Batch, Event, Notes, Problem
from ..base.options import ReadOptions
from ..formats.signatures import CHECKPOINT, REFUSED, format_of
from ..reading.streams import in_lane
from .base import Source, path_addresses
from .folder_files import STORED_RECORD, FileRecord, OpenFile, grown_part, is_read_whole, stamp_of, whole_file
from .listing import data_files, root_of

MOST_OPEN = 256  # files whose trajectories may go on; the one that was silent longest is ended first
_MOST_LANES = 768  # open trajectories in all of them
_LOOK_EVERY = 0.1  # seconds, at the least
_QUIET = 1.0  # seconds for which a format that is read whole must have stood still


class FolderSource(Source):
    """No file is held open. Text and raw numbers are followed; other formats are read once they are whole."""

    has_many_writers = True
    stored_kind = "FolderSource"

    def __init__(
        self, folder_or_pattern: str, options: ReadOptions | None = None, *, from_end: bool = False
    ) -> None:
        super().__init__(folder_or_pattern, options)
        self._root = root_of(folder_or_pattern)
        self._records: dict[str, FileRecord] = {}  # by name within the root
        self._open: dict[str, OpenFile] = {}  # the latest to grow comes last
        self._due: deque[str] = deque()
        self._unsettled: dict[str, tuple[str, float]] = {}  # each stamp, and since when it has stood
        self._pieces: Iterator[list[Event]] | None = None  # of the whole file that is first among those due
        self._next_look = 0.0
        if from_end:
            self._skip_what_is_there()

    def read(self, timeout: float) -> list[Event]:
        if not self._due and time.monotonic() >= self._next_look:
            self._look()
        while self._due:
            if (events := self._read_on(self._due[0])) is not None:
                return [*events, *self._end_the_longest_silent(), Batch([])]
            self._due.popleft()
        time.sleep(min(timeout, _LOOK_EVERY))
        return []

    def finish(self) -> list[Event]:
        return [event for name in list(self._open) for event in self._end(name)]

    def status(self) -> str | None:
        return None if self._records else f"waiting for files in {self.name}."

    def warnings(self) -> tuple[Finding, ...]:
        troubles = [record.trouble for record in list(self._records.values()) if record.trouble]
        if not troubles:
            return ()
        return (
            Finding(
                "bad_input",
                f"{counted(len(troubles), 'file')} could not be read to the end. Latest: {troubles[-1]}",
            ),
        )

    def position(self) -> dict[str, Any]:
        return {
            "files": {
                os.fsencode(name): STORED_RECORD.pack(record) for name, record in self._records.items()
            },
            "open": {os.fsencode(name): opened.state() for name, opened in self._open.items()},
        }

    def addresses(self, folder: Path) -> list[str]:
        return path_addresses(self.name, folder)

    def resume(self, position: dict[str, Any]) -> None:
        self._records = {
            os.fsdecode(name): STORED_RECORD.unpack(saved) for name, saved in position["files"].items()
        }
        self._open = {
            os.fsdecode(name): OpenFile(lane, set(lanes), packed)
            for name, (lane, lanes, packed) in position["open"].items()
        }

    def _path(self, name: str) -> str:
        return os.path.normpath(os.path.join(self._root, name))

    def _context(self, name: str, live: bool = True) -> Context:
        return Context(self._path(name), replace(self.options, among_other_formats=True), self.notes, live)

    def _listing(self) -> Iterator[tuple[str, os.stat_result]]:
        for path in data_files(self.name):
            with suppress(OSError):  # it has gone again
                yield os.path.relpath(path, self._root), os.stat(path)

    def _skip_what_is_there(self) -> None:
        for name, status in self._listing():
            with suppress(OSError), open(self._path(name), "rb") as file:
                self._records[name] = FileRecord(stamp_of(status), str(status.st_ino), is_counted=True)
                self._records[name].mark(file, status.st_size)

    def _look(self) -> None:
        began = time.monotonic()
        listing = dict(self._listing())
        gone = {
            record.inode: name
            for name, record in self._records.items()
            if name not in listing and record.offset
        }
        for name, status in listing.items():
            if name not in self._records:
                self._records[name] = self._renamed(gone.pop(str(status.st_ino), None), name)
                self._records[name].inode = str(status.st_ino)
            if self._records[name].stamp != stamp_of(status):
                self._due.append(name)
        # A large folder is listed less often, so that listing takes a tenth of the time at most.
        self._next_look = began + max(_LOOK_EVERY, 10 * (time.monotonic() - began))

    def _renamed(self, old_name: str | None, name: str) -> FileRecord:
        """The record of the file that had this inode, if it is the same file. Else a new one."""
        with suppress(OSError), open(self._path(name), "rb") as file:
            if old_name and self._records[old_name].checksum_in(file) == self._records[old_name].checksum:
                if old_name in self._open:
                    self._open[name] = self._open.pop(old_name)
                return self._records.pop(old_name)
        return FileRecord()

    def _read_on(self, name: str) -> list[Event] | None:
        """None once there is no more for now."""
        record = self._records[name]
        stamp = ""
        try:
            with open(self._path(name), "rb") as file:
                stamp = stamp_of(os.fstat(file.fileno()))
                events = self._events_in(name, file, stamp)
        except (InputError, OSError) as error:
            return self._give_up(name, error, stamp)
        if events is None:
            return None
        record.trouble = None
        record.is_counted |= bool(events)
        opened = self._open[name] = self._open.pop(name, OpenFile())
        opened.lane = opened.lane or os.fsencode(name).decode(errors="backslashreplace")
        events = [in_lane(event, opened.lane) for event in events]
        opened.lanes.update(event.source for event in events if event.source)
        opened.lanes.difference_update(
            event.source for event in events if isinstance(event, Batch) and event.ends
        )
        return [*events, *self._end(name)] if record.pieces and not self._pieces else events

    def _events_in(self, name: str, file: IO[bytes], stamp: str) -> list[Event] | None:
        record = self._records[name]
        if record.stamp == stamp:
            return None
        if format_of(file.read(64), REFUSED) == CHECKPOINT:
            events = None
        elif is_read_whole(self._context(name), file):
            if not self._pieces and not self._stands_still(name, stamp):
                return None
            events = self._next_piece(name, file, stamp)
        else:
            was_ended = record.is_counted and name not in self._open
            opened = self._open.get(name, OpenFile())
            if (events := grown_part(self._context(name), file, record, opened)) is not None:
                self._open[name] = opened
                if was_ended:
                    events.insert(0, Problem(f"{self._path(name)} went on after a long pause.", "gaps"))
        if events is None:
            record.stamp = stamp
            record.trouble = None
        return events

    def _stands_still(self, name: str, stamp: str) -> bool:
        now = time.monotonic()
        if self._unsettled.get(name, ("", 0))[0] != stamp:
            self._unsettled[name] = stamp, now
        return now - self._unsettled[name][1] >= _QUIET

    def _next_piece(self, name: str, file: IO[bytes], stamp: str) -> list[Event] | None:
        record = self._records[name]
        if self._pieces is None:
            del self._unsettled[name]
            size = os.fstat(file.fileno()).st_size
            if record.is_counted and (size, record.checksum_in(file)) != (record.offset, record.checksum):
                raise InputError("it was changed after it had been counted, and is not counted again.")
            if record.is_counted and not record.pieces:
                return None
            # Read once to its end first, so that nothing is counted from a file that is cut short.
            deque(whole_file(replace(self._context(name, live=False), notes=Notes())), maxlen=0)
            self._pieces = islice(whole_file(self._context(name, live=False)), record.pieces, None)
            record.mark(file, size)
        record.pieces += 1
        if (events := next(self._pieces, None)) is None:
            self._pieces = None
            record.stamp = stamp
        return events or []

    def _give_up(self, name: str, error: InputError | OSError, stamp: str) -> list[Event] | None:
        """Until the file changes. One that was only half written then gets another try."""
        record = self._records[name]
        self._pieces = None
        if isinstance(error, FileNotFoundError):
            return None
        cause = error.cause if isinstance(error, InputError) else f"{error.strerror}."
        path = self._path(name)
        record.trouble = (
            (cause if cause.startswith(path) else f"{path}: {cause}")
            .encode(errors="backslashreplace")
            .decode()
        )
        record.stamp = stamp
        if not record.is_counted:
            self._records[name] = FileRecord(stamp, record.inode, trouble=record.trouble)
            self._open.pop(name, None)
        return None

    def _end_the_longest_silent(self) -> list[Event]:
        events: list[Event] = []
        while len(self._open) > MOST_OPEN or (
            len(self._open) > 1 and sum(len(opened.lanes) for opened in self._open.values()) > _MOST_LANES
        ):
            events += self._end(next(iter(self._open)))
        return events

    def _end(self, name: str) -> list[Event]:
        opened = self._open.pop(name)
        try:
            held = list(opened.stream(self._context(name)).finish(complete=False)) if opened.packed else []
        except InputError as error:
            self._give_up(name, error, self._records[name].stamp)
            held = []
        events = [in_lane(event, opened.lane) for event in held]
        lanes = opened.lanes.union(event.source for event in events if event.source)
        return [*events, *(Batch([], source=lane, ends=True) for lane in sorted(lanes))]
