"""Does the answer hold in frames of many different models? Each run draws a model of its own.

Run from the tests folder: python -m benchmarks.random_rings [--runs 200] [--jumps 10000] [--only PATTERN]
"""

from itertools import product

import numpy as np

from streaming_ep.models import Detector, Model
from support import fastest_exit, fed

from .cells import arguments, median_share, percent, print_table, seed
from .real_detectors import FRAMES, MOLECULES, unlike

LABELS = (
    "clean, x = 0.1",
    "clean, x = 1",
    "flicker 5%, response 1",
    "camera, response 1",
    "Bessel filter, response 4",
)
SYSTEMS = ("resolved", "strongly driven", "lumped", "unlike molecules")


def random_ring(states, random, affinities=(1, 6)):
    """With uneven energies and barriers, and sometimes a short cut."""
    energy, force, rates = random.normal(0, 0.6, states), random.uniform(*affinities) / states, {}
    edges = [(k, (k + 1) % states, force) for k in range(states)]
    for tail, head, push in edges + [(0, 2, 0)] * (states > 3 and random.random() < 0.5):
        barrier = random.normal(0, 0.5)
        rates[tail, head] = np.exp(energy[tail] + barrier + push / 2)
        rates[head, tail] = np.exp(energy[head] + barrier - push / 2)
    return Model(rates)


def one_run(labels, system, jumps, random):
    """The answer, and the true rate."""
    x, flaws, response = FRAMES[labels]
    states = int(random.integers(3, 7))
    affinities = (8, 24) if system == "strongly driven" else (1, 6)
    models = [random_ring(states + 2 * (system == "lumped"), random, affinities)]
    if system == "lumped":
        shown = np.sort(np.append(np.arange(states), random.integers(states, size=2)))
        models = [models[0].lump([int(shown[state]) for state in models[0].states])]
    detector = Detector(x / fastest_exit(models[0]), **flaws)
    if system == "unlike molecules":
        models = [unlike(models[0], system, random) for _ in range(MOLECULES)]
    traces = [detector.record(model, jumps // len(models), seed=random) for model in models]
    frames = np.concatenate([np.append(trace, np.nan) for trace in traces])
    truth = np.average([model.entropy_production for model in models], weights=list(map(len, traces)))
    return fed(frames, dt=detector.dt, response=response).report().answer, truth


def cell(labels, system, jumps, runs):
    randoms = (np.random.default_rng(seed(labels, system, jumps, run)) for run in range(runs))
    results = [one_run(labels, system, jumps, random) for random in randoms]
    return [
        percent([(answer.low or 0) <= truth for answer, truth in results]),
        median_share([(answer.low or 0) / truth for answer, truth in results], 1),
        percent([answer.high is not None for answer, _ in results]),
        percent([answer.high is not None and answer.high < truth for answer, truth in results]),
    ]


def main():
    columns = ("labels", "system", "low holds", "median low", "high given", "high too low")
    print_table(columns, cell, product(LABELS, SYSTEMS), arguments(__doc__, 200))


if __name__ == "__main__":
    main()
