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


def as_array(column: Any) -> NDArray[Any]:
    """A column of pandas, polars or Arrow, with its nulls and all its digits.

    NumPy alone would give a null of an Arrow dictionary some value, and round whole numbers beside a null.
    """
    if isinstance(column, np.ndarray):
        return column
    if (
        hasattr(column, "to_pylist")
        and column.null_count
        and not str(column.type).startswith(("time", "dur"))
    ):
        return np.fromiter(column.to_pylist(), object, len(column))
    array = np.asarray(column)
    holds_integers = "int" in str(getattr(column, "dtype", "")).lower()
    if array.dtype.kind == "f" and holds_integers and hasattr(column, "to_list"):
        return np.fromiter(column.to_list(), object, len(column))
    return array
