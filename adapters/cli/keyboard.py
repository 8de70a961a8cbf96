"""Names of conditions, typed into the watching terminal."""

import codecs
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress

_ERASE = "\x7f\b"


class Keyboard:
    def __init__(self) -> None:
        self.typed = ""  # the name under way, for a panel to show

    @contextmanager
    def listening(self, entered: Callable[[str], None], echoes: bool) -> Iterator[None]:
        """Without `echoes`, the terminal hands over each key and shows none, since a panel would erase it."""
        with nullcontext() if echoes else _key_by_key():
            threading.Thread(target=self._listen, args=(entered,), daemon=True).start()
            yield

    def _listen(self, entered: Callable[[str], None]) -> None:
        decode = codecs.getincrementaldecoder(sys.stdin.encoding)("replace").decode
        with suppress(OSError):
            while data := _read_in_foreground():
                text = decode(data)
                for key in "" if text.startswith("\x1b") else text:  # an arrow key is no part of a name
                    if key in "\r\n":
                        if name := self.typed.strip():
                            entered(name)
                        self.typed = ""
                    elif key in _ERASE:
                        self.typed = self.typed[:-1]
                    elif key.isprintable():
                        self.typed += key


def _read_in_foreground() -> bytes:
    """A job that was moved to the background waits, where a plain read would stop it."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTTIN])  # the read then fails instead
    while True:
        try:
            return os.read(0, 1024)
        except OSError:
            if has_keyboard() or not sys.stdin.isatty():
                raise
            time.sleep(0.2)


def has_keyboard() -> bool:
    """A job in the background would be stopped if it read from the terminal."""
    if sys.stdin is None or not sys.stdin.isatty():
        return False
    with suppress(AttributeError, OSError):  # Windows, or a terminal that does not control this process
        return os.tcgetpgrp(0) == os.getpgrp()
    return True


@contextmanager
def _key_by_key() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    import termios
    import tty

    before = termios.tcgetattr(0)
    tty.setcbreak(0, termios.TCSANOW)
    try:
        yield
    finally:
        with suppress(termios.error):
            if has_keyboard():  # in the background the terminal is the shell's
                termios.tcsetattr(0, termios.TCSANOW, before)
