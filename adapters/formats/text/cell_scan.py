"""Plain rows straight from their bytes, in compiled code. Anything unusual goes to the row parser."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from streaming_ep.common.arrays import Floats, Ints
from streaming_ep.common.compiling import at, compiled, inlined

from ...base.coded import Coded
from ..table import Table
from .splitting import BLANKS

_LINE_END, _TAB, _SPACE, _QUOTE, _HASH, _PLUS, _MINUS, _ZERO, _LOWER_E = b'\n\t "#+-0e'
_PLAIN, _SEPARATOR, _ODD = range(3)
_MARKS = np.isin(np.arange(256), list(b"#%/`\\@&"))  # a line that starts with one may be a comment
_LONG_TEXT = 1 << 17
_POWERS = 10.0 ** np.arange(23)  # all that a float holds exactly


class ScannedTable(Table):
    """Where each cell of some whole lines lies. Raises ValueError unless every line is a plain row."""

    def __init__(
        self, text: str, rows: int, delimiter: str, width: int, place: Callable[[int], str] = str
    ) -> None:
        super().__init__(rows, place)
        self._data = text.encode()
        self._bounds = np.empty((width, rows, 2), np.int32)
        kinds = np.full(256, _PLAIN, np.uint8)
        kinds[:32] = kinds[_QUOTE] = kinds[_HASH] = _ODD
        kinds[_TAB] = _PLAIN
        if delimiter == BLANKS:
            kinds[list(b":([")] = _ODD
        kinds[list(b"\n \t" if delimiter == BLANKS else f"\n{delimiter}".encode("ascii"))] = _SEPARATOR
        if not _find_cells(self._data, kinds, delimiter == BLANKS, self._bounds):
            raise ValueError

    def coded(self, column: int) -> Coded:
        codes = np.empty(self.size, np.int32)
        firsts = np.empty(self.size, np.int32)
        hashed = np.zeros(2 << self.size.bit_length(), np.int32)
        distinct = _intern(self._data, self._bounds[column], hashed, codes, firsts)
        return Coded(codes, self.cells(column, firsts[:distinct]))

    def numbers(self, column: int, decimal: str) -> Floats:
        values = np.empty(self.size)
        _read_numbers(self._data, self._bounds[column], ord(decimal), values)
        return values

    def fingerprints(self, column: int) -> Ints | None:
        keys = np.empty(self.size, np.uint64)
        _fingerprint(self._data, self._bounds[column], keys)
        return keys

    def cells(self, column: int, rows: Ints) -> list[str]:
        starts, stops = self._bounds[column, rows].T.tolist()
        return [self._data[start:stop].decode().strip() for start, stop in zip(starts, stops, strict=True)]


def count_lines(text: str) -> int:
    return _count_ends(text.encode()) if len(text) > _LONG_TEXT and text.isascii() else text.count("\n")


@compiled
def _count_ends(data: bytes) -> int:
    count = 0
    for index in range(len(data)):
        count += data[at(index)] == _LINE_END
    return count


@compiled
def _find_cells(data: bytes, kinds: Ints, by_blanks: bool, bounds: Ints) -> bool:
    index = 0
    width = len(bounds)
    for row in range(bounds.shape[1]):
        filled = 0
        for column in range(width):
            while data[at(index)] == _SPACE or (by_blanks and data[at(index)] == _TAB):
                index += 1
            quoted = data[at(index)] == _QUOTE
            if column == 0 and _MARKS[data[at(index)]]:
                return False
            start = index = index + quoted
            while kinds[data[at(index)]] == _PLAIN:
                index += 1
            bounds[column, row, 0] = start
            bounds[column, row, 1] = index
            filled += index - start
            if quoted != (data[at(index)] == _QUOTE) or (by_blanks and index == start):
                return False
            index += quoted
            while by_blanks and column == width - 1 and data[at(index)] in (_SPACE, _TAB):
                index += 1
            if kinds[data[at(index)]] != _SEPARATOR or (data[at(index)] == _LINE_END) != (
                column == width - 1
            ):
                return False
            index += 1
        if not filled:
            return False
    return True


@compiled
def _intern(data: bytes, bounds: Ints, table: Ints, codes: Ints, firsts: Ints) -> int:
    """Gives equal cells one code, and returns how many there are. `firsts` gets the first row of each."""
    count = 0
    mask = at(len(table) - 1)
    for row in range(len(bounds)):
        start = bounds[row, 0]
        size = bounds[row, 1] - bounds[row, 0]
        key = at(0)
        for index in range(start, start + size):
            key = (key + at(data[at(index)])) * at(0x9E3779B97F4A7C15)
        place = (key >> at(32)) & mask
        while table[place]:
            first = firsts[table[place] - 1]
            other = bounds[first, 0]
            same = 0
            if bounds[first, 1] - other == size:
                while same < size and data[at(other + same)] == data[at(start + same)]:
                    same += 1
                if same == size:
                    break
            place = (place + at(1)) & mask
        if not table[place]:
            firsts[count] = row
            table[place] = count + 1
            count = count + 1
        codes[row] = table[place] - 1
    return count


@compiled
def _fingerprint(data: bytes, bounds: Ints, keys: Ints) -> None:
    """A hash that mixes well, so that two of a million cells agree with a chance of 3 in 10⁸."""
    for row in range(len(bounds)):
        key = at(0)
        for index in range(bounds[row, 0], bounds[row, 1]):
            key = (key + at(data[at(index)])) * at(0x9E3779B97F4A7C15)
            key ^= key >> at(29)
        keys[row] = key


@compiled
def _read_numbers(data: bytes, bounds: Ints, decimal: int, values: Floats) -> None:
    for row in range(len(bounds)):
        index = np.int64(bounds[row, 0])
        stop = np.int64(bounds[row, 1])
        negative = data[at(index)] == _MINUS
        index += negative or data[at(index)] == _PLUS
        first = index
        power = 0
        whole, index = _read_digits(data, index, stop, at(0))
        digits = index - first
        point = -1
        if index < stop and data[at(index)] == decimal:
            point = digits
            whole, index = _read_digits(data, index + 1, stop, whole)
            digits = index - first - 1
        has_exponent = index + 1 < stop and data[at(index)] | 32 == _LOWER_E
        if has_exponent and _ZERO <= data[at(stop - 1)] < _ZERO + 10:
            sign = -1 if data[at(index + 1)] == _MINUS else 1
            index += 1 + (sign < 0 or data[at(index + 1)] == _PLUS)
            while index < stop and _ZERO <= data[at(index)] < _ZERO + 10 and abs(power) < 1000:
                power = 10 * power + sign * (data[at(index)] - _ZERO)
                index = index + 1
        power -= digits - point if point >= 0 else 0
        if (
            index < stop
            or not digits
            or not -len(_POWERS) < power < len(_POWERS)
            or (power > 0 and whole >> at(53))
        ):
            values[row] = np.nan
        else:
            value = float(whole) * _POWERS[power] if power >= 0 else _divided(whole, _POWERS[-power])
            values[row] = -value if negative else value


@inlined
def _read_digits(data: bytes, index: Any, stop: Any, whole: Any) -> tuple[Any, Any]:
    """`whole` with the digits from `index` on, as far as it holds them, and the index after them."""
    while index + 4 <= stop and whole < at(10**15):  # in fours, which shortens the chain of multiplications
        a = at(data[at(index)]) - at(_ZERO)
        b = at(data[at(index + 1)]) - at(_ZERO)
        c = at(data[at(index + 2)]) - at(_ZERO)
        d = at(data[at(index + 3)]) - at(_ZERO)
        if max(a, b, c, d) >= at(10):
            break
        whole = whole * at(10**4) + (a * at(1000) + b * at(100) + c * at(10) + d)
        index = index + 4
    while index < stop and whole < at(10**18) and at(data[at(index)]) - at(_ZERO) < at(10):
        whole = whole * at(10) + (at(data[at(index)]) - at(_ZERO))
        index = index + 1
    return whole, index


@inlined
def _divided(whole: Any, divisor: float) -> float:
    """Rounded once, though `whole` may have more bits than a float: the remainder is exact (Dekker)."""
    high = float(whole)
    quotient = high / divisor
    if whole >> at(53):
        a = quotient * 134217729.0
        b = divisor * 134217729.0
        product = quotient * divisor
        a = a - (a - quotient)
        b = b - (b - divisor)
        lost = a * b - product + a * (divisor - b) + (quotient - a) * b + (quotient - a) * (divisor - b)
        quotient += (high - product - lost + float(np.int64(whole - at(high)))) / divisor
    return quotient
