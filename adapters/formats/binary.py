"""Hands a binary file to the reader of its format."""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Iterator
from typing import IO

from streaming_ep.common.errors import InputError

from ..base.context import Context
from ..base.events import Event
from ..base.extras import MissingExtraError
from .arrow_files import read_feather, read_parquet
from .hdf5_files import read_hdf5
from .matlab_files import read_matlab
from .numpy_files import read_npy, read_npz
from .stored import Allowance
from .workbooks import read_workbook


def _read_zip(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[list[Event]]:
    names = zipfile.ZipFile(file).namelist()
    if any(name.startswith("xl/") or name == "content.xml" for name in names):
        return read_workbook(context, file, allowance)
    if names and not any(name.endswith(".npy") for name in names):
        raise InputError("this is a zip archive, but no workbook or NumPy file. Unpack it first.")
    return read_npz(context, file, allowance)


_READERS: dict[str, Callable[[Context, IO[bytes], Allowance], Iterator[list[Event]]]] = {
    "HDF5": read_hdf5,
    "MATLAB": read_matlab,
    "NumPy": read_npy,
    "Parquet": read_parquet,
    "Feather": read_feather,
    "zip": _read_zip,
    "Excel 97": read_workbook,
}


def read_binary(context: Context, kind: str, file: IO[bytes], allowance: Allowance) -> Iterator[list[Event]]:
    if kind not in _READERS:
        raise InputError(f"{context.name}: it is compressed twice. Unpack it first.")
    try:
        file.seek(0)
        yield from _READERS[kind](context, file, allowance)
    except InputError as error:
        placed = error.cause.startswith(context.name)
        raise InputError(error.cause if placed else f"{context.name}: {error.cause}") from None
    except (MissingExtraError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except (
        BaseException
    ) as error:  # each library has its own errors for a damaged file, and Rust's are no Exception
        raise InputError(
            f"{context.name}: not a readable {kind} file: {str(error).rstrip('.')[:300]}."
        ) from error
