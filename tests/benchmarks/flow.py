"""Does the answer for continuous coordinates hold? Every run counts.

Run from the tests folder: python -m benchmarks.flow [--runs 200] [--jumps FRAMES] [--only PATTERN]
"""

from itertools import product

import numpy as np

from streaming_ep import EntropyProduction
from support import flows

from .cells import arguments, covers, holds, median_share, percent, print_table, seed

LOOKS = 100
DIFFUSIONS = {
    "gyrator": flows.beads,
    "five beads": flows.five_beads,
    "tilted ring": flows.tilted_ring,
    "Hopf oscillator": flows.hopf,
}
TRAPS = {
    "stepping motor": flows.stepping_motor,
    "dragged bead": flows.dragged_bead,
    "unlike cells, pooled": flows.unlike_cells,
    "noisy levels as x and y": flows.levels_as_x_and_y,
    "a channel a frame late": flows.late_channel,
}
DETECTORS = ("perfect", "camera")


def answers(model, detector, frames, runs):
    for run in range(runs):
        random = np.random.default_rng(seed("flow", model, detector, run))
        tracks, keywords, truth = (DIFFUSIONS | TRAPS)[model](random, frames, detector == "camera")
        yield flows.counted(tracks, keywords).report().answer, truth


def driven_cell(model, detector, frames, runs):
    found = list(answers(model, detector, frames, runs))
    return [
        percent([None not in (answer.low, answer.high) for answer, _ in found]),
        percent([holds(answer.low, answer.high, truth) for answer, truth in found]),
        median_share([answer.rate for answer, _ in found], found[0][1]),
    ]


def trap_cell(model, detector, frames, runs):
    found = list(answers(model, detector, frames, runs))
    return [
        percent([answer.verdict == "driven" for answer, _ in found]),
        percent([answer.high is not None for answer, _ in found]),
        percent([covers(answer.low, answer.high, truth) for answer, truth in found]),
        percent([bool(answer.low) for answer, _ in found]),
        median_share([(answer.low or 0) / (truth or 1) for answer, truth in found], found[0][1] and 1),
    ]


def equilibrium_cell(model, detector, frames, runs):
    """The test's p never rises, so a run is reported on only at the looks where it has passed the level."""
    ever = []
    for run in range(runs):
        random = np.random.default_rng(seed("still", model, detector, run))
        (track,), keywords, _ = DIFFUSIONS[model](random, frames, detector == "camera", driven=False)
        ep = EntropyProduction(continuous=True, dt=flows.DT, **keywords)
        was_driven = False
        for part in np.array_split(track, LOOKS):
            ep.update_many(part)
            has_won = ep.engine.snapshot().sample_wealth[-1] > np.log(20)
            was_driven |= bool(has_won) and ep.report().answer.verdict == "driven"
        ever.append(was_driven)
    return [f"{np.mean(ever):.1%}"]


if __name__ == "__main__":
    options = arguments(__doc__, runs=200, jumps=50_000)
    cells = list(product(DIFFUSIONS, DETECTORS))
    print_table(["driven", "detector", "both limits", "holds", "median rate"], driven_cell, cells, options)
    print_table(
        ["trap", "detector", "driven", "both limits", "holds", "lower limit above 0", "median lower limit"],
        trap_cell,
        list(product(TRAPS, DETECTORS)),
        options,
    )
    print_table(["at equilibrium", "detector", "ever driven"], equilibrium_cell, cells, options)
