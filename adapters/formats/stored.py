"""Arrays that stay in their file until a piece is asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streaming_ep.common.errors import InputError

from ..base.sizes import MAX_PACKING, MAX_UNPACKED, MIB


@dataclass(frozen=True)
class Stored:
    """It has an array's `shape` and `dtype`, and can be sliced along its first axis."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[slice], NDArray[Any]]
    unit: str | None = None  # that its file declares
    identity: object = None  # the same for every link to one array

    frame_time: float | None = None  # the seconds between its rows, where its file states them
    time_field: str | None = None  # of its records, in seconds

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        return self.read(slice(*rows.indices(self.shape[0])))


def unreadable(what: str, shape: tuple[int, ...] = (0,)) -> Stored:
    """It is an error only if it is chosen."""

    def refuse(_: slice) -> NDArray[Any]:
        raise InputError(what)

    return Stored(shape, np.dtype("V"), refuse)


class Members(Mapping[str, Any]):
    """A group whose members are opened when they are asked for."""

    def __init__(self, names: list[str], open_member: Callable[[str], Any]) -> None:
        self._names = dict.fromkeys(names)
        self._open = open_member

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        return self._open(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class OnDemand(Sequence[Any]):
    """A list whose members are made when they are first asked for."""

    def __init__(self, length: int, make: Callable[[int], Any]) -> None:
        self._length = length
        self._make = make
        self._made: dict[int, Any] = {}

    def __getitem__(self, index: Any) -> Any:
        if not 0 <= index < self._length:
            raise IndexError(index)
        if index not in self._made:
            self._made[index] = self._make(index)
        return self._made[index]

    def __len__(self) -> int:
        return self._length


def as_vector(array: Any) -> Any:
    """The array with one axis, or None if it has several that are longer than 1."""
    shape = getattr(array, "shape", None)
    if shape is None or math.prod(shape) not in (*shape, 0) or not shape:
        return None
    if isinstance(array, np.ndarray) or len(shape) == 1:
        return array.reshape(-1) if len(shape) > 1 else array
    size = math.prod(shape)
    if shape[0] == size:
        return replace(array, shape=(size,), read=lambda rows: array[rows].reshape(-1))
    whole: list[NDArray[Any]] = []  # one long row can only be read at once

    def read(rows: slice) -> NDArray[Any]:
        whole[:] = whole or [array[:].reshape(-1)]
        return whole[0][rows]

    return replace(array, shape=(size,), read=read)


class Allowance:
    """What one file may unpack to."""

    def __init__(self, file_size: int) -> None:
        self.limit = max(MAX_UNPACKED, MAX_PACKING * file_size)
        self._taken: dict[object, int] = {}
        self._total = 0

    def take(self, part: object, size: int) -> None:
        self._total += size - self._taken.get(part, 0)
        self._taken[part] = size
        if self._total > self.limit:
            raise InputError(
                f"it unpacks to {self._total // MIB:,} MiB or more, "
                f"which is over the limit of {MAX_UNPACKED // MIB:,} MiB, "
                f"or {MAX_PACKING} times the file's size. Save it without compression, or in parts."
            )


def is_refused(array: Any) -> bool:
    return bool(array.dtype.kind == "V" and not array.dtype.names)
