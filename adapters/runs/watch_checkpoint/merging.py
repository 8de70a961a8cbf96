"""The counts of several checkpoints as one, with what their sources had to say."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from streaming_ep.common.errors import InputError

from ...base.events import STORED_NOTES, Notes
from ...formats.signatures import CHECKPOINT, REFUSED, format_of
from ..intake import STORED_TALLY, Intake
from .files import load, load_estimator, stamp_of, write_atomically
from .locking import locked


def is_checkpoint(name: str) -> bool:
    if not os.path.isfile(name):
        return False
    with open(name, "rb") as file:
        return format_of(file.read(64), REFUSED) == CHECKPOINT


def pooled(paths: Sequence[Path]) -> tuple[Intake, Notes]:
    """The pool's own counts keep all that its sources had to say, so that a later merge says it too."""
    intake = None
    notes = Notes()
    holders: dict[str, Path] = {}  # of each run
    troubles: list[str] = []
    for path in paths:
        estimator, content = load_estimator(path)
        known = estimator.engine.provenance
        for run in known.get("runs") or [stamp_of(content["estimator"])]:
            if run in holders:
                raise InputError(
                    f"{path} and {holders[run]} hold the same run, which would be counted twice."
                )
            holders[run] = path
        if intake is None:
            intake = Intake(estimator, strict=True)
        else:
            try:
                intake.estimator.merge(estimator)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        said = content if "notes" in content else known
        notes.add(STORED_NOTES.unpack(said.get("notes", {})))
        intake.tally.add(STORED_TALLY.unpack(said.get("tally", {})))
        troubles += known.get("troubles", ())
    assert intake is not None
    intake.lasting_troubles = troubles
    intake.estimator.engine.provenance = {
        "runs": list(holders),
        "troubles": troubles,
        "notes": STORED_NOTES.pack(replace(notes, doubts={})),
        "tally": STORED_TALLY.pack(intake.tally),
    }
    return intake, notes


def save_pooled(path: Path, intake: Intake, notes: Notes) -> None:
    """Only an earlier result of merging is replaced."""
    if (
        path.is_file()
        and path.stat().st_size
        and not (is_checkpoint(str(path)) and "position" not in load(path))
    ):
        raise InputError(f"{path} exists, and is not the output of an earlier merge. Choose another name.")
    intake.estimator.engine.add_doubts(notes.lasting_doubts)
    with locked(path):
        write_atomically(path, intake.estimator.to_bytes())
