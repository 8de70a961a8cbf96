"""What a caller knows of a batch's times. counting/inputs/frame_times.py acts on it."""

from typing import NamedTuple


class TimeRule(NamedTuple):
    as_given: bool = False  # its gaps have been found, or none are wanted
    are_frames: bool = False
    frame_time: float | None = None  # that the user vouches for, so that the times only show pauses


NOTHING_KNOWN = TimeRule()
