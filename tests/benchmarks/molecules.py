"""Do the answer and the rate constants hold, for FRET traces and for labels? Every run counts.

Run from the tests folder: python -m benchmarks.molecules [--runs 200] [--only PATTERN]
"""

import numpy as np

from streaming_ep.models import Detector, Dyes, hill
from support import DATA, fastest_exit, fed, fret

from .cells import arguments, holds, median_share, percent, print_table, seed

DRIVEN = fret.fret_ring(3)
STILL = fret.fret_ring(0)
# A model, its molecules and its dyes. Bleaching from the top level looks like the last one's rarest jump.
CASES = {
    "driven, 4 noise widths": (DRIVEN, 150, {}),
    "driven, 2.5 noise widths": (DRIVEN, 150, {"levels": (0.35, 0.5, 0.65)}),
    "driven, lowest level 70% of the time": (fret.MOSTLY_LOWEST, 150, {}),
    "driven, dead acceptor like the lowest level": (DRIVEN, 150, {"dead": 0.25}),
    "driven, measured residuals": (DRIVEN, 150, None),
    "equilibrium": (STILL, 150, {}),
    "equilibrium, measured residuals": (STILL, 150, None),
    "equilibrium, 2,000 short molecules, dead like the lowest": (
        fret.fret_ring(0, (0.8, 0.8, 0.1)),
        2000,
        {"life": 80, "dead": 0.25, "tail": 15},
    ),
}


def constants_held(report, model):
    """For each true constant. One that is not given does not hold."""
    found = {(rate.from_, rate.to): rate for rate in report.kinetics.rates}
    return [
        edge in found and found[edge].low <= truth <= found[edge].high for edge, truth in model.rates.items()
    ]


def fret_cell(case, _, runs):
    model, molecules, dyes = CASES[case]
    residuals = fret.measured_residuals() if dyes is None else None
    truth = model.entropy_production
    reports = []
    for run in range(runs):
        if dyes is None:
            traces = fret.under_residuals(model, molecules, seed(case, run), residuals)
        else:
            traces = Dyes(fret.DT, **dyes).record(model, molecules, seed=seed(case, run))
        reports.append(fret.counted(traces).report())
    answers = [report.answer for report in reports]
    return [
        percent([len(report.signal.levels or ()) == 3 for report in reports]),
        f"{np.mean([answer.verdict == 'driven' for answer in answers]):.1%}",
        percent([None not in (answer.low, answer.high) for answer in answers]),
        percent([holds(answer.low, answer.high, truth) for answer in answers]),
        median_share([answer.rate for answer in answers], truth),
        *held_cells([constants_held(report, model) for report in reports]),
    ]


def held_cells(held):
    return [percent(held), f"{np.mean(held, axis=0).min():.0%}"]


def label_cell(name, labels, jumps, runs):
    model = hill() if name == "hill" else DRIVEN
    dt = 0.2 / fastest_exit(model)
    held = []
    for run in range(runs):
        random = seed("constants", name, labels, run)
        if labels == "timed":
            ep = fed(*model.simulate(jumps, seed=random))
        elif labels == "frames":
            ep = fed(Detector(dt).record(model, jumps, seed=random), dt=dt)
        else:
            ep = fed(
                Detector(dt, camera=True, noise=0.2).record(model, jumps, seed=random), dt=dt, response=1
            )
        held.append(constants_held(ep.report(), model))
    return held_cells(held)


if __name__ == "__main__":
    options = arguments(__doc__, runs=200)
    constants = ["constants hold", "the worst of them"]
    cells = [(name, labels) for name in ("hill", "ring") for labels in ("timed", "frames", "noisy camera")]
    print_table(["model", "labels", *constants], label_cell, cells, options)
    print_table(
        ["FRET", "three levels", "driven", "both limits", "holds", "median rate", *constants],
        fret_cell,
        [(case,) for case, (_, _, dyes) in CASES.items() if dyes is not None or DATA.is_dir()],
        options,
    )
