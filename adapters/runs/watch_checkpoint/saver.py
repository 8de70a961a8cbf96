"""Saves a live run to its checkpoint, and resumes from it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from streaming_ep.common.errors import CheckpointError
from streaming_ep.report import Finding

from ...base.events import STORED_NOTES
from ...sources.base import Source
from ..intake import STORED_TALLY, Intake
from . import files
from .locking import locked


class WatchCheckpoint:
    def __init__(self, path: Path, source: Source, intake: Intake, wall_clock: bool) -> None:
        self._path = path
        self._source = source
        self._intake = intake
        # What a checkpoint must share with this run, besides the estimator's settings.
        self._identity = {"source": source.stored_kind, "wall_clock": wall_clock, **source.options.given()}
        self.trouble: tuple[Finding, ...] = ()
        source.position()  # refuses a source that has none
        if not path.parent.is_dir():
            raise CheckpointError(f"{path}: its folder does not exist.")
        with locked(path):
            self._resumed_from = self._stamp()
            try:
                if path.exists():
                    self._resume(files.load(path))
            except CheckpointError as error:
                raise CheckpointError(f"{path}: {error} The file is left as it is.") from None

    @contextmanager
    def holding(self) -> Iterator[None]:
        with locked(self._path):
            if self._stamp() != self._resumed_from:
                raise CheckpointError(f"{self._path}: another watcher has saved to it since it was opened.")
            yield

    def save(self) -> None:
        content = {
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
            self.trouble = ()
        except OSError as error:
            text = (
                f"{self._path} could not be saved: {error.strerror}. Counting goes on, "
                "but a restart would go back to the last save."
            )
            self.trouble = (Finding("checkpoint", text),)

    def _stamp(self) -> tuple[int, int] | None:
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
        self._intake.estimator.engine.resume(content["estimator"])
        source.notes.add(STORED_NOTES.unpack(content["notes"]))
        source.resume(content["position"])
        if self._intake.schedule and content["schedule"]:
            self._intake.schedule.restore(content["schedule"])
        self._intake.tally.add(STORED_TALLY.unpack(content["tally"]))
