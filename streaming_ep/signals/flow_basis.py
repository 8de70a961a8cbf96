"""The functions of position on which a mean velocity is fitted, and the weights that turn currents into a
rate.

A *current* is the mean of one basis function times one coordinate's step. With c the currents, B the Gram
matrix of the basis and D the diffusion matrix, the rate is c' (B ⊗ D)⁻¹ c (Frishman and Ronceray 2020).
"""

from enum import StrEnum
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats

# More currents resolve finer flows, and cost noise and time as their square.
_MOST_CURRENTS = 120

# A number for each coordinate: its power, or for an angle +k for cos kx and −k for sin kx.
Term = tuple[int, ...]


class Geometry(StrEnum):
    PLAIN = "plain"  # it stays in a region
    ANGLE = "angle"
    LINE = "line"  # it travels without limit, so nothing can depend on where it is


_ORDERS = {Geometry.PLAIN: (1, 2, 3), Geometry.ANGLE: (1, 2, 4, 8), Geometry.LINE: (0,)}


class Basis(NamedTuple):
    terms: list[Term]  # the constant first; those of a lower order come before those of a higher
    slopes: Floats  # by coordinate: the derivative of each function, as weights on the functions
    gradients: Floats  # a column for each sum of currents that is a gradient, whose true mean is 0

    @property
    def size(self) -> int:
        return len(self.terms)


@cache
def bases_for(geometry: Geometry, channels: int) -> list[Basis]:
    """From the smallest up."""
    lowest, *higher = _ORDERS[geometry]
    bases = [_basis(geometry, channels, lowest)]
    for order in higher:
        if len(_terms(geometry, channels, order)) * channels > _MOST_CURRENTS:
            break
        bases.append(_basis(geometry, channels, order))
    return bases


def _terms(geometry: Geometry, channels: int, order: int) -> list[Term]:
    lowest = -order if geometry is Geometry.ANGLE else 0
    terms: list[Term] = [()]
    for _ in range(channels):
        longer = ((*term, k) for term, k in product(terms, range(lowest, order + 1)))
        terms = [term for term in longer if sum(map(abs, term)) <= order]
    return sorted(terms, key=lambda term: (sum(map(abs, term)), term))


def _basis(geometry: Geometry, channels: int, order: int) -> Basis:
    terms = _terms(geometry, channels, order)
    place = {term: index for index, term in enumerate(terms)}

    def gradient(term: Term) -> Floats:
        """A row a function, and a column a coordinate."""
        weights = np.zeros((len(terms), channels))
        for axis in np.flatnonzero(term).tolist():
            k = term[axis]
            derived, factor = (-k, -k) if geometry is Geometry.ANGLE else (k - 1, k)
            weights[place[(*term[:axis], derived, *term[axis + 1 :])], axis] = factor
        return weights

    # A derivative lowers a power, so the potentials of plain coordinates go one order further.
    potentials = _terms(geometry, channels, order + (geometry is Geometry.PLAIN))[1:]
    gradients = np.array([gradient(term).ravel() for term in potentials]).reshape(-1, len(terms) * channels)
    return Basis(terms, np.array(list(map(gradient, terms))).transpose(2, 0, 1), gradients.T)


def inverse(matrices: Floats) -> Floats:
    """With a trace of ridge, since two coordinates may be the same, or one may stand still."""
    return np.asarray(np.linalg.inv(with_ridge(matrices)), np.float64)


def with_ridge(matrices: Floats) -> Floats:
    return matrices + (1e-10 * np.abs(matrices) + 1e-30) * np.eye(matrices.shape[-1])


def loop_weights(covariance: Floats, gradients: Floats) -> Floats:
    """The inverse of the currents' covariance, blind to every gradient. Only flow round loops is left."""
    return inverse(covariance) - gradients @ inverse(gradients.T @ covariance @ gradients) @ gradients.T


def current_covariance(gram: Floats, diffusion: Floats) -> Floats:
    """B ⊗ D, for each of a stack of them."""
    size = gram.shape[-1] * diffusion.shape[-1]
    outer = gram[..., :, None, :, None] * diffusion[..., None, :, None, :]
    return outer.reshape(*gram.shape[:-2], size, size)
