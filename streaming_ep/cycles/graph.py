"""The graph seen so far, its spanning trees, and linear independence of cycles."""

from collections import defaultdict, deque
from functools import cached_property

import numpy as np

from ..common.arrays import Flags, Ints, Records
from ..common.compiling import compiled_when_it_pays, portable
from ..common.display import path_text
from ..common.labels import sort_key
from ..counting.kernel.pair_tables import pair_keys
from ..counting.kernel.records import NONE
from ..counting.snapshot import Snapshot

_PRIME = 2**31 - 1


class Graph:
    """Edge k joins `tails[2k]` and `heads[2k]`; slot 2k + 1 runs the other way."""

    def __init__(self, counts: Snapshot) -> None:
        self.labels = counts.labels
        self.tails = counts.tails
        self.heads = counts.heads
        self.size = len(self.tails) // 2
        self._keys = pair_keys(self.tails, self.heads)

    @cached_property
    def ranks(self) -> list[int]:
        """Each code's place among the sorted labels, which does not depend on the order of arrival."""
        order = sorted(range(len(self.labels)), key=lambda code: sort_key(self.labels[code]))
        ranks: list[int] = np.argsort(order).tolist()
        return ranks

    @cached_property
    def _by_key(self) -> Ints:
        return np.argsort(self._keys)

    @cached_property
    def _sorted_keys(self) -> Records:
        return self._keys[self._by_key]

    def slots(self, tails: Ints, heads: Ints) -> Ints:
        """The slots of directed edges; NONE for one not seen in either direction."""
        if not self.size:
            return np.full(len(tails), NONE)
        keys = pair_keys(tails, heads)
        found = self._by_key[np.searchsorted(self._sorted_keys, keys) % len(self._keys)]
        return np.where(self._keys[found] == keys, found, NONE)

    def chords(self, avoided: Flags | Ints | None = None) -> Ints:
        """The edges left out of a spanning forest that uses the most `avoided` edges only where it must."""
        order = np.arange(self.size) if avoided is None else np.argsort(avoided, kind="stable")
        return order[closes_cycle(self.tails[2 * order], self.heads[2 * order], len(self.labels))]

    def cycle_through(self, slot: int, chords: Ints) -> list[int]:
        """The cycle that ends with the edge `slot` and uses no other of the `chords`."""
        in_tree = np.repeat(~np.isin(np.arange(self.size), chords), 2)
        neighbours = defaultdict(list)
        for tail, head in zip(self.tails[in_tree].tolist(), self.heads[in_tree].tolist(), strict=True):
            neighbours[tail].append(head)
        last = int(self.tails[slot])
        first = int(self.heads[slot])
        onward = {last: last}
        queue = deque([last])
        while first not in onward:
            state = queue.popleft()
            for neighbour in neighbours[state]:
                if neighbour not in onward:
                    onward[neighbour] = state
                    queue.append(neighbour)
        path = [first]
        while path[-1] != last:
            path.append(onward[path[-1]])
        return path

    def canonical(self, path: list[int]) -> tuple[list[int], bool]:
        """A simple cycle from its least label towards the lesser neighbour, and whether that reversed it."""
        ranks = self.ranks
        first = min(range(len(path)), key=lambda place: ranks[path[place]])
        path = path[first:] + path[:first]
        backwards = ranks[path[1]] > ranks[path[-1]]
        return (path[:1] + path[:0:-1] if backwards else path), backwards

    def text(self, path: list[int]) -> str:
        return path_text([self.labels[code] for code in path])

    def independent(self, slots: Ints, lengths: Ints, chords: Ints) -> tuple[Flags, Ints]:
        """Take cycles in order while they are linearly independent.

        `slots` holds their edges, one cycle after another. Returns which were taken, and the chords
        whose own cycles they leave unspanned.
        """
        touched = np.intersect1d(chords, slots // 2)
        column = np.full(self.size, NONE)
        column[touched] = np.arange(len(touched))
        taken, free = _eliminate(column[slots // 2], 1 - 2 * (slots % 2), np.cumsum(lengths), len(touched))
        return taken, np.concatenate((np.setdiff1d(chords, touched), touched[free]))


@compiled_when_it_pays(lambda tails, *_: 4 * len(tails))
def closes_cycle(tails: Ints, heads: Ints, states: int) -> Flags:
    """For each edge in turn, whether earlier edges already join its ends (union-find)."""
    parents = np.arange(states)
    closes = np.zeros(len(tails), np.bool_)
    for edge in range(len(tails)):
        one = tails[edge]
        other = heads[edge]
        while parents[one] != one:
            parents[one] = parents[parents[one]]
            one = parents[one]
        while parents[other] != other:
            parents[other] = parents[parents[other]]
            other = parents[other]
        closes[edge] = one == other
        parents[one] = other
    return closes


@compiled_when_it_pays(lambda columns, _, ends, size: size * (len(columns) + size * size))
def _eliminate(columns: Ints, signs: Ints, ends: Ints, size: int) -> tuple[Flags, Flags]:
    """Gaussian elimination modulo a prime: exact, where floats would need a tolerance.

    Row c of `rest` is what remains of chord c once the cycles taken so far are set to zero.
    """
    rest = np.zeros((size, size), np.int32)
    for chord in range(size):
        rest[chord, chord] = 1
    free = np.ones(size, np.bool_)
    fill = np.ones(size, np.int64)
    taken = np.zeros(len(ends), np.bool_)
    vector = np.zeros(size, np.int64)
    support = np.zeros(size, np.int64)
    left = size
    for cycle in range(len(ends)):
        if left == 0:
            break
        for step in range(ends[cycle - 1] if cycle else 0, ends[cycle]):
            if columns[step] != NONE:
                row = rest[columns[step]]
                sign = signs[step]
                for column in range(size):
                    vector[column] += np.int64(sign) * row[column]
        entries = 0
        pivot = NONE
        for column in range(size):
            if vector[column]:
                vector[column] %= _PRIME
                if vector[column]:
                    support[entries] = column
                    entries += 1
                    if pivot == NONE or fill[column] < fill[pivot]:  # the sparsest column spreads least
                        pivot = column
        if pivot == NONE:
            continue
        taken[cycle] = True
        free[pivot] = False
        left -= 1
        inverse = _inverse(vector[pivot])
        for chord in range(size):
            if rest[chord, pivot]:
                factor = _PRIME - np.int64(rest[chord, pivot]) * inverse % _PRIME
                for column in support[:entries]:
                    fill[column] += rest[chord, column] == 0
                    rest[chord, column] = (rest[chord, column] + factor * vector[column]) % _PRIME
        for column in support[:entries]:
            vector[column] = 0
    return taken, free


@portable
def _inverse(value: int) -> int:
    result = 1
    power = _PRIME - 2  # by Fermat's little theorem
    while power:
        if power & 1:
            result = result * value % _PRIME
        value = value * value % _PRIME
        power >>= 1
    return result
