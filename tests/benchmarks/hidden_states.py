"""How much of the hidden dissipation do the bounds see, and do they stay at 0 in equilibrium?

Run from the tests folder: python -m benchmarks.hidden_states [--runs 200] [--only PATTERN]
"""

from functools import cache
from itertools import product

import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.models import Detector, hill, ring, two_gears
from support import fastest_exit, fed

from .cells import arguments, covers, median_share, percent, print_table, seed

MODELS = {
    "hill": lambda drive: hill(1.5 * drive, 0.5 * drive),
    "hill, 001122": lambda drive: hill(1.5 * drive, 0.5 * drive).lump("001122"),
    "ring A = 6, 001122": lambda drive: ring(6, 6 * drive).lump("001122"),
    "ring A = 10, 01111": lambda drive: ring(5, 10 * drive).lump("01111"),
    "ring A = 8, uneven, 0101": lambda drive: ring(4, 8 * drive, (10, 10, 1, 1)).lump("0101"),
    "ring A = 4, 0121": lambda drive: ring(4, 4 * drive).lump("0121"),
    "ring A = 4, uneven, 0121": lambda drive: ring(4, 4 * drive, (1, 10, 1, 1)).lump("0121"),
    "two gears": two_gears,
}
RECORDS = ("jumps", "jumps, sharp", "frames", "flicker", "traces of 5 stays")


@cache
def model(name, drive):
    return MODELS[name](drive)


def driven(name, jumps, runs):
    truth, row = model(name, 1).entropy_production, []
    paths = [model(name, 1).simulate(jumps, seed=seed(name, jumps, run)) for run in range(runs)]
    for response in (None, 0):
        reports = [fed(*path, response=response).report() for path in paths]
        early = [fed(labels[:1001], times[:1001], response=response).report() for labels, times in paths]
        row += [
            f"{np.median([report.at_least.low for report in reports]) / truth:.1%}",
            median_share([report.answer.low for report in reports], truth),
            percent([covers(report.answer.low, report.answer.high, truth) for report in reports]),
            percent([report.answer.verdict == "driven" for report in early]),
        ]
    return [f"{truth:.6g}", *row]


def recorded(chosen, record, jumps, random):
    """The labels, their times, and the estimator's options."""
    if record in ("frames", "flicker"):
        dt = 0.3 / fastest_exit(chosen)
        jumps = min(
            jumps, int(30 * jumps * dt * chosen.jump_rate)
        )  # at most 30 frames for each jump asked for
        return (
            Detector(dt, flicker=0.01 * (record == "flicker")).record(chosen, jumps, seed=random),
            None,
            {"dt": dt},
        )
    labels, times = chosen.simulate(jumps, seed=random)
    if record == "traces of 5 stays":  # a fixed time each, as a camera takes them
        cuts = np.arange(0, times[-1], 4 / chosen.jump_rate)[1:]
        places = np.repeat(np.searchsorted(times, cuts), 3)
        around = labels[places - 1].astype(object)
        around[1::3] = None
        return (
            np.insert(labels.astype(object), places, around),
            np.insert(times, places, np.repeat(cuts, 3)),
            {},
        )
    return labels, times, {"response": 0} if record == "jumps, sharp" else {}


def twin(name, record, jumps, runs):
    above, called = [], []
    for run in range(runs):
        labels, times, options = recorded(model(name, 0), record, jumps, seed(name, record, jumps, run))
        ep = EntropyProduction(**options)
        ep.update_many(labels, times)
        report = ep.report()
        above.append(bool(report.at_least.low))
        # p never rises again, so the last look has seen whatever any number of earlier ones did.
        called.append(report.equilibrium.verdict == "driven")
    return [f"{np.mean(above):.1%}", f"{np.mean(called):.1%}"]


def main():
    options = arguments(__doc__, 200)
    each = ("limit", "answer's limit", "holds", "driven by 1,000")
    print_table(
        ("model", "exact", *each, *(f"sharp: {name}" for name in each)), driven, product(MODELS), options
    )
    print_table(("twin", "record", "limit above 0", "ever driven"), twin, product(MODELS, RECORDS), options)


if __name__ == "__main__":
    main()
