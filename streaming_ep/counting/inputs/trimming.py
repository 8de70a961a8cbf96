"""Leaves out the start of each trajectory, by turning its labels into gaps.

A gap may part two prepared runs. But once one comes before the start has even passed, gaps are holes in one
molecule's record, and nothing more is left out after them.
"""

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.compiling import compiled
from ...common.errors import InputError
from ..kernel.records import END, GAP, NONE, Cursor
from .settings import Settings


def trimmed(
    cursor: Cursor, codes: Ints, times: Floats, settings: Settings, stamped_at_end: bool
) -> tuple[Ints, Floats]:
    """The result has one label more, at its front, if a stay from an earlier batch spans the cut."""
    amount = settings.drop_jumps or settings.drop_time or 0.0
    if settings.drop_time and settings.dt:
        amount = math.ceil(settings.drop_time / settings.dt - 1e-9)
    codes = np.insert(codes, 0, GAP)
    times = np.insert(times, 0, np.nan) if len(times) else times
    _trim(cursor, codes, times, float(amount), bool(settings.drop_jumps), stamped_at_end)
    spare = int(codes[0] == GAP)
    return codes[spare:], times[spare:]


def require_times(settings: Settings) -> None:
    if settings.drop_time and not settings.dt:
        raise InputError('labels with no time cannot be dropped by time. Give an amount such as "50jumps".')


@compiled
def _trim(cursor: Cursor, codes: Ints, times: Floats, amount: float, by_jumps: bool, at_end: bool) -> None:
    """`trim_progress` is the jumps or frames so far, or with timestamps the time of the cut."""
    trajectory = cursor.trajectory
    timed = len(times) > 0
    for index in range(1, len(codes)):
        code = codes[index]
        time = times[index] if timed else 0.0
        begun = not np.isnan(trajectory.trim_time)
        if code == GAP and not trajectory.trimmed and begun and trajectory.trim_state != NONE:
            trajectory.has_holes = 1
        if code == GAP and trajectory.has_holes:
            trajectory.trim_state = NONE
            trajectory.trim_progress += not (timed or by_jumps)
            continue
        if code in (GAP, END):
            trajectory.has_holes = 0
            trajectory.trimmed = 0
            trajectory.trim_state = NONE
            trajectory.trim_progress = 0.0
            trajectory.trim_time = np.nan
            continue
        if trajectory.trimmed:
            trajectory.trim_time = np.nan  # the counted labels' times take over
            continue
        if by_jumps:
            trajectory.trim_progress += (
                code >= 0 and trajectory.trim_state != NONE and code != trajectory.trim_state
            )
            trajectory.trimmed = trajectory.trim_progress >= amount
            cut = trajectory.trim_time if at_end else time
        elif timed:
            if np.isnan(trajectory.trim_time):
                trajectory.trim_progress = time + amount
            trajectory.trimmed = time >= trajectory.trim_progress
            cut = trajectory.trim_progress
        else:
            trajectory.trimmed = trajectory.trim_progress >= amount
            cut = time
            trajectory.trim_progress += 1
        # Starting at the next jump instead would favour brief states, and look like a relaxation.
        spanning = code if at_end else trajectory.trim_state
        if trajectory.trimmed and cut < time and spanning >= 0 and (at_end or spanning != code):
            codes[index - 1] = spanning
            times[index - 1] = cut
        trajectory.trim_time = time
        if code >= 0:
            trajectory.trim_state = code
        if not trajectory.trimmed:
            codes[index] = GAP
