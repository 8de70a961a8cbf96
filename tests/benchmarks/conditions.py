"""Does the interval of `compare` hold the true difference? Every run counts.

Run from the tests folder: python -m benchmarks.conditions [--runs 200] [--jumps 5000]
"""

from itertools import product

import numpy as np

from streaming_ep.models import Detector, ring
from streaming_ep_adapters import compare
from support import fed

from .cells import arguments, covers, print_table, seed
from .real_detectors import MOLECULES, molecules, unlike

RECORDS = ("one trajectory", "alike molecules", "unlike molecules", "unlike drives", "camera, response 1")


def recorded(condition, record, jumps, random):
    """A report, and the true rate."""
    model = ring(3, float(condition.split()[-1]))
    if record == "one trajectory":
        return fed(*model.simulate(jumps, seed=random)).report(), model.entropy_production
    if record.startswith("camera"):
        frames = Detector(0.05, camera=True, noise=0.2).record(model, jumps, seed=random)
        return fed(frames, dt=0.05, response=1).report(), model.entropy_production
    return molecules([unlike(model, record, random) for _ in range(MOLECULES)], jumps, random)


def shares(first, second, record, jumps, runs):
    """Of the runs whose interval held, that had both limits, and that claimed a difference."""
    results = []
    for run in range(runs):
        random = np.random.default_rng(seed(first, second, record, jumps, run))
        (one, truth), (other, other_truth) = (
            recorded(name, record, jumps, random) for name in (first, second)
        )
        low, high = (difference := compare(one, other).difference).low, difference.high
        results.append(
            (covers(low, high, truth - other_truth), None not in (low, high), not covers(low, high, 0))
        )
    return np.mean(results, axis=0)


def cell(*names):
    return [f"{share:.1%}" for share in shares(*names)]


def main():
    options = arguments(__doc__, 200, jumps=5000)
    pairs = (("A = 2", "A = 1"), ("A = 2", "A = 2"), ("A = 2", "A = 0"), ("A = 0", "A = 0"))
    names = [(*pair, record) for pair, record in product(pairs, RECORDS)]
    print_table(("first", "second", "record", "holds", "both limits", "told apart"), cell, names, options)


if __name__ == "__main__":
    main()
