"""A signal's levels, and the pairs of states that a perfect detector would have seen.

If noise and filter forget within r samples, then for some matrices L and R, and with P = exp(Q r),

    C(r) = L P R        C(2r) = L P P R        M = L P diag(levels) P R.

So the eigenvalues of C(2r)⁻¹ M are the levels, and in the basis of its eigenvectors C(r)⁻¹ C(2r) is P.
This is the method of moments for hidden Markov models (Hsu, Kakade and Zhang 2012; Anandkumar, Hsu and
Kakade 2012).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...signals.pairs import NEAR, SamplePairs
from ..intervals import jackknife_variance
from .modes import modes_of

FEWEST_BLOCKS = 8
_USUAL_BLOCKS = 16  # with fewer, as in a part of a run, the standard errors are themselves rough
WEAKEST_LEVEL = 0.12  # the correlation of a mode that must be a level
# In standard errors. Off the diagonal the misfit rests on a few double jumps, and has heavy tails.
_MISFIT_OF_STAYING = 4.5
_MISFIT_OF_MOVING = 6.0


class Levels(NamedTuple):
    """In each array, row 0 is for all the blocks, and the others leave out one each."""

    values: Floats
    pairs: Floats  # of states, one lag apart
    hide_states: bool  # C(4r) is not what P predicts
    more_modes: bool  # there are more levels, or the detector remembers for longer
    far_pairs: Floats  # two lags apart, from the lags 2r and 4r


def levels_of(counted: SamplePairs) -> Levels | None:
    """None if there are not so many distinct levels as the tuning says."""
    blocks = counted.blocks
    count = counted.tuning.level_count
    if len(blocks) < FEWEST_BLOCKS or count < 2:
        return None
    strengths, earlier, later = modes_of(blocks[:, NEAR])
    if count > len(strengths) + 1:
        return None
    sums = blocks.sum(axis=0) - np.concatenate((0 * blocks[:1], blocks))
    near, far, farthest, middle = (earlier[:, :count].T @ sums @ later[:, :count]).swapaxes(0, 1)
    try:
        values, basis = np.linalg.eig(np.linalg.solve(far, middle))
        if np.iscomplex(values).any():
            return None
        basis = np.take_along_axis(basis.real, np.argsort(values.real)[:, None, :], 2)
        basis *= np.linalg.inv(basis)[:, None, :, 0]  # so that each row of P sums to 1
        step = np.linalg.solve(near @ basis, far @ basis)
        double_step = np.linalg.solve(far @ basis, farthest @ basis)
        shares = np.linalg.solve((step - np.eye(count) + 1).swapaxes(1, 2), np.ones((count, 1)))
    except np.linalg.LinAlgError:
        return None
    misfit = double_step - step @ step
    allowed = np.where(np.eye(count), _MISFIT_OF_STAYING, _MISFIT_OF_MOVING)
    if len(blocks) < _USUAL_BLOCKS:
        allowed = -special.stdtrit(len(blocks) - 1, special.stdtr(_USUAL_BLOCKS - 1, -allowed))
    return Levels(
        values=counted.tuning.low + counted.tuning.width * np.sort(values.real),
        pairs=near[:, :1, :1] * shares * step,
        far_pairs=near[:, :1, :1] * shares * double_step,
        hide_states=bool(np.any(misfit[0] ** 2 > allowed**2 * jackknife_variance(misfit[1:]))),
        more_modes=bool(strengths[count - 1 :].max(initial=0) > WEAKEST_LEVEL),
    )
