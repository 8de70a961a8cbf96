"""Keeps background threads from holding up the user's loop, which shares Python's one lock with them."""

import gc
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_SWITCH = 1e-4  # seconds that a waiting thread lets another run; Python's own 5 ms is five ticks at 1 kHz
_TURN = 3e-4  # seconds of work between two pauses
_PAUSE = 5e-5  # long enough for a waiting thread to wake

_lock = threading.Lock()
_algebra_lock = threading.RLock()  # or two reports could each restore the other's limit
_intervals_before: list[float] = []  # one for each attachment under way


@contextmanager
def short_turns() -> Iterator[None]:
    """Also spares the loaded libraries from garbage collection, whose pass over them is slow."""
    with _lock:
        _intervals_before.append(sys.getswitchinterval())
        sys.setswitchinterval(min(_SWITCH, _intervals_before[0]))
        _algebra_libraries()  # finding them would hold up the loop
        gc.freeze()
    try:
        yield
    finally:
        with _lock:
            sys.setswitchinterval(_intervals_before.pop())
            if not _intervals_before:  # Python cannot thaw only some, and what stays frozen is never freed
                gc.unfreeze()


@contextmanager
def on_one_core() -> Iterator[None]:
    """Under `short_turns`, keep linear algebra from taking every core. The limit is the whole process's."""
    if not _intervals_before:
        yield
        return
    with _algebra_lock, _algebra_libraries().limit(limits=1, user_api="blas"):
        yield


@cache
def _algebra_libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def give_way() -> None:
    """Under `short_turns`, make the calling thread pause often for the rest of its life.

    Small NumPy calls drop the lock and take it back before a waiting thread has woken. Each of them also
    restarts that thread's wait, so Python never forces a switch.
    """
    pause_due = 0.0

    def at_each_call(*_: object) -> None:
        nonlocal pause_due
        if time.perf_counter() > pause_due:
            time.sleep(_PAUSE)
            pause_due = time.perf_counter() + _TURN

    if _intervals_before and sys.gettrace() is None:  # a debugger keeps its hook
        sys.settrace(at_each_call)
