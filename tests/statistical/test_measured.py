"""Coordinates and molecules as they are measured.

The benchmarks `flow` and `molecules` have the long runs.
"""

import csv

import numpy as np
import pytest

from benchmarks import changes, molecules
from benchmarks.cells import covers, holds, seed
from streaming_ep.models import Detector, Dyes, ring
from support import DATA, fastest_exit, fed, flows, fret, needs_data
from support.processes import estimate

MEASURED = DATA / "measured"


def answers(model, camera, runs=20, **keywords):
    for run in range(runs):
        random = np.random.default_rng(seed("test", model.__name__, camera, run))
        tracks, settings, truth = model(random, 30_000, camera, **keywords)
        yield flows.counted(tracks, settings).report().answer, truth


@pytest.mark.parametrize("camera", [False, True])
@pytest.mark.parametrize("model", [flows.beads, flows.tilted_ring, flows.hopf])
def test_the_flow_holds_with_both_limits(model, camera):
    found = list(answers(model, camera))
    assert np.mean([holds(answer.low, answer.high, truth) for answer, truth in found]) >= 0.8
    assert np.median([answer.rate or 0 for answer, _ in found]) == pytest.approx(found[0][1], rel=0.12)
    assert sum(answer.verdict == "driven" for answer, _ in answers(model, camera, driven=False)) <= 1


@pytest.mark.parametrize(
    "model", [flows.stepping_motor, flows.dragged_bead, flows.unlike_cells, flows.levels_as_x_and_y]
)
def test_what_is_no_steady_diffusion_gets_a_lower_limit_that_holds(model):
    assert all(
        answer.low and covers(answer.low, answer.high, truth) for answer, truth in answers(model, True, 6)
    )


@pytest.mark.parametrize("camera", [False, True])
@pytest.mark.parametrize("mixing", [1, 0.3])
def test_a_late_channel_is_no_drive(camera, mixing):
    assert not any(
        a.verdict == "driven" or a.low for a, _ in answers(flows.late_channel, camera, 6, mixing=mixing)
    )


def test_fret_holds_and_gives_the_rate_constants():
    model = fret.MOSTLY_LOWEST
    reports = [
        fret.counted(Dyes(fret.DT).record(model, 150, seed=seed("test", run))).report() for run in range(10)
    ]
    assert sum(holds(r.answer.low, r.answer.high, model.entropy_production) for r in reports) >= 7
    assert np.mean([molecules.constants_held(report, model) for report in reports]) >= 0.8


def test_the_limits_of_a_rare_constant_allow_for_blinks_that_look_like_the_lowest_level():
    model = fret.fret_ring(0, (0.8, 0.8, 0.03))
    traces = Dyes(fret.DT, life=150, dead=0.25, tail=15, blinks=0.005).record(
        model, 1000, seed=seed("blinks")
    )
    kinetics = fret.counted(traces).report().kinetics
    found = {(rate.from_, rate.to): rate for rate in kinetics.rates}
    assert "one blink a molecule" in kinetics.reason
    for edge in ((2, 0), (0, 2)):
        assert found[edge].low <= model.rates[edge] < found[edge].rate / 1.5
    assert found[1, 2].low > 0.85 * model.rates[1, 2]  # blinks do not touch this one


def test_the_limits_of_the_constants_allow_for_wander_within_the_levels():
    from scipy.signal import lfilter

    held = []
    for run in range(5):
        white = np.random.default_rng(seed("wander", run)).normal(size=(2, 100_000))
        residuals = 0.06 * white[0] + lfilter([0.03], [1, -0.87], white[1])
        traces = fret.under_residuals(molecules.DRIVEN, 300, seed("wandering", run), residuals)
        held.append(molecules.constants_held(fret.counted(traces).report(), molecules.DRIVEN))
    assert np.mean(held) >= 0.85


def test_bleaching_fakes_no_drive():
    model, count, dyes = molecules.CASES["equilibrium, 2,000 short molecules, dead like the lowest"]
    assert (
        fret.counted(Dyes(fret.DT, **dyes).record(model, count, seed=0)).report().answer.verdict != "driven"
    )


@pytest.mark.parametrize("labels", ["timed", "frames"])
def test_the_rate_constants_of_labels_hold(labels):
    assert int(molecules.label_cell("hill", labels, 5000, 15)[0][:-1]) >= 88


def test_a_window_and_the_time_since_a_change_get_the_signals_own_estimate():
    results = [changes.signal_driven_from_halfway(8000, f"test {run}") for run in range(8)]
    for part in ("recent", "since_change"):
        found = [(getattr(report, part).answer, truth) for report, truth in results]
        assert {answer.method for answer, _ in found} == {"signal"}
        assert sum(holds(answer.low, answer.high, truth) for answer, truth in found) >= 6


@pytest.mark.parametrize(("affinity", "verdicts"), [(0, {"undecided", "unconfirmed"}), (3, {"driven"})])
def test_hysteresis_neither_makes_a_drive_nor_hides_one(affinity, verdicts):
    model = ring(3, affinity, (0.8, 2, 0.5))
    detector = Detector(
        0.1 / fastest_exit(model), levels=(0, 1, 2.6), camera=True, noise=0.25, hysteresis=0.5
    )
    frames = (detector.record(model, 200_000, seed=run) for run in range(4))
    assert {fed(labels, dt=detector.dt, response=2).report().answer.verdict for labels in frames} <= verdicts


@needs_data
def test_a_colloid_on_a_ring_and_a_bead_in_a_trap():
    answer = estimate(
        MEASURED / "ring.txt.gz", "--columns", "--time-column", 40, "--continuous", "--period", "2pi"
    )["answer"]
    assert answer["verdict"] == "driven" and 11 < answer["rate"] < 19 and answer["high"] - answer["low"] < 8
    for kind in ("--continuous", "--travels"):
        assert (
            estimate(MEASURED / "trap_water.txt.gz", "--time-column", 2, kind)["answer"]["verdict"]
            == "undecided"
        )


@needs_data
def test_tethered_cells(tmp_path):
    flags = "--rows", "--skip-columns", 3, "--dt", 1 / 32, "--continuous", "--period", "2pi"
    estimate(MEASURED / "tethered_cells.csv.gz", *flags, "--per-trajectory", tmp_path / "cells.csv")
    with (tmp_path / "cells.csv").open() as file:
        assert (
            sum(cell["verdict"] == "driven" and float(cell["low"]) > 0 for cell in csv.DictReader(file)) >= 37
        )


@needs_data
def test_public_fret_traces():
    flags = "--time-column", 1, "--donor", 2, "--acceptor", 3
    two = estimate(MEASURED / "fret_kinsoft", *flags)
    assert two["signal"]["levels"] == pytest.approx([0.27, 0.78], abs=0.03)
    assert (two["answer"]["verdict"], len(two["kinetics"]["rates"])) == ("undecided", 2)
    bleaching = estimate(MEASURED / "fret_bleaching", *flags)
    assert (
        len(bleaching["signal"]["levels"] or ()) <= 3
        and bleaching["input"]["rows"]["left_out"]["dark"] > 1000
    )
    answer = estimate(DATA / "kinsoft_raw", *flags)["answer"]
    assert holds(answer["low"], answer["high"], 0.2353)
