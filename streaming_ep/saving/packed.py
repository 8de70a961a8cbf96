"""An array as msgpack can hold it: its type, and its bytes."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

_LARGE = 1 << 21  # bytes
_PIECE = 1 << 16  # bytes
_DEFLATED = " zlib"
_READ_AS = {"<i1": np.int64, "<i2": np.int64, "<i4": np.int64, "<i8": np.int64, "<f8": np.float64}


def pack(array: NDArray[Any], narrow: bool = False) -> list[Any]:
    if array.dtype.kind == "f":
        kind = "<f8"
    else:
        sizes = (1, 2, 4, 8) if narrow else (4, 8)
        largest = int(np.abs(array).max(initial=0))
        kind = f"<i{next(size for size in sizes if largest < 2 ** (8 * size - 1))}"
    data = np.ascontiguousarray(array, kind)
    # Large tables are mostly zeros, and msgpack holds up every other thread while it copies them.
    return [kind + _DEFLATED, _deflated(data)] if data.nbytes > _LARGE else [kind, data.tobytes()]


def _deflated(data: NDArray[Any]) -> bytes:
    """In pieces, between which an acquisition loop on the same core can have its turn."""
    compressor = zlib.compressobj(1)
    raw = data.data.cast("B")
    pieces = (compressor.compress(raw[start : start + _PIECE]) for start in range(0, len(raw), _PIECE))
    return b"".join(pieces) + compressor.flush()


def unpack(packed: list[Any]) -> NDArray[Any]:
    kind, data = packed
    if kind.endswith(_DEFLATED):
        kind = kind.removesuffix(_DEFLATED)
        try:
            data = zlib.decompress(data)
        except zlib.error as error:
            raise ValueError(error) from None
    wide = _READ_AS[kind]
    return np.frombuffer(data, kind).astype(wide)


def pack_table(array: NDArray[Any] | None) -> list[Any] | None:
    """An array of any shape, or None."""
    return None if array is None else [*pack(array), list(array.shape)]


def unpack_table(packed: list[Any] | None) -> Any:
    return None if packed is None else unpack(packed[:2]).reshape(packed[2])
