"""The entropy production rate of a stream of state labels.

This package is the mathematics: it opens no file or socket, reads no clock and prints nothing.
Sources, sinks and the command are in `streaming_ep_adapters`.
"""

from typing import TYPE_CHECKING, Any

from .common.errors import CheckpointError, InputError
from .common.version import __version__
from .report import Report

if TYPE_CHECKING:
    from .estimator import EntropyProduction

__all__ = ["CheckpointError", "EntropyProduction", "InputError", "Report", "__version__"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a sender or `--help` does not load the compiler.
    if name == "EntropyProduction":
        from .estimator import EntropyProduction

        return EntropyProduction
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
