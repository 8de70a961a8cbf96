"""Does the answer from a raw signal hold? Every run counts.

Run from the tests folder: python -m benchmarks.signals [--runs 200] [--only PATTERN]
"""

from itertools import product

import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.models import ring
from support import fed
from support.signals import (
    FILTERS,
    frame_time,
    gyrator,
    levels_under_noise,
    noise_after_filter,
    uneven_ring,
    wandering_baseline,
)

from .cells import arguments, covers, holds, median_share, percent, print_table, seed

LOOKS = 100
RESPONSE = {"camera": 1, "Bessel": 3, "one pole": 4}
TROUBLES = (
    "drift by a level",
    "drift by a fifth",
    "wandering baseline",
    "unlike molecules",
    "bleaching",
    "hidden states",
    "noise after a filter",
)


def driven_cell(levels, detector, sharpness, response, jumps, runs):
    model = uneven_ring(int(levels))
    truth = model.entropy_production
    answers = []
    for run in range(runs):
        samples = levels_under_noise(
            model, jumps, seed(levels, detector, sharpness, run), float(sharpness), detector
        )
        stated = None if response == "none" else int(response)
        answers.append(fed(samples, dt=frame_time(model), signal=True, response=stated).report().answer)
    return [
        percent([None not in (answer.low, answer.high) for answer in answers]),
        percent([holds(answer.low, answer.high, truth) for answer in answers]),
        median_share([answer.rate for answer in answers], truth),
    ]


def ever_driven(samples, **options):
    ep = EntropyProduction(**options)
    for part in np.array_split(samples, LOOKS):
        ep.update_many(part)
        if ep.report().answer.verdict == "driven":
            return True
    return False


def equilibrium_cell(detector, response, jumps, runs):
    model = uneven_ring(3, 0)
    options = {
        "dt": frame_time(model),
        "signal": True,
        "response": RESPONSE[detector] if response == "stated" else None,
    }
    records = (
        levels_under_noise(model, jumps, seed(detector, response, run), 2.5, detector) for run in range(runs)
    )
    return [f"{np.mean([ever_driven(samples, **options) for samples in records]):.1%}"]


def troubled(trouble, driven, jumps, random):
    """A report, and the true rate."""
    model = ring(6, 6 * driven).lump("001122") if trouble == "hidden states" else uneven_ring(3, 3 * driven)
    if trouble == "noise after a filter":
        ep = fed(noise_after_filter(model, jumps, random), dt=frame_time(model), signal=True)
        return ep.report().answer, model.entropy_production
    molecules = 20 if trouble in ("unlike molecules", "bleaching") else 1
    ep = EntropyProduction(dt=frame_time(model), signal=True, response=1)
    for _ in range(molecules):
        samples = levels_under_noise(model, jumps // molecules, random, 4)
        if trouble.startswith("drift"):
            samples += np.linspace(0, 1 if trouble.endswith("level") else 0.2, len(samples))
        elif trouble == "wandering baseline":
            samples += wandering_baseline(len(samples), random)
        elif trouble == "unlike molecules":
            samples = samples * random.normal(1, 0.1) + random.normal(0, 0.15)
        elif trouble == "bleaching":
            samples = np.append(samples, random.normal(-1, 0.25, int(random.exponential(0.3 * len(samples)))))
        ep.update_many(samples)
        ep.end_trajectory()
    return ep.report().answer, model.entropy_production


def trouble_cell(trouble, jumps, runs):
    driven, resting = (
        [
            troubled(trouble, drive, jumps, np.random.default_rng(seed(trouble, drive, run)))
            for run in range(runs)
        ]
        for drive in (1, 0)
    )
    return [
        percent([covers(answer.low, answer.high, truth) for answer, truth in driven]),
        percent([None not in (answer.low, answer.high) for answer, _ in driven]),
        median_share([answer.low for answer, _ in driven], driven[0][1]),
        f"{np.mean([answer.verdict == 'driven' for answer, _ in resting]):.1%}",
    ]


def gyrator_cell(temperatures, frames, _, runs):
    answers = []
    for run in range(runs):
        positions, truth = gyrator(
            list(map(float, temperatures.split(" and "))), int(float(frames)), seed(temperatures, run)
        )
        answers.append(fed(positions, dt=0.05, bins=8, response=0).report().answer)
    truth = round(truth, 9)
    return [
        f"{np.mean([answer.verdict == 'driven' for answer in answers]):.1%}",
        percent([covers(answer.low, answer.high, truth) for answer in answers]),
        median_share([answer.low for answer in answers], truth),
        percent([(answer.low or 0) > truth / 4 for answer in answers]),
    ]


def main():
    options = arguments(__doc__, 200, jumps=20_000)
    rows = [
        *(("3", "camera", sharpness, "1") for sharpness in ("6", "3", "2")),
        ("4", "camera", "2", "1"),
        ("3", "Bessel", "3", "3"),
        ("3", "camera", "3", "none"),
    ]
    columns = ("levels", "detector", "sharpness", "response", "both limits", "holds", "median rate")
    print_table(columns, driven_cell, rows, options)
    columns = ("trouble", "holds or withholds", "both limits", "median lower limit", "equilibrium: driven")
    print_table(columns, trouble_cell, [(trouble,) for trouble in TROUBLES], options)
    columns = ("gyrator's temperatures", "frames", "driven", "holds", "median lower limit", "above a quarter")
    print_table(columns, gyrator_cell, [("10 and 1", "1e6"), ("1 and 1", "1e6")], options)
    columns = ("at equilibrium, behind", "response", f"ever driven in {LOOKS} looks")
    print_table(columns, equilibrium_cell, product(FILTERS, ("stated", "none")), options)


if __name__ == "__main__":
    main()
