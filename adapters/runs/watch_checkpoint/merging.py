"""The counts of several checkpoints as one, with what their sources had to say."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from streaming_ep.common.errors import InputError

from ...base.events import Notes
from ...formats.signatures import CHECKPOINT, REFUSED, format_of
from ..intake import Intake
from .files import load_estimator


def is_checkpoint(name: str) -> bool:
    if not os.path.isfile(name):
        return False
    with open(name, "rb") as file:
        return format_of(file.read(64), REFUSED) == CHECKPOINT


def pooled(paths: Sequence[Path]) -> tuple[Intake, Notes]:
    intake, notes = None, Notes()
    for path in paths:
        estimator, content = load_estimator(path)
        if intake is None:
            intake = Intake(estimator, strict=True)
        else:
            try:
                intake.estimator.merge(estimator)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        notes.add(Notes(**content.get("notes", {})))
        intake.tally.add(**content.get("tally", {}))
    assert intake is not None
    return intake, notes
