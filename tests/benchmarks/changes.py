"""Do named conditions, their differences and the rate since an unannounced change hold? Every run counts.

Run from the tests folder: python -m benchmarks.changes [--runs 200] [--jumps 8000]
"""

import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.models import ring
from support import codes
from support.signals import frame_time, levels_under_noise, uneven_ring

from .cells import arguments, covers, holds, percent, print_table, seed


def in_sequence(affinities, jumps, random, named):
    """The report on a 4-ring that is driven by each affinity in turn, and the true rates."""
    models = [ring(4, float(affinity)) for affinity in affinities.split(", ")]
    ep = EntropyProduction()
    now = 0
    for number, model in enumerate(models):
        if named:
            ep.begin_condition(f"condition {number}")
        labels, times = model.simulate(jumps, seed=random)
        ep.update_many(labels, now + times)
        now += times[-1]
    return ep.report(), [model.entropy_production for model in models]


def runs_of(affinities, jumps, runs, named):
    return [
        in_sequence(affinities, jumps, np.random.default_rng(seed(affinities, named, run)), named)
        for run in range(runs)
    ]


def named_cell(affinities, jumps, runs):
    answers, differences, claims = [], [], []
    for report, truths in runs_of(affinities, jumps, runs, named=True):
        pairs = list(zip(report.conditions, truths, strict=True))
        answers.append([holds(one.answer.low, one.answer.high, truth) for one, truth in pairs])
        differences.append(
            [holds(one.difference.low, one.difference.high, truth - truths[0]) for one, truth in pairs[1:]]
        )
        claims.append(not all(covers(one.difference.low, one.difference.high, 0) for one, _ in pairs[1:]))
    return [
        f"{np.mean(answers, axis=0).min():.1%}",
        f"{np.mean(differences, axis=0).min():.1%}",
        f"{np.mean(claims):.1%}",
    ]


def unannounced_cell(affinities, jumps, runs):
    results = runs_of(affinities, jumps, runs, named=False)
    since = [(report.since_change, truths[-1]) for report, truths in results]
    return [
        f"{np.mean([change is not None for change, _ in since]):.1%}",
        percent(
            [bool(change) and holds(change.answer.low, change.answer.high, truth) for change, truth in since]
        ),
        percent(["memory" in codes(report) for report, _ in results]),
    ]


def signal_driven_from_halfway(jumps, run):
    """The report, with a window of a quarter of the record, and the later rate."""
    models = uneven_ring(3, 0), uneven_ring(3, 3)
    dt = frame_time(models[1])
    halves = [
        levels_under_noise(model, jumps, seed("halfway", k, run), dt=dt) for k, model in enumerate(models)
    ]
    ep = EntropyProduction(signal=True, dt=dt, window=len(halves[1]) * dt / 2)
    ep.update_many(np.concatenate(halves))
    return ep.report(), models[1].entropy_production


def signal_cell(part, jumps, runs):
    results = [signal_driven_from_halfway(jumps, run) for run in range(runs)]
    answers = [(getattr(report, part) and getattr(report, part).answer, truth) for report, truth in results]
    return [
        percent([bool(answer) and None not in (answer.low, answer.high) for answer, _ in answers]),
        percent([bool(answer) and holds(answer.low, answer.high, truth) for answer, truth in answers]),
    ]


def main():
    options = arguments(__doc__, 200, jumps=8000)
    columns = ("named affinities", "worst answer holds", "worst difference holds", "any difference claimed")
    print_table(
        columns, named_cell, [("0, 4, 0",), ("2, 4, 1",), ("0, 0, 0, 0, 0",), ("4, 4, 4, 4, 4",)], options
    )
    columns = ("unannounced affinities", "has since_change", "holds the new rate", "memory raised")
    print_table(columns, unannounced_cell, [("0, 4",), ("4, 0",), ("2, 4",), ("0",), ("4",)], options)
    columns = ("a signal that is driven from halfway", "both limits", "holds")
    print_table(columns, signal_cell, [("recent",), ("since_change",)], options)


if __name__ == "__main__":
    main()
