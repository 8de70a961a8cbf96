"""A file that is complete, in any of the known formats."""

import gzip
import io
import os
import zlib
from collections.abc import Generator, Iterator
from typing import IO, cast

from streaming_ep.errors import InputError

from ..events import Event
from ..formats.numpy_files import read_arrays
from ..trajectories.options import ReadOptions
from ..wire.message_lines import AnyTextReader
from .base import Source

CHUNK = 1 << 18
FINISHED_SUFFIXES = (".gz", ".json", ".npy", ".npz")  # formats that cannot be followed as they grow
_ARRAY_MARKS = (b"\x93NUMPY", b"PK\x03\x04")


class FileSource(Source):
    """Reads `path` to its end. "-" is standard input."""

    def __init__(self, path: str | os.PathLike[str], options: ReadOptions | None = None) -> None:
        self._path = os.fspath(path)
        super().__init__("standard input" if self._path == "-" else self._path, options)
        self.bytes_read = 0
        self._chunks = self._read_all()

    def read(self, timeout: float) -> list[Event] | None:
        return next(self._chunks, None)

    def close(self) -> None:
        self._chunks.close()

    def _read_all(self) -> Generator[list[Event], None, None]:
        try:
            with open(0 if self._path == "-" else self._path, "rb", closefd=self._path != "-") as file:
                for events in self._read_from(file):
                    self.bytes_read = file.tell() if file.seekable() else 0
                    yield events
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{self.name}: the gzip data are damaged: {error}.") from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror or error}.") from None

    def _read_from(self, file: io.BufferedReader) -> Iterator[list[Event]]:
        packed = file.peek(2).startswith(b"\x1f\x8b")
        stream = cast(IO[bytes], gzip.GzipFile(fileobj=file)) if packed else file
        data = stream.read(CHUNK)
        if data.startswith(_ARRAY_MARKS):
            mapped = not packed and os.path.isfile(self._path)
            yield from read_arrays(
                self.name,
                self._path if mapped else io.BytesIO(data + stream.read()),
                self.options,
                self.notes,
            )
            return
        reader = AnyTextReader(self.name, self.options, self.notes, live=False)
        while data:
            yield reader.feed(data)
            data = stream.read(CHUNK)
        yield reader.finish(complete=True)
