"""Bytes to text with plain line ends, however the bytes were cut."""

import codecs
from typing import Any

from streaming_ep.common.errors import InputError

from ..signatures import REFUSED, format_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class Decoder:
    """Bytes that are not UTF-8 pass as surrogates; `legacy_text` reads them where they matter."""

    def __init__(self, encoding: str | None) -> None:
        self.encoding = encoding
        self._head = b""
        self._returns = ""  # carriage returns at the end so far, whose line end has been given already
        self._decoder: codecs.IncrementalDecoder | None = None

    def decode(self, data: bytes, final: bool = False) -> str:
        if self._decoder is None:
            self._head += data
            if len(self._head) < 4 and not final:
                return ""
            data = self._head
            self._head = b""
            self._decoder = self._start(_encoding_of(data, self.encoding))
        try:
            text = self._decoder.decode(data, final)
        except UnicodeError as error:
            raise InputError(f"this is not {self.encoding} text: {error}") from None
        for mark in "\ufeff\x1a":
            if mark in text:  # far quicker than a `replace` that finds nothing
                text = text.replace(mark, "")
        return self._plain_ends(text)

    def state(self) -> list[Any]:
        inner = None if self._decoder is None else self._decoder.getstate()
        return [self.encoding, self._head, self._returns, inner]

    def restore(self, state: list[Any]) -> None:
        self.encoding, self._head, self._returns, inner = state
        if inner is not None and self.encoding:
            self._decoder = self._start(self.encoding)
            self._decoder.setstate(tuple(inner))

    def _start(self, encoding: str) -> codecs.IncrementalDecoder:
        self.encoding = encoding
        return codecs.getincrementaldecoder(encoding)("surrogateescape" if encoding == "utf-8" else "replace")

    def _plain_ends(self, text: str) -> str:
        given = len(self._returns[:1])
        if not given and "\r" not in text:
            return text
        text = self._returns + text
        # Python's csv module on Windows can end a line with CR CR LF.
        self._returns = text[len(text.rstrip("\r")) :][:2]
        body = (
            text.removesuffix(self._returns).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        )
        return (body + "\n" * len(self._returns[:1]))[given:]


def is_utf8(text: str) -> bool:
    try:
        text.encode()
    except UnicodeError:
        return False
    return True


def legacy_evidence(text: str) -> int:
    """Bytes that are not UTF-8, less the characters beyond ASCII that are."""
    return sum(1 if "\udc80" <= c <= "\udcff" else -1 for c in text if not c.isascii())


def legacy_text(text: str) -> str:
    """Text that was not UTF-8, read as Windows-1252. Distinct bytes stay distinct."""
    if text.isascii() or is_utf8(text):
        return text
    raw = text.encode("utf-8", "surrogateescape")
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in raw)


def _encoding_of(head: bytes, declared: str | None) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if kind := format_of(head, REFUSED):
        raise InputError(f"this is {kind}. Save the labels as CSV or plain text.")
    if declared:
        return declared
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True] * 2 or zeros == [True, False] * 2:
        return "utf-16-be" if zeros[0] else "utf-16-le"
    return "utf-8"


def character_size(encoding: str | None, head: bytes) -> int:
    """The bytes in a digit, for a file that starts so."""
    name = codecs.lookup(_encoding_of(head, encoding)).name
    return {"utf-32": 4, "utf-16": 2}.get(name[:6], 1)
