"""An array as msgpack can hold it: its type, and its bytes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_READ_AS = {"<i4": np.int64, "<i8": np.int64, "<f8": np.float64}


def pack(array: NDArray[Any]) -> list[Any]:
    kind = "<f8" if array.dtype.kind == "f" else "<i4" if np.abs(array).max(initial=0) < 2**31 else "<i8"
    return [kind, array.astype(kind).tobytes()]


def unpack(packed: list[Any]) -> NDArray[Any]:
    kind, data = packed
    wide = _READ_AS[kind]
    return np.frombuffer(data, kind).astype(wide)
