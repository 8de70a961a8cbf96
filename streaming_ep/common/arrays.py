"""Array types, and small helpers on arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = Any  # a structured array; compiled code reads its fields as attributes


def padded(array: NDArray[Any], length: int) -> NDArray[Any]:
    """A copy with zero rows added up to `length`."""
    longer = np.zeros((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The indices of several slices, joined.

    >>> ranges(np.array([10, 20]), np.array([2, 3])).tolist()
    [10, 11, 20, 21, 22]
    """
    shifts: Ints = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return shifts + np.arange(len(shifts))
