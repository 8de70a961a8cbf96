"""MATLAB's files up to version 7, through SciPy. Those of version 7.3 are HDF5."""

from __future__ import annotations

import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import cache
from typing import IO, Any

import numpy as np

from ..base.context import Context
from ..base.sizes import MAX_NESTING
from .stored import Allowance, Members, unreadable
from .table import Piece
from .trees import read_tree

OBJECT = (
    "it is a MATLAB object, such as a table or a categorical array. Save it as numbers, cells or a struct."
)
SPARSE = "it is a sparse matrix. Save it as a full one."
_HEADER = 128
_COMPRESSED = 15


def read_matlab(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    from scipy import io

    _check_size(file, allowance)

    @cache
    def variable(name: str) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return _node(io.loadmat(file, variable_names=[name]).get(name), 0)

    try:
        names = [name for name, *_ in io.whosmat(file) if not name.startswith("__")]
        root: Any = Members(names, variable)
    except TypeError:  # SciPy cannot list a file that holds an object
        root = {
            name: _node(value, 0) for name, value in io.loadmat(file).items() if not name.startswith("__")
        }
    yield from read_tree(context, "MATLAB", root)


def cell_array(members: list[Any], shape: tuple[int, ...]) -> Any:
    """Cells that each hold a word or a number are one array of labels. They come column by column."""
    if members and all(getattr(member, "shape", None) in ((1,), (1, 1), (0,), (0, 0)) for member in members):
        cells = [member[:].item() if member.shape[0] else None for member in members]
        return np.array(cells, object).reshape(shape, order="F")
    return members


def _node(value: Any, depth: int) -> Any:
    if type(value) is not np.ndarray or depth > MAX_NESTING:
        return unreadable(SPARSE if hasattr(value, "nnz") else OBJECT)
    if value.dtype.names:
        structs = [
            {field: _node(item[field], depth + 1) for field in value.dtype.names} for item in value.ravel("F")
        ]
        return structs[0] if len(structs) == 1 else structs
    return (
        cell_array([_node(item, depth + 1) for item in value.ravel("F")], value.shape)
        if value.dtype.hasobject
        else value
    )


def _check_size(file: IO[bytes], allowance: Allowance) -> None:
    """A variable is unpacked whole, and its first bytes say to what."""
    file.seek(_HEADER - 2)
    tag = struct.Struct("<II" if file.read(2) == b"IM" else ">II")
    while len(head := file.read(tag.size)) == tag.size:
        (kind, size) = tag.unpack(head)
        start = file.tell()
        if kind == _COMPRESSED:
            allowance.take(start, tag.unpack(zlib.decompressobj().decompress(file.read(4096), tag.size))[1])
        file.seek(start + size)
    file.seek(0)
