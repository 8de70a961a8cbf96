"""NumPy's .npy and .npz files."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from streaming_ep.common.errors import InputError

from ..base.context import Context
from .stored import Allowance, Members, Stored, unreadable
from .table import Piece
from .trees import read_tree

_OBJECTS = (
    "it holds Python objects, which are never unpickled. "
    "Save each trajectory as an array of its own, with numpy.savez."
)


def read_npy(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    """Repeated calls of `numpy.save` on one open file leave an array after another."""
    arrays: list[Stored] = []
    size = file.seek(0, 2)
    start = 0
    while start < size and (not arrays or arrays[-1].dtype != "V"):
        file.seek(start)
        arrays.append(array := _stored(file, size, allowance))
        start = file.tell() + math.prod(array.shape) * array.dtype.itemsize
    yield from read_tree(context, "NumPy", arrays if len(arrays) > 1 else arrays[0])


def read_npz(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    with zipfile.ZipFile(file) as archive:

        def member(name: str) -> Stored:
            return _stored(
                archive.open(f"{name}.npy"), archive.getinfo(f"{name}.npy").file_size, allowance, name
            )

        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        yield from read_tree(context, "NumPy", Members(names, member))


def _stored(file: IO[bytes], size: int, allowance: Allowance, name: str = "") -> Stored:
    version = npy.read_magic(file)
    read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, by_columns, dtype = read_header(file)
    if version >= (3, 0) and dtype.names:  # its header is UTF-8, and was read as Latin-1
        dtype.names = tuple(field.encode("latin-1").decode() for field in dtype.names)
    start = file.tell()
    row = math.prod(shape[1:]) * dtype.itemsize
    if dtype.hasobject:
        return unreadable(_OBJECTS, shape)
    if start + (total := math.prod(shape) * dtype.itemsize) > size or min(shape, default=0) < 0:
        raise InputError(f"not a readable NumPy file: an array of the shape {shape} is cut short.")
    whole: list[NDArray[Any]] = []

    def read(rows: slice) -> NDArray[Any]:
        allowance.take(name or start, total)
        if by_columns:
            file.seek(start)
            whole[:] = whole or [np.frombuffer(file.read(total), dtype).reshape(shape, order="F")]
            return whole[0][rows]
        file.seek(start + rows.start * row)
        return np.frombuffer(file.read((rows.stop - rows.start) * row), dtype).reshape(
            rows.stop - rows.start, *shape[1:]
        )

    return Stored(shape, dtype, read)
