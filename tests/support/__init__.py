"""Independent truth for the tests: a naive counter, random models, and the public data."""

import json
import math
from collections import Counter
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pytest

from streaming_ep import EntropyProduction
from streaming_ep.models import Model, ring

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data are not beside the checkout")


def fed(labels, times=None, **options):
    ep = EntropyProduction(**options)
    ep.update_many(labels, times)
    return ep


def codes(report):
    return [warning.code for warning in report.warnings]


def message(report, code):
    return next(warning.message for warning in report.warnings if warning.code == code)


def strict_json(report):
    return json.dumps(report.to_dict(), allow_nan=False)


def stays_of(labels, hidden=()):
    """The trajectories between gaps, each with its repeats folded."""
    runs = [list(run) for gap, run in groupby(labels, lambda label: label is None) if not gap]
    folded = [[label for label, _ in groupby(x for x in run if x not in hidden)] for run in runs]
    return [run for run in folded if run]


def naive_edges(runs):
    return Counter(step for run in runs for step in pairwise(run))


def naive_word(runs, cycle):
    word = [*cycle, cycle[0]]
    return sum(run[i : i + len(word)] == word for run in runs for i in range(len(run)))


def naive_simple_cycles(runs):
    """Every simple cycle as written from its start state, by looking back from each stay."""
    found = Counter()
    for run in runs:
        for end, state in enumerate(run):
            start, passed = end - 1, set()
            while start >= 0 and run[start] != state and run[start] not in passed:
                passed.add(run[start])
                start -= 1
            if start >= 0 and run[start] == state and end - start >= 3:
                found[tuple(run[start:end])] += 1
    return found


def rotations(cycle):
    return [(*cycle[i:], *cycle[:i]) for i in range(len(cycle))]


def backwards(cycle):
    return (cycle[0], *cycle[:0:-1])


def naive_entropy(edges):
    pairs = [(max(n, 1), max(edges[step[::-1]], 1)) for step, n in edges.items()]
    halves = [0.5 if edges[step[::-1]] else 1 for step in edges]
    return sum(half * (a - b) * math.log(a / b) for half, (a, b) in zip(halves, pairs, strict=True))


def naive_divergence(labels, times, words):
    """The visible rate of one long trajectory, from plain counts of its words."""
    stays = {"edges": 2, "timed pairs": 4}.get(words, 3)
    codes = np.unique(labels, return_inverse=True)[1][:-1]
    bins = np.floor(np.log(2 * np.diff(times)) / np.log(4)).astype(int) + 50
    states = np.lib.stride_tricks.sliding_window_view(codes, stays)
    dwells = np.lib.stride_tricks.sliding_window_view(bins * ("timed" in words), stays)[:, 1:-1]
    ahead, back = (
        np.hstack((states[:, ::way], dwells[:, ::way])) @ 100 ** np.arange(2 * stays - 2) for way in (1, -1)
    )
    seen, reverse = (dict(zip(*np.unique(keys, return_counts=True), strict=True)) for keys in (ahead, back))
    divergence = sum(n * math.log(n / reverse.get(key, 0.5)) for key, n in seen.items())
    return divergence / (stays - 1) / (times[-1] - times[0])


def reported_edges(report):
    edges = Counter()
    for edge in report["edges"] if isinstance(report, dict) else report.to_dict()["edges"]:
        tail, head = edge["states"]
        edges[tail, head], edges[head, tail] = edge["forward"], edge["reverse"]
    return +edges


def random_model(states, edges, drive, seed, spread=0.5):
    """A random connected graph with random energies and barriers; `drive` scales a force on each edge."""
    random = np.random.default_rng(seed)
    pairs = {(int(random.integers(state)), state) for state in range(1, states)}
    while len(pairs) < edges:
        pairs.add(tuple(sorted(random.choice(states, 2, replace=False).tolist())))
    energy, rates = random.normal(0, spread, states), {}
    for i, j in sorted(pairs):
        speed, force = math.exp(random.normal(0, spread)), drive * random.normal() + energy[i] - energy[j]
        rates[i, j], rates[j, i] = speed * math.exp(force / 2), speed * math.exp(-force / 2)
    return Model(rates)


def blur(labels):
    """Hill's transporter with the binding state unseen while it faces inwards."""
    return np.where(np.isin(labels, ["Ei", "EiM", "EiML"]), "X", labels)


# Labels that a page, a terminal, a spreadsheet or a figure might act on, and how each must show.
HOSTILE = {label: label for label in ("<b>x</b>", "[red]x", "=1+1", "$x$")} | {"e\x1b[31m": r"e\x1b[31m"}


def hostile_labels(jumps=3000):
    return np.array(list(HOSTILE))[ring(len(HOSTILE), 3).simulate(jumps, seed=0).labels]


def fastest_exit(model):
    return max(
        sum(rate for (tail, _), rate in model.rates.items() if tail == state) for state in model.states
    )


def doubt(report):
    return next((warning["message"] for warning in report["warnings"] if warning["code"] == "reading"), None)
