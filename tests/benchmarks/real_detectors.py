"""Does the answer hold on real detectors and unlike molecules? Every run counts, warned or not.

Run from the tests folder: python -m benchmarks.real_detectors [--runs 200] [--jumps 10000] [--only PATTERN]
"""

from functools import cache
from itertools import pairwise, product

import numpy as np
from scipy.linalg import expm

from streaming_ep import EntropyProduction
from streaming_ep.common.compiling import compiled_with_arrays
from streaming_ep.models import Detector, Model, hill, ring
from support import codes, fastest_exit, fed, random_model

from .cells import arguments, covers, median_share, percent, print_table, seed

MODELS = {
    "even ring": lambda drive: ring(3, 2 * drive),
    "uneven ring": lambda drive: ring(3, 3 * drive, (1, 2.5, 0.6)),
    "hill": lambda drive: hill(1.5 * drive, 0.5 * drive),
}
LEVELS = {"uneven ring": (0, 1, 2.6), "hill": (0, 1, 2.2, 3.2, 4.5, 5.5)}
FILTERED = {"noise": 0.3}
# x is the time between frames, times the fastest exit rate.
FRAMES = {
    "clean, x = 0.1": (0.1, {}, None),
    "clean, x = 0.3": (0.3, {}, None),
    "clean, x = 1": (1, {}, None),
    "flicker 1%": (0.1, {"flicker": 0.01}, None),
    "flicker 5%": (0.1, {"flicker": 0.05}, None),
    "flicker 5%, response 1": (0.1, {"flicker": 0.05}, 1),
    "camera": (0.1, {"camera": True, "noise": 0.2}, None),
    "camera, response 1": (0.1, {"camera": True, "noise": 0.2}, 1),
    "hysteresis": (0.1, {"camera": True, "noise": 0.25, "hysteresis": 0.5}, None),
    "hysteresis, response 2": (0.1, {"camera": True, "noise": 0.25, "hysteresis": 0.5}, 2),
    "hysteresis, response 3": (0.1, {"camera": True, "noise": 0.25, "hysteresis": 0.5}, 3),
    "one-pole filter": (0.1, {"filter": "one-pole", **FILTERED}, None),
    "one-pole filter, response 4": (0.1, {"filter": "one-pole", **FILTERED}, 4),
    "Bessel filter": (0.1, {"filter": "bessel", **FILTERED}, None),
    "Bessel filter, response 4": (0.1, {"filter": "bessel", **FILTERED}, 4),
    "dead time": (0.1, {"dead_time": 2}, None),
    "dead time, response 3": (0.1, {"dead_time": 2}, 3),
}
OTHERS = (
    "perfect jumps",
    "traces of 10 frames",
    "unlike molecules",
    "unlike drives",
    "alike molecules",
    "one wrong label",
    "HMM filter",
    "Viterbi",
)
NEW_WARNINGS = ("slow_frames", "detector", "absorbing", "heterogeneous", "reading")
MOLECULES = 20


@cache
def model(name, drive):
    return MODELS[name](drive)


def unlike(base, labels, random):
    """Each rate is off by about 0.5 k_B T: through energies and barriers, or for unlike drives on its own."""
    if labels == "alike molecules":
        return base
    if base.entropy_production and labels == "unlike drives":
        return Model({pair: rate * np.exp(random.normal(0, 0.5)) for pair, rate in base.rates.items()})
    shifts = {key: random.normal(0, 0.35) for key in (*base.states, *map(frozenset, base.rates))}
    return Model({p: rate * np.exp(shifts[p[0]] + shifts[frozenset(p)]) for p, rate in base.rates.items()})


def molecules(models, jumps, random):
    """Each is watched for the same time. Returns their report, and their mean rate."""
    ep, duration = EntropyProduction(), jumps / sum(one.jump_rate for one in models)
    for one in models:
        labels, times = one.simulate(int(3 * duration * one.jump_rate) + 100, seed=random)
        stop = np.searchsorted(times, duration)
        ep.update_many(np.append(labels[:stop], labels[stop - 1]), np.append(times[:stop], duration))
        ep.end_trajectory()
    return ep.report(), np.mean([one.entropy_production for one in models])


@compiled_with_arrays
def decode(signal, log_chances, noise, online):
    """The likeliest level so far, or on the likeliest whole path."""
    size = len(log_chances)
    score, came, path = (
        np.zeros(size),
        np.zeros((len(signal), size), np.int8),
        np.zeros(len(signal), np.int64),
    )
    for frame in range(len(signal)):
        before = score - score.max()
        for state in range(size):
            ways = before + log_chances[:, state]
            came[frame, state] = ways.argmax()
            prior = np.log(np.exp(ways).sum()) if online else ways.max()
            score[state] = prior - (signal[frame] - state) ** 2 / (2 * noise**2)
        path[frame] = score.argmax()
    for frame in range(0 if online else len(signal) - 1, 0, -1):
        path[frame - 1] = came[frame, path[frame]]
    return path


def hmm_labels(name, frames, dt, random, online):
    """The labeller has the driven sample's rates, whatever the sample."""
    driven = model(name, 1)
    rates = np.array([[driven.rates.get((a, b), 0.0) for b in driven.states] for a in driven.states])
    levels = np.argmax(frames[:, None] == np.array(driven.states), axis=1)
    chances = expm(dt * (rates - np.diag(rates.sum(axis=1))))
    return decode(levels + random.normal(0, 0.4, len(levels)), np.log(chances), 0.4, online)


def one_run(labels, name, drive, jumps, random):
    """The report, and the true rate."""
    base = model(name, drive)
    truth, (x, flaws, response) = base.entropy_production, FRAMES.get(labels, (0.1, {}, None))
    if labels.endswith(("molecules", "drives")):
        return molecules([unlike(base, labels, random) for _ in range(MOLECULES)], jumps, random)
    if labels in ("perfect jumps", "one wrong label"):
        states, times = base.simulate(jumps, seed=random)
        if labels == "one wrong label":
            states[random.integers(jumps)] = random.choice(base.states)
        return fed(states, times).report(), truth
    dt = x / fastest_exit(base)
    frames = Detector(dt, levels=LEVELS.get(name), **flaws).record(base, jumps, seed=random)
    if labels in ("HMM filter", "Viterbi"):
        frames = hmm_labels(name, frames, dt, random, labels == "HMM filter")
    if labels == "traces of 10 frames":
        frames = np.unique(frames, return_inverse=True)[1].astype(float)
        frames[10::11] = np.nan
    return fed(frames, dt=dt, response=response).report(), truth


def undue(labels, drive, report):
    due = {"heterogeneous"} if labels.startswith("unlike") and drive else set()
    if labels not in OTHERS[:6] or labels == "traces of 10 frames":
        due = {"slow_frames"} if labels.startswith(("clean", "traces")) else {"slow_frames", "detector"}
    return bool(set(codes(report)) & set(NEW_WARNINGS) - due)


def cell(labels, name, jumps, runs):
    row, undue_warnings = [], []
    for drive in (1, 0):
        results = [
            one_run(labels, name, drive, jumps, np.random.default_rng(seed(labels, name, drive, jumps, run)))
            for run in range(runs)
        ]
        answers = [(report.answer, truth) for report, truth in results]
        row.append(percent([covers(a.low, a.high, truth) for a, truth in answers]))
        undue_warnings.append(np.mean([undue(labels, drive, report) for report, _ in results]))
        if drive:
            row += [
                median_share([(getattr(a, field) or 0) / truth for a, truth in answers], 1)
                for field in ("rate", "low")
            ]
            row.append(percent([a.low is not None and a.high is not None for a, _ in answers]))
            row.append(percent([report.by_cycles.rate is not None for report, _ in results]))
        else:
            row.append(percent([a.verdict == "driven" for a, _ in answers]))
    return [*row, f"{max(undue_warnings):.1%}"]


def affinities(labels, name, jumps, runs):
    """Of the corrected affinities that have a limit."""
    held, given = [], 0
    for run in range(runs):
        report, _ = one_run(labels, name, 1, jumps, np.random.default_rng(seed(labels, name, 1, jumps, run)))
        cycles = [c for c in report.corrected_basis if (c.affinity_low, c.affinity_high) != (None, None)]
        for cycle in cycles:
            real = all(step in model(name, 1).rates for step in pairwise((*cycle.states, cycle.states[0])))
            held.append(
                real
                and covers(cycle.affinity_low, cycle.affinity_high, model(name, 1).affinity(cycle.states))
            )
        given += bool(cycles)
    return [f"{given / runs:.0%}", percent(held) if held else "–"]


def one_driven(place, name, jumps, runs):
    models = [model(name, 1), *[model(name, 0)] * (MOLECULES - 1)][:: 1 if place == "read first" else -1]
    results = [molecules(models, jumps, np.random.default_rng(seed(place, name, run))) for run in range(runs)]
    return [
        percent([report.answer.verdict == "driven" for report, _ in results]),
        percent(["heterogeneous" in codes(report) for report, _ in results]),
        percent([covers(report.answer.low, report.answer.high, truth) for report, truth in results]),
    ]


def sparse(graph, _, runs):
    held = []
    for run in range(runs):
        chosen = random_model(100, int(graph.split()[-2]), 0.7, seed(graph, run))
        report = fed(*chosen.simulate(3000, seed=seed(graph, "path", run))).report()
        figures = (report.answer, report.by_edges, report.by_cycles)
        held.append([covers(figure.low, figure.high, chosen.entropy_production) for figure in figures])
    return [percent(column) for column in zip(*held, strict=True)]


def rough_sparse(graph, _, runs):
    """Rates that span orders of magnitude leave much of the graph unexplored."""
    answers = []
    for run in range(runs):
        chosen = random_model(90, int(graph.split()[-2]), 1.5, seed(graph, run), spread=1.5)
        answer = fed(chosen.simulate(3000, seed=seed(graph, "path", run)).labels).report().answer
        answers.append(
            (
                covers(answer.low, answer.high, chosen.entropy_production / chosen.jump_rate),
                answer.high is not None,
            )
        )
    return [percent(column) for column in zip(*answers, strict=True)]


def main():
    options = arguments(__doc__, 200)
    driven = ("holds", "median rate", "median low", "both limits", "`get()` known")
    columns = ("labels", "model", *driven, "equilibrium: holds", "driven", "undue warning")
    print_table(columns, cell, product((OTHERS[0], *FRAMES, *OTHERS[1:]), MODELS), options)
    columns = ("corrected affinities", "model", "some given", "hold")
    frames = ("clean, x = 0.3", "flicker 5%", "camera", "Bessel filter, response 4")
    print_table(columns, affinities, product(frames, MODELS), options)
    columns = ("one driven molecule in 20", "model", "driven", "`heterogeneous`", "holds")
    print_table(columns, one_driven, product(("read first", "read last"), MODELS), options)
    graphs = [(f"100 states, {edges} edges",) for edges in (110, 150, 300, 600)]
    print_table(("3,000 jumps", "answer holds", "by edges", "by cycles"), sparse, graphs, options)
    graphs = [(f"90 states, {edges} edges",) for edges in (95, 110, 150, 240)]
    print_table(("3,000 jumps, rough rates", "answer holds", "both limits"), rough_sparse, graphs, options)


if __name__ == "__main__":
    main()
