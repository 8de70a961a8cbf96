"""Arrays of numbers to codes, in compiled code that asks Python only about a value it has not seen."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Ints, Records
from ...common.compiling import at, compiled, inlined
from ..kernel.pair_tables import bucket, following

_CHUNK = 1 << 16  # numbers are converted in pieces that stay in the cache
_ENTRY = np.dtype([("bits", "u8"), ("code", "i4"), ("filled", "i4")])
_UNKNOWN = -128
_SMALL = 1 << 16
_PACKED = 16
_LEFT_OUT = 15  # stands for any code that 4 bits cannot hold


class Keyed:
    """A batch of labels as 64-bit keys, from a parser that spares making an object of each.

    `label_of` is asked once about each key, and may raise an InputError.
    """

    def __init__(self, keys: Ints, label_of: Callable[[int], object]) -> None:
        self._pieces = [keys]
        self._length = len(keys)
        self.label_of = label_of

    @property
    def keys(self) -> Ints:
        if len(self._pieces) > 1:
            self._pieces = [np.concatenate(self._pieces)]
        return self._pieces[0]

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, rows: slice) -> "Keyed":
        return Keyed(self.keys[rows], self.label_of)

    def __iadd__(self, more: "Keyed") -> "Keyed":
        self._pieces += more._pieces
        self._length += more._length
        return self


class NumberCodes:
    """The codes of one type of number, by their bits: a plain list for small ones, and a hash table."""

    def __init__(self) -> None:
        self._small: Ints = np.zeros(0, np.int32)
        self._entries = np.zeros(256, _ENTRY)
        self._size = 0

    def encode(self, array: NDArray[Any], code_at: Callable[[Any, int], int]) -> Ints:
        """`code_at` gets each new value with its index."""
        codes = np.empty(len(array), np.int32)
        for offset in range(0, len(array), _CHUNK):
            chunk = array[offset : offset + _CHUNK]
            out = codes[offset : offset + _CHUNK]
            bits = _bits(chunk)
            done = 0
            while (done := _translate(bits, done, self._small, self._entries, out)) < len(bits):
                self._add(np.uint64(bits[done]), code_at(chunk[done].item(), offset + done))
        return codes

    def _add(self, bits: np.uint64, code: int) -> None:
        if bits < _SMALL:
            if bits >= len(self._small):
                more = min(2 * int(bits) + 1, _SMALL) - len(self._small)
                self._small = np.append(self._small, np.full(more, _UNKNOWN, np.int32))
            self._small[bits] = code
            return
        self._size += 1
        if 8 * self._size > len(self._entries):
            old = self._entries
            self._entries = np.zeros(4 * len(self._entries), _ENTRY)
            for entry in old[old["filled"] == 1]:
                _insert(self._entries, entry["bits"], int(entry["code"]))
        _insert(self._entries, bits, code)


def _bits(numbers: NDArray[Any]) -> NDArray[Any]:
    """Read-only uint32 or uint64, since each other type of array would be compiled for anew."""
    if numbers.dtype.kind == "f":
        numbers = np.where(np.isnan(numbers), np.nan, numbers.astype(np.float64))  # NaN has many patterns
    kind = f"{numbers.dtype.kind.replace('b', 'u')}{max(numbers.itemsize, 4)}"
    bits = np.require(numbers, kind, ["C", "A"]).view(f"u{kind[1]}")
    bits.flags.writeable = False
    return bits


@compiled
def _insert(entries: Records, bits: np.uint64, code: int) -> None:
    place = bucket(bits, len(entries))
    while entries[place].filled:
        place = following(place, len(entries))
    entries[place].bits = bits
    entries[place].code = code
    entries[place].filled = 1


@inlined
def _all_small_and_known(values: Records, small: Ints, codes: Ints) -> bool:
    """The usual case, in loops with no branches."""
    largest = values[0]
    for index in range(len(values)):
        largest = max(largest, values[at(index)])
    if at(largest) >= at(len(small)):
        return False
    if largest < _PACKED and _all_packed(values, small[: largest + 1], codes):
        return True
    least_code = np.int32(0)
    for index in range(len(values)):
        codes[at(index)] = code = small[values[at(index)]]
        least_code = min(least_code, code)
    return bool(least_code > _UNKNOWN)


@inlined
def _all_packed(values: Records, small: Ints, codes: Ints) -> bool:
    """A few small codes fit in one number, 4 bits each, and the processor can shift many of those at once."""
    packed = np.uint64(0)
    for value in range(len(small)):
        packed |= np.uint64(small[value] if 0 <= small[value] < _LEFT_OUT else _LEFT_OUT) << np.uint64(
            4 * value
        )
    largest = np.int32(0)
    for index in range(len(values)):
        codes[at(index)] = code = np.int32(packed >> np.uint64(4 * values[at(index)]) & np.uint64(_LEFT_OUT))
        largest = max(largest, code)
    return bool(largest < _LEFT_OUT)


@compiled
def _translate(values: Records, start: int, small: Ints, entries: Records, codes: Ints) -> int:
    """Fill in codes up to the first unknown value, and return its index."""
    if start == 0 and _all_small_and_known(values, small, codes):
        return len(values)
    for index in range(start, len(values)):
        bits = np.uint64(values[at(index)])
        if bits < at(len(small)):
            code = small[bits]
        else:
            place = bucket(bits, len(entries))
            while entries[place].filled and entries[place].bits != bits:
                place = following(place, len(entries))
            code = entries[place].code if entries[place].filled else np.int32(_UNKNOWN)
        if code == _UNKNOWN:
            return index
        codes[at(index)] = code
    return len(values)
