"""The table of binary formats: how each is known, and its reader."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from streaming_ep.common.errors import InputError

from ..base.context import Context
from ..base.extras import MissingExtraError
from .arrow_files import read_feather, read_parquet
from .hdf5_files import read_hdf5
from .instruments import read_abf, read_tdms, read_wav
from .matlab_files import read_matlab
from .numpy_files import read_npy, read_npz
from .stored import Allowance
from .table import Piece
from .workbooks import read_workbook


def _read_zip(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    names = zipfile.ZipFile(file).namelist()
    if any(name.startswith("xl/") or name == "content.xml" for name in names):
        return read_workbook(context, file, allowance)
    if names and not any(name.endswith(".npy") for name in names):
        raise InputError("this is a zip archive, but no workbook or NumPy file. Unpack it first.")
    return read_npz(context, file, allowance)


def _refuse_second_gzip(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    raise InputError("it is compressed twice. Unpack it first.")


class Format(NamedTuple):
    name: str
    start: bytes  # a pattern for its first bytes
    read: Callable[[Context, IO[bytes], Allowance], Iterator[Piece]]
    suffixes: tuple[str, ...]


# Their first bytes are unmistakable, even in a file that is said to be raw numbers.
INSTRUMENTS = (
    Format("Axon ABF", rb"ABF[ 2].{0,4}[\x00-\x08]", read_abf, (".abf",)),
    Format("TDMS", rb"TDS[mh].{0,3}\0", read_tdms, (".tdms",)),
    Format("WAV", rb"(RIF[FX]|RF64).{4}WAVE", read_wav, (".wav",)),
)
FORMATS = (
    *INSTRUMENTS,
    Format("HDF5", rb"(.{512}|.{1024}|.{2048})?\x89HDF", read_hdf5, (".h5", ".hdf5")),
    Format("MATLAB", rb"MATLAB \d\.\d MAT-file|.{124}(\0\x01IM|\x01\0MI)", read_matlab, (".mat",)),
    Format("NumPy", rb"\x93NUM", read_npy, (".npy",)),
    Format("Parquet", rb"PAR1[\x00-\x1f]", read_parquet, (".parquet",)),
    Format("Feather", rb"ARROW1\0", read_feather, (".feather", ".arrow")),
    Format("zip", rb"PK(\x03\x04|\x05\x06)", _read_zip, (".npz", ".xlsx", ".xlsm", ".ods")),
    Format("Excel 97", rb"\xd0\xcf\x11\xe0", read_workbook, (".xls",)),
    Format("gzip", rb"\x1f\x8b", _refuse_second_gzip, (".gz",)),
)


def binary_format(head: bytes) -> Format | None:
    return next((kind for kind in FORMATS if re.match(kind.start, head, re.DOTALL)), None)


@contextmanager
def named_errors(name: str, kind: Format) -> Iterator[None]:
    """Each library has its own errors for a damaged file, and Rust's are no Exception."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause if error.cause.startswith(name) else f"{name}: {error.cause}") from None
    except (MissingExtraError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except MemoryError:
        raise InputError(f"{name}: it does not fit in memory. Save only the columns that are used.") from None
    except BaseException as error:
        raise InputError(
            f"{name}: not a readable {kind.name} file: {str(error).rstrip('.')[:300]}."
        ) from error
