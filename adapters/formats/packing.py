"""Short labels straight from their bytes, with no Python object for each.

A label of up to 8 bytes is its own key: those bytes as a little-endian number. Anything else is left
to the ordinary parsers.
"""

import numpy as np

from streaming_ep.common.arrays import Ints
from streaming_ep.common.compiling import at, compiled

_KEY_BYTES = 8
_LINE_END = ord("\n")

# By a msgpack item's first byte, its size, for nil, integers of up to 32 bits and short strings.
_ITEM_SIZES = np.zeros(256, np.int64)
_ITEM_SIZES[:0x80] = _ITEM_SIZES[0xE0:] = _ITEM_SIZES[0xC0] = 1
_ITEM_SIZES[0xA0 : 0xA0 + _KEY_BYTES] = 1 + np.arange(_KEY_BYTES)
_ITEM_SIZES[0xCC:0xCF] = _ITEM_SIZES[0xD0:0xD3] = (2, 3, 5)


def unpacked(key: int) -> bytes:
    """A key's bytes, with zeros after them."""
    return key.to_bytes(_KEY_BYTES, "little")


@compiled
def pack_lines(data: bytes, keys: Ints) -> bool:
    """Fill in a key for each line. False if one is too long, or holds a zero byte."""
    key = at(0)
    size = 0
    line = 0
    for index in range(len(data)):
        byte = data[index]
        if byte == _LINE_END:
            keys[at(line)] = key
            key = at(0)
            size = 0
            line = line + 1
        elif size == _KEY_BYTES or byte == 0:
            return False
        else:
            key = key | at(byte) << at(8 * size)
            size = size + 1
    return True


@compiled
def pack_items(data: bytes, start: int, keys: Ints) -> int:
    """Fill in keys for the msgpack items from `start`, and return where they end; 0 if one is not short."""
    if start + len(keys) > len(data):
        return 0
    for item in range(len(keys)):
        size = _ITEM_SIZES[data[at(start)]] if start < len(data) else 0
        if size == 0 or start + size > len(data):
            return 0
        key = at(0)
        for step in range(size):
            key |= at(data[at(start + step)]) << at(8 * step)
        keys[at(item)] = key
        start = start + size
    return start
