"""A folder or a pattern, in which each recording is a trajectory, and new ones are found as they come.

Each sample counts once, whatever names, links, copies or compressed forms it passes through.
"""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO, Any

from streaming_ep.checks.ranked import warning
from streaming_ep.common.display import counted
from streaming_ep.common.errors import InputError
from streaming_ep.report import Finding

from ..base.context import Context
from ..base.events import Batch, Event, Notes, Problem
from ..base.options import ReadOptions
from ..formats.binary import binary_format
from ..reading.streams import Stream, in_source
from .base import Source, path_addresses
from .bookmark import Bookmark, Likeness
from .finished import CHUNK, FINISHED_SUFFIXES, FileSource
from .folder_files import Entry, Recording, Recordings, is_gzip, stamp_of, unzipped
from .followed_file import FollowedFile
from .listing import IS_A_CHECKPOINT, data_files, root_of, why_not_data

MOST_OPEN = 256  # recordings whose trajectories may go on; the one that was silent longest is ended first
_MOST_SOURCES = 768  # open trajectories in all of them
_LOOK_EVERY = 0.1  # seconds, at the least
_QUIET = 1.0  # seconds for which a format that is read whole must have stood still
_CHECKED_WHOLE = 1 << 22  # bytes; past this, a file that has grown is checked only at its ends
_CHANGED = "it was changed where it had been read, so the rest is left out."


class FolderSource(Source):
    """Text and raw numbers are followed; other formats are read once they are whole."""

    has_many_writers = True
    stored_kind = "FolderSource"

    def __init__(
        self, folder_or_pattern: str, options: ReadOptions | None = None, *, from_end: bool = False
    ) -> None:
        super().__init__(folder_or_pattern, options)
        self._root = root_of(folder_or_pattern)
        self._entries: dict[str, Entry] = {}  # by name within the root
        self._recordings = Recordings()
        self._open: dict[Recording, None] = {}  # the latest to grow comes last
        self._orphans: list[Recording] = []  # that have lost a name since the folder was last quiet
        self._due: deque[str] = deque()
        self._unsettled: dict[str, tuple[str, float]] = {}  # each stamp, and since when it has stood
        self._reading: Iterator[list[Event]] | None = None  # the file that is first among those due
        self._next_look = 0.0
        if from_end:
            self._skip_what_is_there()

    def read(self, timeout: float) -> list[Event]:
        if not self._due and time.monotonic() >= self._next_look:
            self._look()
        while self._due:
            self._reading = self._reading or self._read_file(self._due[0])
            if (events := next(self._reading, None)) is not None:
                return [*events, *self._end_the_longest_silent(), Batch([])]
            self._reading = None
            self._due.popleft()
        time.sleep(min(timeout, _LOOK_EVERY))
        return []

    def finish(self) -> list[Event]:
        return [event for recording in list(self._open) for event in self._end(recording)]

    def close(self) -> None:
        self._reading = None

    def status(self) -> str | None:
        return None if self._entries else f"waiting for files in {self.name}."

    def warnings(self) -> tuple[Finding, ...]:
        troubles = [entry.trouble for entry in list(self._entries.values()) if entry.trouble]
        if not troubles:
            return ()
        text = f"{counted(len(troubles), 'file')} could not be read to the end. Latest: {troubles[-1]}"
        return (warning("bad_input", text),)

    def position(self) -> dict[str, Any]:
        return {
            "entries": {
                os.fsencode(name): [
                    entry.stamp,
                    entry.inode,
                    entry.recording and entry.recording.key,
                    entry.trouble,
                ]
                for name, entry in self._entries.items()
            },
            "recordings": [recording.pack() for recording in self._recordings.by_key.values()],
            "open": [recording.key for recording in self._open],
        }

    def addresses(self, folder: Path) -> list[str]:
        return path_addresses(self.name, folder)

    def resume(self, position: dict[str, Any]) -> None:
        self._recordings = Recordings()
        for stored in position["recordings"]:
            self._recordings.add(Recording.unpack(stored))
        by_key = self._recordings.by_key
        self._entries = {
            os.fsdecode(name): Entry(stamp, inode, by_key.get(key), trouble)
            for name, (stamp, inode, key, trouble) in position["entries"].items()
        }
        self._open = dict.fromkeys(by_key[key] for key in position["open"])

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
            with suppress(OSError, InputError), open(self._path(name), "rb") as file:
                recording = self._recordings.new(name)
                with closing(unzipped(file) if is_gzip(file) else file) as content:
                    recording.mark = Bookmark.through(content).shortened()
                recording.is_counted = True
                self._entries[name] = Entry(
                    stamp_of(status), str(status.st_ino), self._recordings.add(recording)
                )

    def _look(self) -> None:
        began = time.monotonic()
        listing = dict(self._listing())
        changed = [
            name
            for name, status in listing.items()
            if (entry := self._entries.get(name)) is None or entry.stamp != stamp_of(status)
        ]
        self._orphans = self._orphans if changed else []
        for name, entry in self._entries.items():
            has_lost_it = name not in listing or str(listing[name].st_ino) != entry.inode
            if has_lost_it and entry.recording and not entry.is_gone and entry.recording not in self._orphans:
                self._orphans.append(entry.recording)
            entry.is_gone = name not in listing or (entry.is_gone and name in changed)
        # New names come first, so that a rotated file is found before its successor is judged.
        self._due.extend(sorted(changed, key=lambda name: name in self._entries))
        # A large folder is listed less often, so that listing takes a tenth of the time at most.
        self._next_look = began + max(_LOOK_EVERY, 10 * (time.monotonic() - began))

    def _read_file(self, name: str) -> Iterator[list[Event]]:
        """All that is new in it. After trouble it is left until it changes, when it gets another try."""
        entry = self._entries.setdefault(name, Entry())
        stamp = ""
        try:
            with open(self._path(name), "rb") as file:
                status = os.fstat(file.fileno())
                stamp = stamp_of(status)
                is_zipped = is_gzip(file) and (not self.options.dtype or name.lower().endswith(".gz"))
                is_whole = is_zipped or self._is_read_whole(name, file)
                if not status.st_size or (is_whole and not self._stands_still(name, stamp)):
                    return
                with closing(unzipped(file) if is_zipped else file) as content:
                    yield from self._read_content(name, content, str(status.st_ino), is_whole)
            entry.trouble = None
        except FileNotFoundError:
            return
        except (InputError, OSError) as error:
            self._note_trouble(name, error)
        if not (entry.recording and entry.recording.waiting):
            entry.stamp = stamp

    def _read_content(
        self, name: str, content: IO[bytes], inode: str, is_whole: bool
    ) -> Iterator[list[Event]]:
        entry = self._entries[name]
        if not (entry.recording and entry.recording.is_counted):
            entry.recording = None if entry.trouble else entry.recording  # it is read afresh
            if why := why_not_data(self._path(name), content, bool(self.options.dtype)):
                if why != IS_A_CHECKPOINT:
                    self.notes.hint(f"{self._path(name)} is left out, since {why}.")
                return
        before = entry.recording
        recording, likeness = self._identify(name, content, inode)
        if before and before.is_counted and before is not recording and not self._names_of(before, but=name):
            yield [Problem(f"{self._path(name)} was replaced by another recording.", "gaps", before.key)]
            yield self._end(before) if before in self._open else []
        entry.recording = recording
        entry.inode = inode
        entry.is_gone = False
        if likeness is Likeness.SHORTER:  # a copy that lags behind, or a file that is half saved
            return
        if is_whole and (recording.pieces or not recording.is_counted):
            yield from self._read_whole(name, recording, content)
        else:
            yield from self._follow(name, recording, content, likeness)

    def _identify(self, name: str, content: IO[bytes], inode: str) -> tuple[Recording, Likeness]:
        """Names and inodes are reused, so they are only hints."""
        entry = self._entries[name]
        known = entry.recording
        likeness = Likeness.OTHER
        if known:
            has_grown = content.seek(0, os.SEEK_END) > known.mark.offset
            likeness = known.likeness(content, thorough=not has_grown or known.mark.offset < _CHECKED_WHOLE)
            if likeness is Likeness.SAME and known.is_counted:
                return known, likeness
        linked = [one.recording for one in self._entries.values() if one.inode == inode and one.recording]
        if found := self._recordings.found_in(content, [*linked, *self._orphans]):
            return found
        if known is None or not known.is_counted:
            return known if known and likeness is Likeness.SAME else self._recordings.new(name), Likeness.SAME
        has_moved = entry.is_gone or entry.inode != inode or self._names_of(known, but=name)
        if has_moved and likeness is not Likeness.REVISED:
            return self._recordings.new(name), Likeness.SAME
        if likeness is not Likeness.REVISED or known.pieces:
            raise InputError(_CHANGED)
        return known, likeness

    def _names_of(self, recording: Recording, but: str) -> list[str]:
        return [
            name
            for name, entry in self._entries.items()
            if entry.recording is recording and name != but and not entry.is_gone
        ]

    def _follow(
        self, name: str, recording: Recording, content: IO[bytes], likeness: Likeness
    ) -> Iterator[list[Event]]:
        if likeness is Likeness.SAME and content.seek(0, os.SEEK_END) <= recording.mark.offset:
            return
        context = self._context(name)
        followed = FollowedFile(context, recording.stream(context), recording.mark)
        followed.waiting = recording.waiting
        resumed: list[Event] = []
        if recording.is_counted and not recording.packed:
            _read_for_layout(content, recording.mark.offset, followed.stream)
            resumed.append(Problem(f"{context.name} went on after a long pause.", "gaps"))
        if likeness is Likeness.REVISED:
            if not followed.drop_footer(content):
                raise InputError(_CHANGED)
            followed.mark.take_as_it_is(content)
        size = content.seek(0, os.SEEK_END)  # what is written meanwhile waits its turn
        while recording.mark.offset < size and (events := followed.read_on(content)):
            events = [*resumed, *events, *followed.stream.settle()]
            resumed = []
            recording.keep(followed.stream)
            yield self._handed_over(recording, events)
        recording.waiting = followed.waiting

    def _read_whole(self, name: str, recording: Recording, content: IO[bytes]) -> Iterator[list[Event]]:
        if recording.is_counted and content.seek(0, os.SEEK_END) != recording.mark.offset:
            raise InputError("it was changed after it had been counted, and is not counted again.")
        if recording.is_counted and recording not in self._open:
            return
        context = self._context(name, live=False)
        # Read once to its end first, so that nothing is counted from a file that is cut short.
        deque(_whole_file(replace(context, notes=Notes())), maxlen=0)
        recording.mark = Bookmark.through(content)
        for events in islice(_whole_file(context), recording.pieces, None):
            recording.pieces += 1
            yield self._handed_over(recording, events)
        if recording in self._open:
            yield self._end(recording)

    def _handed_over(self, recording: Recording, events: list[Event]) -> list[Event]:
        events = [in_source(event, recording.key) for event in events]
        recording.is_counted |= any(isinstance(event, Problem) or len(event.labels) for event in events)
        recording.sources.update(event.source for event in events if event.source)
        recording.sources.difference_update(
            event.source for event in events if isinstance(event, Batch) and event.ends
        )
        self._open.pop(recording, None)
        self._open[self._recordings.add(recording)] = None
        return events

    def _is_read_whole(self, name: str, file: IO[bytes]) -> bool:
        file.seek(0)
        return name.lower().endswith(FINISHED_SUFFIXES) or bool(
            not self.options.dtype and binary_format(file.read(4096))
        )

    def _stands_still(self, name: str, stamp: str) -> bool:
        now = time.monotonic()
        if self._unsettled.get(name, ("", 0))[0] != stamp:
            self._unsettled[name] = stamp, now
        if now - self._unsettled[name][1] < _QUIET:
            return False
        del self._unsettled[name]
        return True

    def _note_trouble(self, name: str, error: InputError | OSError) -> None:
        cause = error.cause if isinstance(error, InputError) else f"{error.strerror}."
        path = self._path(name)
        text = cause if cause.startswith(path) else f"{path}: {cause}"
        self._entries.setdefault(name, Entry()).trouble = text.encode(errors="backslashreplace").decode()

    def _end_the_longest_silent(self) -> list[Event]:
        events: list[Event] = []
        while len(self._open) > MOST_OPEN or (
            len(self._open) > 1 and sum(len(recording.sources) for recording in self._open) > _MOST_SOURCES
        ):
            events += self._end(next(iter(self._open)))
        return events

    def _end(self, recording: Recording) -> list[Event]:
        del self._open[recording]
        held: list[Event] = []
        try:
            if recording.packed:
                held += recording.stream(self._context(recording.key)).finish(complete=False)
        except InputError as error:
            self._note_trouble(recording.key, error)
        events = [in_source(event, recording.key) for event in held]
        sources = recording.sources.union(event.source for event in events if event.source)
        recording.is_counted |= bool(events)
        recording.sources = set()
        recording.packed = b""
        recording.mark = recording.mark.shortened()
        return [*events, *(Batch([], source=source, ends=True) for source in sorted(sources))]


def _read_for_layout(file: IO[bytes], size: int, stream: Stream) -> None:
    file.seek(0)
    for start in range(0, size, CHUNK):
        stream.feed(file.read(min(CHUNK, size - start)))
    stream.settle()


def _whole_file(context: Context) -> Iterator[list[Event]]:
    with closing(FileSource(context.name, context.options)) as source:
        source.options = context.options
        source.notes = context.notes
        while (events := source.read(0)) is not None:
            yield events
