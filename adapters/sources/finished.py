"""A file that is complete, in any of the known formats."""

import gzip
import io
import os
import time
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import IO, Any, cast

from streaming_ep.common.errors import InputError

from ..base.events import Event
from ..base.options import ReadOptions
from ..formats.binary import FORMATS, binary_format, named_errors
from ..formats.stored import Allowance
from ..reading.pipeline import events_of
from ..reading.streams import open_stream
from .base import Source

CHUNK = 1 << 18
# Formats that cannot be followed as they grow.
FINISHED_SUFFIXES = (".json", *(suffix for kind in FORMATS for suffix in kind.suffixes))


class _PatientInput(io.FileIO):
    """A program that shares the input may have made it non-blocking. A pause is then not its end."""

    def readinto(self, buffer: Any) -> int:
        while (size := cast(int | None, super().readinto(buffer))) is None:
            time.sleep(0.01)
        return size

    def read(self, size: int | None = -1) -> bytes:
        while (data := cast(bytes | None, super().read(size))) is None:
            time.sleep(0.01)
        return data


def open_bytes(path: str) -> io.FileIO:
    return _PatientInput(0, closefd=False) if path == "-" else io.FileIO(path)


class FileSource(Source):
    """A source for `Monitor` that reads a finished file to its end.

    Parameters
    ----------
    path
        The file, in any known format. "-" is standard input.
    options
        How to read it, as `ReadOptions`, where that cannot be told from the data.

    Examples
    --------
    >>> from streaming_ep import EntropyProduction
    >>> from streaming_ep_adapters import Monitor
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "run.txt")
    >>> _ = path.write_text("A\\nB\\nC\\nA\\n")
    >>> Monitor(FileSource(path), EntropyProduction()).run().jumps
    3
    """

    def __init__(self, path: str | os.PathLike[str], options: ReadOptions | None = None) -> None:
        self._path = os.fspath(path)
        super().__init__("standard input" if self._path == "-" else self._path, options)
        self._chunks = self._read_all()

    def read(self, timeout: float) -> list[Event] | None:
        return next(self._chunks, None)

    def close(self) -> None:
        self._chunks.close()

    def _read_all(self) -> Generator[list[Event], None, None]:
        try:
            with io.BufferedReader(open_bytes(self._path)) as file:
                for events in self._read_from(file):
                    self.bytes_read = max(file.tell(), self.bytes_read) if file.seekable() else 0
                    yield events
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{self.name}: the gzip data are damaged: {error}.") from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror or error}.") from None

    def _read_from(self, file: "io.BufferedReader[Any]") -> Iterator[list[Event]]:
        # Raw numbers may start with any bytes, so there a format counts only if the name agrees.
        by_content = self.options.dtype is None or self._path.lower().endswith(FINISHED_SUFFIXES)
        packed = by_content and file.peek(2).startswith(b"\x1f\x8b")
        stream = cast(IO[bytes], gzip.GzipFile(fileobj=file)) if packed else file
        data = stream.read(CHUNK)
        if by_content and (kind := binary_format(data)):
            allowance = Allowance(os.fstat(file.fileno()).st_size)
            whole = file if file.seekable() and not packed else _in_memory(self.name, data, stream, allowance)
            whole.seek(0)
            with named_errors(self.name, kind):
                self.options.refuse(["dtype"], f"this {kind.name} file, which states its own type")
                # A library's handle must close before the file under it, or the exit may crash.
                with closing(cast(Any, kind.read(self.context(live=False), whole, allowance))) as pieces:
                    yield from events_of(pieces)
            return
        reader = open_stream(self.context(live=False))
        while data:
            yield reader.feed(data)
            data = stream.read(CHUNK)
        yield from ([event] for event in reader.finish(complete=True))


def _in_memory(name: str, data: bytes, stream: IO[bytes], allowance: Allowance) -> IO[bytes]:
    whole = io.BytesIO()
    while data:
        whole.write(data)
        if whole.tell() > allowance.limit:
            raise InputError(
                f"{name}: it unpacks past the limit of {allowance.limit >> 20:,} MiB. "
                "Unpack it to a file first."
            )
        data = stream.read(CHUNK)
    return whole
