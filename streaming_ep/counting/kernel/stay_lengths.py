"""A histogram of the lengths of whole stays, fine enough to show whether they are multiples of one tick.

A bin is an eighth of an octave. The octaves go round in a circle, so the unit of time does not matter.
"""

from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.compiling import at, inlined

PER_OCTAVE = 8
BINS = 32 * PER_OCTAVE  # one more follows them, for stays of no length


@inlined
def length_bin(length: float) -> Any:
    return (np.float64(length).view(np.int64) >> 49) & (BINS - 1) if length > 0 else BINS


@inlined
def count_length(length: float, place: Any, histogram: Floats) -> None:
    """Each bin holds its stays' number, and their total length. `place` is this stay's."""
    histogram[at(2 * place)] += 1
    histogram[at(2 * place + 1)] += length
