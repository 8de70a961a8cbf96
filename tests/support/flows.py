"""Continuous coordinates whose true rate is known.

Each gives its trajectories, its keywords and that rate.
"""

import numba
import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.models import Gyrator, Rotor

FINE = 8  # steps of a simulation in a frame
DT = 0.01


def detected(path, random, camera, noise=0.7):
    """A camera blurs over the whole frame, and adds noise of so many times a frame's step."""
    if not camera:
        return path[::FINE]
    frames = path.reshape(-1, FINE, path.shape[1]).mean(axis=1)
    return frames + noise * np.diff(path[::FINE], axis=0).std(axis=0) * random.standard_normal(frames.shape)


def _of_model(model, random, frames, camera, dt):
    return detected(model.record(frames * FINE, dt / FINE, seed=random), random, camera)


def beads(random, frames, camera, driven=True, count=2, dt=DT):
    model = Gyrator(10 if driven else 1, count)
    return [_of_model(model, random, frames, camera, dt)], {}, model.entropy_production


def five_beads(random, frames, camera, driven=True, dt=DT):
    return beads(random, frames, camera, driven, 5, dt)


def tilted_ring(random, frames, camera, driven=True, dt=DT):
    model = Rotor(3 * driven, 2)
    return [_of_model(model, random, frames, camera, dt)], {"period": "2pi"}, model.entropy_production


@numba.njit
def _limit_cycle(kicks, step, speed):
    z = 1 + 0j
    for index in range(len(kicks)):
        pull = z * (1 - abs(z) ** 2)
        guess = z + pull * step + kicks[index]
        z = (z + (pull + guess * (1 - abs(guess) ** 2)) * step / 2 + kicks[index]) * np.exp(1j * speed * step)
        kicks[index] = z
    return kicks


def hopf(random, frames, camera, driven=True, dt=DT, diffusion=0.1):
    speed = 2.0 * driven
    kicks = random.normal(0, np.sqrt(2 * diffusion * dt / FINE), ((frames + 500) * FINE, 2)) @ [1, 1j]
    z = _limit_cycle(kicks, dt / FINE, speed)[500 * FINE :]
    squared_radius = np.linspace(0, 6, 60_001)
    mean = np.average(squared_radius, weights=np.exp(-((squared_radius - 1) ** 2) / (4 * diffusion)))
    return [detected(np.column_stack((z.real, z.imag)), random, camera)], {}, speed**2 * mean / diffusion


def _steps(random, frames, forward, back):
    return (random.poisson(np.array([forward, back]) * DT / FINE, (frames * FINE, 2)) @ [1, -1]).cumsum()


def stepping_motor(random, frames, camera):
    """Steps of 8 nm, 25 forward for each one back, under noise of half a step."""
    seen = detected(8.0 * _steps(random, frames, 25, 1)[:, None], random, camera, noise=0)
    return [seen + random.normal(0, 4, seen.shape)], {"travels": True}, 24 * np.log(25)


def dragged_bead(random, frames, camera, stiffness=10.0, speed=3.0):
    """In a trap that moves at a constant speed, with a diffusion constant of 1."""
    from scipy import signal

    kept = np.exp(-stiffness * DT / FINE)
    kicks = random.normal(0, np.sqrt((1 - kept**2) / stiffness), frames * FINE)
    path = signal.lfilter([1], [1, -kept], kicks) + speed * DT / FINE * np.arange(len(kicks))
    return [detected(path[:, None], random, camera)], {"travels": True}, speed**2


def unlike_cells(random, frames, camera, cells=20):
    """Rotors whose speeds and diffusion constants each spread over a factor of ten."""
    speeds, diffusions = (np.exp(random.uniform(-1.15, 1.15, cells)) * usual for usual in (10, 1))
    tracks = []
    for speed, diffusion in zip(speeds, diffusions, strict=True):
        steps = random.normal(speed * DT / FINE, np.sqrt(2 * diffusion * DT / FINE), frames // cells * FINE)
        tracks.append(detected(steps.cumsum()[:, None], random, camera) % (2 * np.pi))
    return tracks, {"period": "2pi"}, np.mean(speeds**2 / diffusions)


def levels_as_x_and_y(random, frames, camera, noise=0.15):
    """Three states at the corners of a triangle, with the rates 4.5 and 0.5."""
    angle = 2 * np.pi / 3 * _steps(random, frames, 4.5, 0.5) + 0.5
    seen = detected(np.column_stack((np.cos(angle), np.sin(angle))), random, camera, noise=0)
    return [seen + random.normal(0, noise, seen.shape)], {}, 4 * np.log(9)


def late_channel(random, frames, camera, mixing=1.0):
    """Two correlated channels at equilibrium, one of which is read a frame after the other."""
    (xy,), _, _ = beads(random, frames, camera, driven=False)
    return [np.column_stack((xy[1:, 0], xy[:-1, 1] + mixing * xy[:-1, 0]))], {}, 0.0


def counted(tracks, keywords, dt=DT):
    ep = EntropyProduction(continuous=True, dt=dt, **keywords)
    for track in tracks:
        ep.update_many(track)
        ep.end_trajectory()
    return ep
