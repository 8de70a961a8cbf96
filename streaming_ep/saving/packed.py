"""An array as msgpack can hold it: its type, and its bytes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_READ_AS = {"<i1": np.int64, "<i2": np.int64, "<i4": np.int64, "<i8": np.int64, "<f8": np.float64}


def pack(array: NDArray[Any], narrow: bool = False) -> list[Any]:
    if array.dtype.kind == "f":
        kind = "<f8"
    else:
        sizes = (1, 2, 4, 8) if narrow else (4, 8)
        largest = int(np.abs(array).max(initial=0))
        kind = f"<i{next(size for size in sizes if largest < 2 ** (8 * size - 1))}"
    return [kind, array.astype(kind).tobytes()]


def unpack(packed: list[Any]) -> NDArray[Any]:
    kind, data = packed
    wide = _READ_AS[kind]
    return np.frombuffer(data, kind).astype(wide)


def pack_table(array: NDArray[Any] | None) -> list[Any] | None:
    """An array of any shape, or None."""
    return None if array is None else [*pack(array), list(array.shape)]


def unpack_table(packed: list[Any] | None) -> Any:
    return None if packed is None else unpack(packed[:2]).reshape(packed[2])
