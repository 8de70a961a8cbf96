"""An open trajectory, taken out of the machine so that another can run, or to be saved."""

import math
from dataclasses import dataclass, field

import numpy as np

from .layout import NONE
from .machine import Machine
from .tables import edge_tags


@dataclass
class Tail:
    stays: list[int] = field(default_factory=list)  # as many as a cycle or a named word could need
    buffered: int = 0  # how many of those are in the suffix buffer
    edge: int = NONE
    entry: int = NONE
    score: int = 0
    scoring: int = 0
    broken: int = 0
    first_time: float = math.nan
    last_time: float = math.nan

    @property
    def duration(self) -> float:
        return 0.0 if math.isnan(self.first_time) else self.last_time - self.first_time


_COPIED = ("edge", "entry", "score", "scoring", "broken", "first_time", "last_time")


def read_tail(machine: Machine) -> Tail:
    cursor = machine.cursor
    tail = Tail(**{name: cursor[name].item() for name in _COPIED})
    if cursor["state"] != NONE:
        position, floor = int(cursor["position"]), int(cursor["floor"])
        first = max(int(cursor["origin"]), min(floor, position - machine.longest_word))
        tail.stays = machine.trail[np.arange(first, position + 1) % len(machine.trail)].tolist()
        tail.buffered = position + 1 - floor
    return tail


def write_tail(machine: Machine, tail: Tail) -> None:
    """Make `tail` the trajectory under way, at positions after all earlier ones."""
    cursor = machine.cursor
    for name in _COPIED:
        cursor[name] = getattr(tail, name)
    cursor["state"] = tail.stays[-1] if tail.stays else NONE
    if not tail.stays:
        return
    stays = np.array(tail.stays)
    positions = int(cursor["position"]) + 1 + np.arange(len(stays))
    machine.trail[positions % len(machine.trail)] = stays
    buffer = stays[-tail.buffered :]
    sums = np.zeros(len(buffer), np.uint64)
    np.cumsum(edge_tags(buffer[:-1], buffer[1:]), out=sums[1:])
    machine.states["position"][buffer] = positions[-tail.buffered :]
    machine.tag_sums[positions[-tail.buffered :] % len(machine.trail)] = sums
    cursor["origin"], cursor["position"] = positions[0], positions[-1]
    cursor["floor"], cursor["tag_sum"] = positions[-tail.buffered], sums[-1]
