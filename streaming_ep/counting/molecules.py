"""The counts of each molecule, or of groups of consecutive ones once there are many.

A *molecule* is what the user set apart on purpose: a file, a key, a source, or what `end_trajectory` ends.
Gaps may cut it into several trajectories. Until anything has been set apart, each gap is taken to.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import attrgetter
from typing import NamedTuple

from .counts import START, Totals

_MOST_GROUPS = 256
_MOST_LARGE_GROUPS = 48
_LARGE = 64  # edge slots
_MANY_SUMS = 2_048


class Group(NamedTuple):
    first: int  # the number of its first molecule, from 0
    name: str | None  # of that molecule, where the input has one
    totals: Totals


@dataclass
class Molecules:
    groups: list[Group] = field(default_factory=list)
    size: int = 1  # molecules in a full group
    by_gaps: bool = True
    booked: Totals = START  # the running totals that the groups account for

    def book(self, molecule: int, now: Totals) -> None:
        """Give what has been counted since the last call to this molecule."""
        if self.groups:
            place = bisect_right(self.groups, molecule, key=attrgetter("first")) - 1
            group = self.groups[place]
            self.groups[place] = group._replace(totals=group.totals.plus(now.plus(self.booked, -1)))
            self.booked = now

    def as_of(self, molecule: int, now: Totals) -> "Molecules":
        copy = replace(self, groups=list(self.groups))
        copy.book(molecule, now)
        return copy

    def change_each(self, change: Callable[[Totals], Totals]) -> None:
        self.groups = [group._replace(totals=change(group.totals)) for group in self.groups]
        self.booked = change(self.booked)

    def as_one(self) -> "Molecules":
        """What gaps had parted, as the one molecule that it has turned out to be."""
        return Molecules([_joined(self.groups)] if self.groups else [], 1, False, self.booked)

    def admit(self, molecule: int, name: str | None) -> int:
        """Make room for a new molecule. Returns the number of the next that will need a group."""
        if not self.groups or molecule >= self.groups[-1].first + self.size:
            self.groups.append(Group(molecule, name, START))
            self.regroup()
        return self.groups[-1].first + self.size

    def regroup(self) -> None:
        large = len(self.booked.of("edges")) > _LARGE or len(self.booked.of("sample_sums")) > _MANY_SUMS
        while len(self.groups) > (_MOST_LARGE_GROUPS if large else _MOST_GROUPS):
            self.size *= 2
            runs: list[list[Group]] = []
            for group in self.groups:
                if not runs or group.first >= runs[-1][0].first + self.size:
                    runs.append([])
                runs[-1].append(group)
            self.groups = list(map(_joined, runs))


def _joined(groups: list[Group]) -> Group:
    return groups[0]._replace(totals=reduce(Totals.plus, (group.totals for group in groups)))
