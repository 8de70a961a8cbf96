"""Leaves out the start of each trajectory, by turning its labels into gaps."""

import math

import numpy as np

from ..arrays import Floats, Ints, Records
from ..compiling import compiled
from ..errors import InputError
from .records import END, GAP, NONE
from .settings import Settings


def trimmed(
    cursors: Records, codes: Ints, times: Floats, settings: Settings, stamped_at_end: bool
) -> tuple[Ints, Floats]:
    """The result has one label more, at its front, if a stay from an earlier batch spans the cut."""
    amount = settings.drop_jumps or settings.drop_time or 0.0
    if settings.drop_time and settings.dt:
        amount = math.ceil(settings.drop_time / settings.dt - 1e-9)
    codes = np.insert(codes, 0, GAP)
    times = np.insert(times, 0, np.nan) if len(times) else times
    _trim(cursors, codes, times, float(amount), bool(settings.drop_jumps), stamped_at_end)
    spare = int(codes[0] == GAP)
    return codes[spare:], times[spare:]


def require_times(settings: Settings) -> None:
    if settings.drop_time and not settings.dt:
        raise InputError('labels with no time cannot be dropped by time. Give an amount such as "50jumps".')


@compiled
def _trim(cursors: Records, codes: Ints, times: Floats, amount: float, by_jumps: bool, at_end: bool) -> None:
    """`trim_progress` is the jumps or frames so far, or with timestamps the time of the cut."""
    cursor, timed = cursors[0], len(times) > 0
    for index in range(1, len(codes)):
        code, time = codes[index], times[index] if timed else 0.0
        if code in (GAP, END):
            cursor.trimmed, cursor.trim_state, cursor.trim_progress, cursor.trim_time = 0, NONE, 0.0, np.nan
            continue
        if cursor.trimmed:
            continue
        if by_jumps:
            cursor.trim_progress += code >= 0 and cursor.trim_state != NONE and code != cursor.trim_state
            cursor.trimmed = cursor.trim_progress >= amount
            cut = cursor.trim_time if at_end else time
        elif timed:
            if np.isnan(cursor.trim_time):
                cursor.trim_progress = time + amount
            cursor.trimmed, cut = time >= cursor.trim_progress, cursor.trim_progress
        else:
            cursor.trimmed, cut = cursor.trim_progress >= amount, time
            cursor.trim_progress += 1
        # Starting at the next jump instead would favour brief states, and look like a relaxation.
        spanning = code if at_end else cursor.trim_state
        if cursor.trimmed and cut < time and spanning >= 0 and (at_end or spanning != code):
            codes[index - 1], times[index - 1] = spanning, cut
        cursor.trim_time = time
        if code >= 0:
            cursor.trim_state = code
        if not cursor.trimmed:
            codes[index] = GAP
