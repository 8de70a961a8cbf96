"""Holds back Ctrl-C and its kin while the counts are being changed, so that no change is left half done."""

import _signal  # type: ignore[import-not-found, unused-ignore]  # `signal` wraps it in enums, at 20 times the cost
import signal
import threading
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")

# The signals whose handlers programs commonly make raise.
_SIGNALS = [
    int(getattr(signal, name))
    for name in ("SIGINT", "SIGTERM", "SIGALRM", "SIGHUP", "SIGUSR1", "SIGVTALRM", "SIGPROF", "SIGBREAK")
    if hasattr(signal, name)
]


class _Hold:
    def __init__(self) -> None:
        self.handlers: dict[int, Callable[..., Any]] = {}
        self.came: dict[int, Any] = {}
        self.active = True

    def __call__(self, number: int, frame: Any) -> None:
        if self.active:
            self.came[number] = frame
        else:  # another signal cut the handing back short
            self.handlers[number](number, frame)


def uninterrupted(job: Callable[[], Result]) -> Result:
    """Run `job`, and only then the handlers of the signals that came meanwhile."""
    if threading.current_thread() is not threading.main_thread():  # handlers run in that one alone
        return job()
    hold = _Hold()
    try:
        for number in _SIGNALS:
            if callable(handler := _signal.getsignal(number)):
                hold.handlers[number] = handler
                _signal.signal(number, hold)
        return job()
    finally:
        hold.active = False
        for number, handler in hold.handlers.items():
            _signal.signal(number, handler)
        for number, frame in hold.came.items():
            hold.handlers[number](number, frame)
