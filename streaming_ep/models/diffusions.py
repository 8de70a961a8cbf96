"""Coordinates that diffuse, with their exact rates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.compiling import compiled_with_arrays
from ..common.units import positive

_FINE = 8  # steps of the simulation in a frame, over which a camera averages
_CHUNK = 1 << 15  # frames


class Diffusion:
    """A model that gives a row of coordinates for each frame."""

    names: tuple[str, ...]

    @property
    def entropy_production(self) -> float:
        """The exact rate, in k_B per unit time."""
        raise NotImplementedError

    def record(
        self, frames: int, dt: float, *, camera: bool = False, noise: float = 0.0, seed: Any = None
    ) -> Floats:
        """From the steady state. A `camera` averages over each frame, and `noise` is a standard deviation."""
        pieces = self.stream(frames, dt, camera=camera, noise=noise, seed=seed)
        return np.concatenate([np.zeros((0, len(self.names))), *pieces])

    def stream(
        self, frames: int, dt: float, *, camera: bool = False, noise: float = 0.0, seed: Any = None
    ) -> Iterator[Floats]:
        """The same frames as `record`, in pieces of bounded size."""
        positive("dt", dt)
        random = np.random.default_rng(seed)
        position = self._start(random)
        for done in range(0, frames, _CHUNK):
            path = self._path(position, min(frames - done, _CHUNK) * _FINE, dt / _FINE, random)
            position = path[-1]
            seen = path.reshape(-1, _FINE, len(self.names)).mean(axis=1) if camera else path[::_FINE]
            yield seen + noise * random.standard_normal(seen.shape) if noise else seen

    def _start(self, random: np.random.Generator) -> Floats:
        raise NotImplementedError

    def _path(self, start: Floats, steps: int, step: float, random: np.random.Generator) -> Floats:
        raise NotImplementedError


@dataclass(frozen=True)
class Gyrator(Diffusion):
    """Beads joined by unit springs between two walls, in baths whose temperatures fall evenly to 1.

    Parameters
    ----------
    hot
        The first bead's temperature. At 1 they are at equilibrium.
    beads
        How many there are. Two make the Brownian gyrator.

    Examples
    --------
    >>> round(Gyrator(hot=10).entropy_production, 3), Gyrator().record(500, dt=0.01, seed=1).shape
    (2.025, (500, 2))
    """

    hot: float = 10.0
    beads: int = 2

    def __post_init__(self) -> None:
        positive("the hot bath's temperature", self.hot)

    @property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("x", "y") if self.beads == 2 else tuple(f"x{bead + 1}" for bead in range(self.beads))

    @property
    def entropy_production(self) -> float:
        stiffness, diffusion, spread = self._matrices()
        velocity = diffusion @ np.linalg.inv(spread) - stiffness
        return round(float(np.trace(velocity.T @ np.linalg.inv(diffusion) @ velocity @ spread)), 12)

    def _matrices(self) -> tuple[Floats, Floats, Floats]:
        from scipy.linalg import solve_continuous_lyapunov

        stiffness = 2 * np.eye(self.beads) - np.eye(self.beads, k=1) - np.eye(self.beads, k=-1)
        diffusion = np.diag(np.linspace(self.hot, 1, self.beads))
        return stiffness, diffusion, solve_continuous_lyapunov(stiffness, 2 * diffusion)

    def _start(self, random: np.random.Generator) -> Floats:
        return np.asarray(np.linalg.cholesky(self._matrices()[2]) @ random.standard_normal(self.beads))

    def _path(self, start: Floats, steps: int, step: float, random: np.random.Generator) -> Floats:
        from scipy.linalg import expm

        stiffness, _, spread = self._matrices()
        decay = expm(-stiffness * step)
        kicks = (
            random.standard_normal((steps, self.beads))
            @ np.linalg.cholesky(spread - decay @ spread @ decay).T
        )
        return _relax(start.copy(), decay, kicks)


@dataclass(frozen=True)
class Rotor(Diffusion):
    """An angle in radians, with the velocity force − depth × sin x and a diffusion constant of 1.

    Parameters
    ----------
    force
        The torque, in k_B T a radian. At 0 it is at equilibrium.
    depth
        Half the height of the barrier in a turn.

    Examples
    --------
    >>> round(Rotor(force=3, depth=0).entropy_production, 6)
    9.0
    """

    force: float = 3.0
    depth: float = 2.0
    names = ("angle",)

    @property
    def entropy_production(self) -> float:
        """The force times the mean speed, which is Stratonovich's."""
        angles, density = self._steady_state()
        return float(self.force * np.average(self.force - self.depth * np.sin(angles), weights=density))

    def _steady_state(self) -> tuple[Floats, Floats]:
        angles = np.linspace(0, math.tau, 512, endpoint=False)
        nodes, weights = np.polynomial.legendre.leggauss(256)
        ahead = math.pi * (nodes[:, None] + 1)
        exponent = self.depth * (np.cos(angles) - np.cos(angles + ahead)) - self.force * ahead
        return angles, weights @ np.exp(exponent - exponent.max())

    def _start(self, random: np.random.Generator) -> Floats:
        angles, density = self._steady_state()
        return random.choice(angles, 1, p=density / density.sum())

    def _path(self, start: Floats, steps: int, step: float, random: np.random.Generator) -> Floats:
        kicks = random.normal(0, math.sqrt(2 * step), steps)
        return _turn(float(start[0]), float(self.force), float(self.depth), step, kicks)[:, None]


@compiled_with_arrays
def _relax(position: Floats, decay: Floats, kicks: Floats) -> Floats:
    for row in kicks:
        for bead in range(len(row)):
            for other in range(len(row)):
                row[bead] += decay[bead, other] * position[other]
        position = row
    return kicks


@compiled_with_arrays
def _turn(angle: float, force: float, depth: float, step: float, kicks: Floats) -> Floats:
    """By Heun's method."""
    for index in range(len(kicks)):
        speed = force - depth * math.sin(angle)
        guess = angle + speed * step + kicks[index]
        angle += (speed + force - depth * math.sin(guess)) * step / 2 + kicks[index]
        kicks[index] = angle
    return kicks
