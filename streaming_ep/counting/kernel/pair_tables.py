"""Hash tables of things that come in pairs: an edge, a passage or a cycle, and its reverse.

A pair takes the slots 2k and 2k + 1, so `slot ^ 1` is always the reverse of `slot`.
"""

from typing import Any

import numpy as np

from ...common.arrays import Ints, Records, padded
from ...common.compiling import at, compiled, helper, inlined
from .records import NONE

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)
_SPARSENESS = 8  # a probe that misses costs a mispredicted branch, so keep the index mostly empty


class PairTable:
    """Rows by slot, with an index by key. `size` is a one-element array that the loop updates."""

    def __init__(self, dtype: np.dtype[Any], size: Ints) -> None:
        self.size = size
        self.rows: Records = np.zeros(0, dtype)
        self.reset(self.rows)

    def __len__(self) -> int:
        return int(self.size[0])

    @property
    def used(self) -> Records:
        return self.rows[: self.size[0]]

    @property
    def counts(self) -> Ints:
        return self._counts[: self.size[0]]

    def reset(self, rows: Records, spare: int = 2) -> None:
        """Hold just these rows, with room for `spare` more."""
        capacity = max(32, 1 << (len(rows) + spare - 1).bit_length())
        self.size[0] = len(rows)
        self.rows = padded(rows, capacity)
        self._counts: Ints = self.rows["count"]
        self.index = np.full(_SPARSENESS * capacity, NONE, np.int32)
        _index_all(self.index, self.used["key"].copy())

    def reserve(self, spare: int = 2) -> None:
        if len(self) + spare > len(self.rows):
            self.reset(self.used, spare)

    def intern(self, keys: Records, spare: int = 2) -> Ints:
        """The slots of keys given in pairs. Pairs that are new are added, in order."""
        _find_all(self.index, self.used["key"].copy(), keys, slots := np.empty(len(keys), np.int64))
        new = np.flatnonzero(slots == NONE)
        if len(new):
            slots[new] = len(self) + np.arange(len(new))
            rows = padded(self.used, len(self) + len(new))
            rows["key"][len(self) :] = keys[new]
            self.reset(rows, spare)
        return slots


def pair_keys(first: Ints, second: Ints) -> Records:
    """Two small integers in each key."""
    return first.astype(np.uint64) << _HALF | second.astype(np.uint64)


def split_keys(keys: Records) -> tuple[Ints, Ints]:
    return (keys >> _HALF).astype(np.int64), (keys & np.uint64(0xFFFFFFFF)).astype(np.int64)


@inlined
def pair_key(first: int, second: int) -> Any:
    return np.uint64(first) << _HALF | np.uint64(second)


@inlined
def tail_of(key: Any) -> Any:
    return np.int64(key >> _HALF)


@inlined
def head_of(key: Any) -> Any:
    return np.int64(np.uint32(key))


@inlined
def bucket(key: Any, size: int) -> Any:
    mixed = (key ^ (key >> np.uint64(23))) * _GOLDEN
    return (mixed >> np.uint64(40)) & np.uint64(size - 1)


@inlined
def following(place: Any, size: int) -> Any:
    return (place + np.uint64(1)) & np.uint64(size - 1)


@inlined
def find(index: Ints, rows: Records, key: Any) -> Any:
    place = bucket(key, len(index))
    slot = index[place]
    while slot != NONE and rows[at(slot)].key != key:
        place = following(place, len(index))
        slot = index[place]
    return np.int64(slot)


@inlined
def add_pair(index: Ints, rows: Records, slot: int, key: Any, reverse: Any) -> None:
    rows[slot].key = key
    rows[slot + 1].key = reverse
    _link(index, key, slot)
    _link(index, reverse, slot + 1)


@helper
def edge_tag(tail: int, head: int) -> Any:
    """A random-looking 64-bit number that changes sign with the edge's direction.

    Summed round a cycle, tags name it whatever its start state; its reverse has the negative name.
    """
    return _scramble(pair_key(tail, head)) - _scramble(pair_key(head, tail))


def edge_tags(tails: Ints, heads: Ints) -> Records:
    _fill_tags(tails, heads, tags := np.empty(len(tails), np.uint64))
    return tags


@compiled
def _fill_tags(tails: Ints, heads: Ints, tags: Records) -> None:
    for index in range(len(tails)):
        tags[index] = edge_tag(tails[index], heads[index])


@helper
def _scramble(bits: Any) -> Any:
    for _ in range(3):
        bits = (bits ^ (bits >> np.uint64(29))) * _GOLDEN + _HALF
    return bits ^ (bits >> _HALF)


@helper
def _link(index: Ints, key: Any, slot: int) -> None:
    place = bucket(key, len(index))
    while index[place] != NONE:
        place = following(place, len(index))
    index[place] = slot


@compiled
def _index_all(index: Ints, keys: Records) -> None:
    for slot in range(len(keys)):
        _link(index, keys[slot], slot)


@compiled
def _find_all(index: Ints, known: Records, keys: Records, slots: Ints) -> None:
    for position in range(len(keys)):
        place = bucket(keys[position], len(index))
        while index[place] != NONE and known[index[place]] != keys[position]:
            place = following(place, len(index))
        slots[position] = index[place]
