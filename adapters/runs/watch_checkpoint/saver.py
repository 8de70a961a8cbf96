"""Saves a live run to its checkpoint, and resumes from it."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from streaming_ep.checks.ranked import warning
from streaming_ep.common.errors import CheckpointError
from streaming_ep.report import Finding

from ...base.events import STORED_NOTES
from ...sinks.history import History
from ..feeds import Feed
from ..intake import STORED_TALLY
from . import files
from .files import stamp_of
from .locking import locked


class WatchCheckpoint:
    def __init__(self, path: Path, feed: Feed, history: History) -> None:
        self._path = path.absolute()  # the program may change its folder
        self._feed = feed
        self._source = source = feed.source
        self._intake = feed.intake
        self._history = history
        self.stamp: str | None = None  # of the latest save, read or written
        wall_clock = feed.has_wall_clock
        # What a checkpoint must share with this run, besides the estimator's settings.
        self._identity = {"source": source.stored_kind, "wall_clock": wall_clock, **source.options.given()}
        self.trouble: tuple[Finding, ...] = ()
        source.position()  # refuses a source that has none
        if not path.parent.is_dir():
            raise CheckpointError(f"{path}: its folder does not exist.")
        with locked(path):
            self._resumed_from = self._status()
            try:
                if path.exists():
                    self._resume(files.load(path))
            except CheckpointError as error:
                raise CheckpointError(f"{path}: {error} The file is left as it is.") from None

    @contextmanager
    def holding(self) -> Iterator[None]:
        with locked(self._path):
            if self._status() != self._resumed_from:
                raise CheckpointError(f"{self._path}: another watcher has saved to it since it was opened.")
            yield

    def save(self) -> None:
        engine = self._intake.estimator.engine
        # A run gets a name at its first save, so that `merge` can tell a copy from another run.
        known = {"runs": [uuid.uuid4().hex], **engine.provenance}
        engine.provenance = known | {"troubles": [finding.message for finding in self._source.warnings()]}
        content: dict[str, Any] = {
            "course": self._history.state(),
            "estimator": self._intake.estimator.to_bytes(),
            "identity": self._identity,
            "addresses": self._source.addresses(self._path.parent),
            "position": self._source.position(),
            "notes": STORED_NOTES.pack(self._source.notes),
            "schedule": self._intake.schedule and self._intake.schedule.state(),
            "tally": STORED_TALLY.pack(self._intake.tally),
        }
        try:
            files.save(self._path, content)
            self.stamp = stamp_of(content["estimator"])
            self.trouble = ()
        except OSError as error:
            text = (
                f"{self._path} could not be saved: {error.strerror}. Counting goes on, "
                "but a restart would go back to the last save."
            )
            self.trouble = (warning("checkpoint", text),)

    def _status(self) -> tuple[int, int] | None:
        return ((status := self._path.stat()).st_ino, status.st_mtime_ns) if self._path.exists() else None

    def _resume(self, content: dict[str, Any]) -> None:
        if "position" not in content:
            raise CheckpointError("it is not a checkpoint of watch.")
        ours = self._identity
        theirs = content["identity"]
        source = self._source
        named = content["addresses"]
        for key in (key for key in {**ours, **theirs} if ours.get(key) != theirs.get(key)):
            raise CheckpointError(
                "the checkpoint was made with other settings: "
                f"{key} is {theirs.get(key)} there and {ours.get(key)} here."
            )
        if named and not (
            set(named) & set(source.addresses(self._path.parent)) or source.continues(content["position"])
        ):
            raise CheckpointError(
                f"it holds the counts of {named[0]}, not of {source.name}. Give each source its own, "
                "and pool them with merge."
            )
        self.stamp = stamp_of(content["estimator"])
        self._feed.resume(content["estimator"], self.stamp)
        if content["course"]:
            self._history.restore(content["course"])
        source.notes.add(STORED_NOTES.unpack(content["notes"]))
        source.resume(content["position"])
        if self._intake.schedule and content["schedule"]:
            self._intake.schedule.restore(content["schedule"])
        self._intake.tally.add(STORED_TALLY.unpack(content["tally"]))
