"""Where the label changes. In frames that is seldom, so the other passes can then skip most labels."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...common.compiling import at, compiled, helper

_GROUP = 8  # flags, which are tested at once as one number


class Changes(NamedTuple):
    """Scratch space for one stretch of labels."""

    indices: Ints
    flags: Ints  # 1 for a label that differs from the one before
    groups: Ints  # the same memory, a group at a time
    busy: Ints  # the groups that have a change

    @classmethod
    def empty(cls, labels: int) -> "Changes":
        groups = np.zeros(labels // _GROUP + 2, np.uint64)
        flags = groups.view(np.uint8)
        return cls(np.zeros(len(flags), np.uint32), flags, groups, np.zeros(len(groups), np.uint32))


@helper
def list_changes(labels: Ints, changes: Changes) -> int:
    """Fill `indices` with those of the labels that differ from the one before, and return their number."""
    indices, flags, groups, busy = changes
    groups[len(labels) // _GROUP] = 0
    for index in range(1, len(labels)):
        flags[at(index)] = labels[at(index)] != labels[at(index - 1)]
    busy_groups = 0
    for group in range(len(labels) // _GROUP + 1):
        busy[at(busy_groups)] = group
        busy_groups += groups[at(group)] != 0
    count = 0
    for place in range(busy_groups):
        first = _GROUP * np.int64(busy[at(place)])
        for step in range(_GROUP):
            indices[at(count)] = first + step
            count += flags[at(first + step)]
    return count


@helper
def count_changes(labels: Ints) -> int:
    count = np.int32(0)
    for index in range(1, len(labels)):
        count = np.int32(count + (labels[at(index)] != labels[at(index - 1)]))
    return int(count)


@compiled
def certain_jumps(codes: Ints) -> int:
    """Those from one state straight to another. There may be more, across hidden labels."""
    count = np.int32(0)
    for index in range(1, len(codes)):
        before = codes[at(index - 1)]
        code = codes[at(index)]
        count = np.int32(count + ((code != before) & (code >= 0) & (before >= 0)))
    return int(count)
