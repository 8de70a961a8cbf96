"""The files that a user's names, folders and patterns stand for."""

import glob
import os
from collections.abc import Iterable, Sequence
from typing import Any

from streaming_ep.common.errors import InputError

from ..base.events import Notes
from .folder_files import each_recording_once
from .listing import data_files


def files_named(
    paths: Iterable[str | os.PathLike[str]], notes: Notes, are_raw_numbers: bool = False
) -> list[str]:
    """Each file once, with folders and patterns such as runs/*.csv filled in."""
    found: dict[object, str] = {}
    given: Sequence[Any] = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    for pattern in map(os.fspath, given):
        if os.path.isdir(pattern):
            if not (names := each_recording_once(data_files(pattern), notes, are_raw_numbers)):
                raise InputError(f"{pattern}: the folder holds no data file.")
        elif pattern == "-" or os.path.exists(pattern):
            names = [pattern]
        else:
            names = sorted(glob.glob(pattern, recursive=True))
        if not names:
            raise InputError(f"{pattern}: No such file or directory.")
        for name in names:
            place = name if name == "-" else os.path.realpath(name)
            if place in found:
                notes.hint(f"{name} is named twice, and counted once.")
            found.setdefault(place, name)
    return list(found.values())
