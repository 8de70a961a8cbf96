"""The table of what `watch` can follow. The first row that matches the name opens it."""

import os
from collections.abc import Callable
from typing import NamedTuple

from streaming_ep.common.errors import InputError

from ..base.options import ReadOptions
from ..sources.base import Source
from ..sources.finished import FINISHED_SUFFIXES, FileSource
from ..sources.folder import FolderSource
from ..sources.growing import GrowingFileSource
from ..sources.listing import names_many
from ..sources.stdin import StdinSource
from .flags import Flags, refuse_given

ENDPOINTS = ("tcp://", "ipc://")
_FOR_ZEROMQ = ("socket", "bind", "topic", "wire", "key", "allow")
_OLD_LABELS = 100  # bytes; a shorter file holds little more than its header


class Kind(NamedTuple):
    name: str
    matches: Callable[[str], bool]
    open: Callable[..., Source]
    flags: tuple[str, ...] = ()  # that it takes as keywords, and that the other kinds refuse


def _zeromq(endpoint: str, options: ReadOptions, **flags: object) -> Source:
    from ..sources.zeromq import ZeroMQSource

    return ZeroMQSource(endpoint, options, **flags)  # type: ignore[arg-type]


def _unknown_endpoint(name: str, *_: object, **__: object) -> Source:
    raise InputError(f"{name}: an endpoint starts with tcp:// or ipc://.")


SOURCES = (
    Kind("ZeroMQ", lambda name: name.startswith(ENDPOINTS), _zeromq, _FOR_ZEROMQ),
    Kind("this endpoint", lambda name: "://" in name, _unknown_endpoint, _FOR_ZEROMQ),
    Kind("standard input", lambda name: name == "-", lambda _, options: StdinSource(options)),
    Kind("a folder", names_many, FolderSource, ("from_end",)),
    Kind("a file that cannot grow", lambda name: name.lower().endswith(FINISHED_SUFFIXES), FileSource),
    Kind("a file", lambda _: True, GrowingFileSource, ("from_end",)),
)


def open_source(name: str, options: ReadOptions, flags: Flags) -> Source:
    kind = next(kind for kind in SOURCES if kind.matches(name))
    in_use = {*kind.flags, *(("key", "allow") if flags["publish"] else ())}
    refuse_given({flag for other in SOURCES for flag in other.flags} - in_use, f"on {kind.name}")
    source = kind.open(name, options, **{flag: flags[flag] for flag in kind.flags})
    has_old_labels = os.path.isfile(name) and os.path.getsize(name) > _OLD_LABELS and not flags["from_end"]
    if flags["wall_clock"] and has_old_labels:
        source.notes.hint(
            "the file's earlier labels all arrive at once, so --wall-clock overstates the rate."
        )
    return source
