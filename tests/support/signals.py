"""Raw signals whose true rate is known."""

import numpy as np
from scipy import linalg, signal

from streaming_ep.models import Detector, ring

from . import fastest_exit

SPEEDS = {3: (1, 2, 0.7), 4: (1, 2, 0.7, 1.4)}
FILTERS = {
    "camera": {"camera": True},
    "Bessel": {"filter": "bessel", "cutoff": 0.25},
    "one pole": {"filter": "one-pole", "cutoff": 0.2},
}


def uneven_ring(levels=3, affinity=3.0):
    return ring(levels, affinity, SPEEDS[levels])


def frame_time(model):
    """A tenth of a jump a sample, in the fastest state."""
    return 0.1 / fastest_exit(model)


def levels_under_noise(model, jumps, seed, sharpness=3, detector="camera", dt=None):
    """Sharpness is the levels' spacing over the noise that is added before any filter."""
    recorder = Detector(dt or frame_time(model), noise=1 / sharpness, **FILTERS[detector])
    return recorder.raw(model, jumps, seed=seed)


def wandering_baseline(samples, random, size=0.15, memory=100):
    """An Ornstein-Uhlenbeck process of that standard deviation, which forgets in so many samples."""
    kept = 1 - 1 / memory
    return signal.lfilter([size * np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=samples))


def noise_after_filter(model, jumps, random, kept=0.5):
    """As from a slow indicator under shot noise. The noise is white, and so hides the filter."""
    clean = Detector(frame_time(model)).raw(model, jumps, seed=random)
    return signal.lfilter([1 - kept], [1, -kept], clean) + random.normal(0, 0.2, len(clean))


def gyrator(temperatures, frames, seed, dt=0.05, coupling=0.5):
    """Two coupled beads at their own temperatures, sampled exactly, and their entropy production rate."""
    stiffness = np.array([[1, -coupling], [-coupling, 1]])
    diffusion = np.diag(temperatures).astype(float)
    spread = linalg.solve_continuous_lyapunov(stiffness, 2 * diffusion)
    step = linalg.expm(-stiffness * dt)
    kicks = np.random.default_rng(seed).multivariate_normal([0, 0], spread - step @ spread @ step.T, frames)
    decays, modes = np.linalg.eigh(step)
    along = [
        signal.lfilter([1], [1, -decay], kick) for decay, kick in zip(decays, (kicks @ modes).T, strict=True)
    ]
    velocity = diffusion @ np.linalg.inv(spread) - stiffness
    rate = np.trace(velocity.T @ np.linalg.inv(diffusion) @ velocity @ spread)
    return np.transpose(along) @ modes.T, rate
