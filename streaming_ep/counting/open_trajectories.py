"""An open trajectory, taken out of the workspace so that another can run, or to be saved."""

import math
from dataclasses import dataclass, field, fields

import numpy as np

from .kernel.pair_tables import edge_tags
from .kernel.records import NONE, TRAJECTORY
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
    molecule: int = NONE
    frames: list[int] = field(default_factory=list)  # as many as the longest lag
    age: int = 0
    frame_time: float = math.nan
    word: int = 0
    word_stays: int = 0
    dwell: float = 0.0
    dwell_time: float = 0.0
    in_sight: int = 0
    trim_state: int = NONE
    trim_progress: float = 0.0
    trim_time: float = math.nan
    trimmed: int = 0
    has_holes: int = 0

    @property
    def is_open(self) -> bool:
        begun = not (math.isnan(self.first_time) and math.isnan(self.trim_time))
        return bool(self.stays or self.trimmed or self.broken or begun or self.molecule != NONE)

    @property
    def duration(self) -> float:
        return 0.0 if math.isnan(self.first_time) else self.last_time - self.first_time


_COPIED = [f.name for f in fields(OpenTrajectory) if f.name in (TRAJECTORY.names or ())]


def take_open(workspace: Workspace) -> OpenTrajectory:
    cursor = workspace.cursor
    trajectory = OpenTrajectory(**{name: cursor.trajectory[name].item() for name in _COPIED})
    seen = int(cursor.trajectory["frames_seen"])
    ring = workspace.frames
    trajectory.frames = ring[np.arange(max(seen - len(ring), 0), seen) % len(ring)].tolist()
    if cursor.trajectory["state"] != NONE:
        position = int(cursor.trajectory["position"])
        floor = int(cursor.trajectory["floor"])
        first = max(int(cursor.trajectory["origin"]), min(floor, position - workspace.longest_named))
        trajectory.stays = workspace.trail[np.arange(first, position + 1) % len(workspace.trail)].tolist()
        trajectory.buffered = position + 1 - floor
    return trajectory


def put_open(workspace: Workspace, trajectory: OpenTrajectory) -> None:
    """Make `trajectory` the trajectory under way, at positions after all earlier ones."""
    cursor = workspace.cursor
    for name in _COPIED:
        cursor.trajectory[name] = getattr(trajectory, name)
    cursor.trajectory["frames_seen"] = len(trajectory.frames)
    workspace.frames[: len(trajectory.frames)] = trajectory.frames
    cursor.trajectory["state"] = trajectory.stays[-1] if trajectory.stays else NONE
    if not trajectory.stays:
        return
    stays = np.array(trajectory.stays)
    positions = int(cursor.trajectory["position"]) + 1 + np.arange(len(stays))
    workspace.trail[positions % len(workspace.trail)] = stays
    buffer = stays[-trajectory.buffered :]
    sums = np.zeros(len(buffer), np.uint64)
    np.cumsum(edge_tags(buffer[:-1], buffer[1:]), out=sums[1:])
    workspace.states["position"][buffer] = positions[-trajectory.buffered :]
    workspace.tag_sums[positions[-trajectory.buffered :] % len(workspace.trail)] = sums
    cursor.trajectory["origin"] = positions[0]
    cursor.trajectory["position"] = positions[-1]
    cursor.trajectory["floor"] = positions[-trajectory.buffered]
    cursor.trajectory["tag_sum"] = sums[-1]
