"""Keeps background reports from holding up the user's loop, which shares Python's one lock with them."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SWITCH = 1e-4  # seconds that a waiting thread lets another run; Python's own 5 ms is five ticks at 1 kHz

_lock = threading.Lock()
_intervals_before: list[float] = []  # one for each attachment under way


@contextmanager
def short_turns() -> Iterator[None]:
    """Also spares the loaded libraries from garbage collection, whose pass over them is slow."""
    with _lock:
        _intervals_before.append(sys.getswitchinterval())
        sys.setswitchinterval(min(_SWITCH, _intervals_before[0]))
        thaws = not gc.get_freeze_count()
        gc.freeze()
    try:
        yield
    finally:
        with _lock:
            sys.setswitchinterval(_intervals_before.pop())
            if thaws:
                gc.unfreeze()
