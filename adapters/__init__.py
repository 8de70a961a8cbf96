"""Everything in streaming-ep that touches the world: sources, sinks, the monitor and the command."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .base.options import ReadOptions as ReadOptions
    from .looking.look import look as look
    from .runs.attachment import attach as attach
    from .runs.comparing import compare as compare
    from .runs.file_run import estimate_files as estimate_files
    from .runs.monitor import Monitor as Monitor
    from .runs.study import estimate as estimate
    from .sinks.figure import save_figure as save_figure
    from .sinks.history import History as History
    from .sinks.lines import JsonLines as JsonLines
    from .sinks.page.server import Page as Page
    from .sinks.publisher import Publisher as Publisher
    from .sources.finished import FileSource as FileSource
    from .sources.growing import GrowingFileSource as GrowingFileSource
    from .sources.stdin import StdinSource as StdinSource
    from .sources.zeromq import ZeroMQSource as ZeroMQSource
    from .wire.sender import Sender as Sender

# Each is imported on first use, so that a sender or `--help` does not load the compiler.
_HOMES = {
    "FileSource": "sources.finished",
    "GrowingFileSource": "sources.growing",
    "History": "sinks.history",
    "JsonLines": "sinks.lines",
    "Monitor": "runs.monitor",
    "Page": "sinks.page.server",
    "Publisher": "sinks.publisher",
    "ReadOptions": "base.options",
    "Sender": "wire.sender",
    "StdinSource": "sources.stdin",
    "ZeroMQSource": "sources.zeromq",
    "attach": "runs.attachment",
    "compare": "runs.comparing",
    "estimate": "runs.study",
    "estimate_files": "runs.file_run",
    "look": "looking.look",
    "save_figure": "sinks.figure",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
