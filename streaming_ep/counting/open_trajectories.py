"""An open trajectory, taken out of the workspace so that another can run, or to be saved."""

import math
from dataclasses import dataclass, field

import numpy as np

from .pair_tables import edge_tags
from .records import NONE
from .workspace import Workspace


@dataclass
class OpenTrajectory:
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


def take_open(workspace: Workspace) -> OpenTrajectory:
    cursor = workspace.cursor
    trajectory = OpenTrajectory(**{name: cursor[name].item() for name in _COPIED})
    if cursor["state"] != NONE:
        position, floor = int(cursor["position"]), int(cursor["floor"])
        first = max(int(cursor["origin"]), min(floor, position - workspace.longest_word))
        trajectory.stays = workspace.trail[np.arange(first, position + 1) % len(workspace.trail)].tolist()
        trajectory.buffered = position + 1 - floor
    return trajectory


def put_open(workspace: Workspace, trajectory: OpenTrajectory) -> None:
    """Make `trajectory` the trajectory under way, at positions after all earlier ones."""
    cursor = workspace.cursor
    for name in _COPIED:
        cursor[name] = getattr(trajectory, name)
    cursor["state"] = trajectory.stays[-1] if trajectory.stays else NONE
    if not trajectory.stays:
        return
    stays = np.array(trajectory.stays)
    positions = int(cursor["position"]) + 1 + np.arange(len(stays))
    workspace.trail[positions % len(workspace.trail)] = stays
    buffer = stays[-trajectory.buffered :]
    sums = np.zeros(len(buffer), np.uint64)
    np.cumsum(edge_tags(buffer[:-1], buffer[1:]), out=sums[1:])
    workspace.states["position"][buffer] = positions[-trajectory.buffered :]
    workspace.tag_sums[positions[-trajectory.buffered :] % len(workspace.trail)] = sums
    cursor["origin"], cursor["position"] = positions[0], positions[-1]
    cursor["floor"], cursor["tag_sum"] = positions[-trajectory.buffered], sums[-1]
