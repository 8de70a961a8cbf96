"""Do the visible rate, its differences and the cycles' affinities hold? Every run counts.

Run from the tests folder: python -m benchmarks.visible [--runs 200] [--only PATTERN]
"""

from functools import cache
from itertools import product

import numpy as np

from streaming_ep.models import hill, ring
from streaming_ep_adapters import compare
from support import fed, naive_divergence

from .cells import arguments, covers, holds, percent, print_table, seed

MODELS = {
    "3-ring": lambda drive: ring(3, 2 * drive),
    "hill": lambda drive: hill(1.5 * drive, 0.5 * drive),
    "hill, 001122": lambda drive: hill(1.5 * drive, 0.5 * drive).lump("001122"),
    "ring A = 6, 001122": lambda drive: ring(6, 6 * drive).lump("001122"),
    "uneven ring, 0121": lambda drive: ring(4, 4 * drive, (1, 10, 1, 1)).lump("0121"),
    "uneven ring, 0101": lambda drive: ring(4, 8 * drive, (10, 10, 1, 1)).lump("0101"),
}


@cache
def long_run(name, words):
    return naive_divergence(*MODELS[name](1).simulate(4_000_000, seed=seed(name)), words)


def visible_cell(name, size, _, runs):
    driven, resting = (
        [
            fed(*MODELS[name](drive).simulate(int(float(size)), seed=seed(name, drive, size, run)))
            .report()
            .visible
            for run in range(runs)
        ]
        for drive in (1, 0)
    )
    kinds = [figure.words for figure in driven]
    return [
        max(kinds, key=kinds.count),
        percent([holds(figure.low, figure.high, long_run(name, figure.words)) for figure in driven]),
        percent([figure.high is not None for figure in driven]),
        f"{np.mean([figure.low > 0 for figure in resting]):.1%}",
    ]


def told_apart(affinities, sizes, _, runs):
    claimed = []
    for run in range(runs):
        sides = [
            fed(
                *ring(6, float(affinity))
                .lump("001122")
                .simulate(int(size), seed=seed(affinities, sizes, run, side))
            )
            for side, (affinity, size) in enumerate(
                zip(affinities.split(" and "), sizes.split(" and "), strict=True)
            )
        ]
        difference = compare(*sides).visible
        claimed.append(not covers(difference.low, difference.high, 0))
    return [f"{np.mean(claimed):.1%}"]


def affinity_cell(states, affinity, jumps, runs):
    model = ring(int(states), float(affinity))
    cycles = [
        fed(*model.simulate(jumps, seed=seed(states, affinity, run))).report().cycles[0]
        for run in range(runs)
    ]
    widths = [
        np.inf if None in (c.affinity_low, c.affinity_high) else c.affinity_high - c.affinity_low
        for c in cycles
    ]
    held = [holds(c.affinity_low, c.affinity_high, float(affinity)) for c in cycles]
    return [
        percent(held),
        percent(np.less(widths, 2)),
        f"{np.median(widths):.2f}",
        percent([c.method == "edges" for c in cycles]),
    ]


def main():
    options = arguments(__doc__, 200)
    columns = ("labels", "jumps", "usual words", "holds", "both limits", "equilibrium: low above 0")
    print_table(columns, visible_cell, product(MODELS, ("1e3", "1e4")), options)
    pairs = [
        ("8 and 5", "5000 and 5000"),
        *product(("8 and 8", "5 and 5", "14 and 14", "0 and 0"), ("5000 and 5000", "2000 and 20000")),
    ]
    print_table(("lumped rings' affinities", "jumps", "told apart"), told_apart, pairs, options)
    columns = ("ring's states", "affinity", "holds", "under 2 k_B wide", "median width", "by edges")
    print_table(columns, affinity_cell, [("3", "2"), ("6", "18"), ("16", "5")], options)


if __name__ == "__main__":
    main()
