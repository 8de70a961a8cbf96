"""The suffix buffer in plain Python.

The compiled loops count the same cycles, and are tested against this.
"""

from collections.abc import Hashable, Iterable, Iterator
from typing import TypeVar

State = TypeVar("State", bound=Hashable)


def closed_cycles(labels: Iterable[State]) -> Iterator[tuple[State, ...]]:
    """Each simple cycle of three states or more that one trajectory closes, from the state that it started
    at.

    The buffer is the longest stretch of the latest stays in which no state repeats. A jump to a state in it
    closes a cycle, and the buffer then starts just after that state's earlier stay.

    >>> ["".join(cycle) for cycle in closed_cycles("AABCABAC")]
    ['ABC', 'BCA']
    """
    buffer: list[State] = []
    for state in labels:
        if buffer and buffer[-1] == state:  # the same stay
            continue
        if state in buffer:
            cycle = buffer[buffer.index(state) :]
            if len(cycle) >= 3:
                yield tuple(cycle)
            buffer = cycle[1:]
        buffer.append(state)
