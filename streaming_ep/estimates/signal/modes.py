"""The patterns in a matrix of pairs that stand out from noise. There is one fewer than there are levels."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...signals.pairs import BINS, MOST_BLOCKS

_FAINTEST = 0.03  # a correlation; a camera's blur makes fainter ones
_ABOVE_NOISE = 1.5
_EMPTY_BIN = 30  # pairs added to each bin's weight, or a nearly empty one would pass for a level
# Sums of the blocks with these balanced signs (rows of a Hadamard matrix) cancel the modes, and leave noise.
_SIGNS = np.array(
    [[(-1) ** (row & block).bit_count() for block in range(MOST_BLOCKS)] for row in (1, 2, 3, 5, 6, 7)]
)


class Modes(NamedTuple):
    strengths: Floats  # the correlations of those that stand out, the strongest first
    earlier: (
        Floats  # weights on the bins of a pair's first sample: a constant, and then a column for each mode
    )
    later: Floats


def modes_of(blocks: Floats) -> Modes:
    """Canonical correlations of the two samples' bins. `blocks` has a matrix of pairs for each block."""
    whole = blocks.sum(axis=0)
    rows = whole.sum(axis=1)
    columns = whole.sum(axis=0)
    row_weights = (rows + _EMPTY_BIN) ** -0.5
    column_weights = (columns + _EMPTY_BIN) ** -0.5
    excess = whole - np.outer(rows, columns) / rows.sum()
    left, strengths, right = np.linalg.svd(excess * np.outer(row_weights, column_weights))
    earlier = left * row_weights[:, None]
    later = right.T * column_weights[:, None]

    residuals = blocks - blocks.sum(axis=(1, 2), keepdims=True) * whole / whole.sum()
    noise = earlier.T @ np.tensordot(_SIGNS[:, : len(blocks)], residuals, 1) @ later
    count = 0
    while count < BINS - 2:
        from_noise = np.linalg.norm(noise[:, count:, count:], 2, axis=(1, 2)).mean()
        if strengths[count] <= max(_FAINTEST, _ABOVE_NOISE * from_noise):
            break
        count += 1
    constant = np.ones((BINS, 1))
    return Modes(strengths[:count], np.hstack((constant, earlier)), np.hstack((constant, later)))
