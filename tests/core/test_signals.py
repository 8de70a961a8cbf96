"""Raw samples in, through thresholds, bins and levels."""

from itertools import pairwise

import numpy as np
import pytest

from streaming_ep import EntropyProduction, InputError
from streaming_ep.estimates.signal.tuning import tune
from support import fed, naive_edges, reported_edges, stays_of, strict_json
from support.signals import (
    frame_time,
    gyrator,
    levels_under_noise,
    noise_after_filter,
    uneven_ring,
    wandering_baseline,
)

MODEL = uneven_ring()
DT = frame_time(MODEL)
SAMPLES = levels_under_noise(MODEL, 12_000, seed=0)
ROUTES = [{"thresholds": [0.5, 1.5]}, {"bins": 4}, {"signal": True}]


def test_thresholds_cut_each_sample_alone_and_bad_samples_are_gaps():
    samples = SAMPLES[:5000].copy()
    samples[[10, 500, 900]] = np.nan, np.inf, 99
    labels = [int(x > 0.5) + int(x > 1.5) if -5 <= x <= 5 else None for x in samples]
    report = fed(samples, dt=DT, thresholds=[0.5, 1.5], valid=(-5, 5)).report()
    assert reported_edges(report) == naive_edges(stays_of(labels))
    assert report.gaps == 3


def test_an_angle_is_cut_into_equal_sectors():
    angles = np.arange(5, 3000, 40.0)
    report = fed(angles, dt=1, bins=3, period=360).report()
    assert reported_edges(report) == naive_edges(stays_of([int(angle % 360 // 120) for angle in angles]))


def test_bins_have_equal_populations():
    (thresholds,) = fed(SAMPLES, dt=DT, bins=4).report().signal.thresholds
    shares = np.bincount(np.searchsorted(thresholds, SAMPLES)) / len(SAMPLES)
    assert shares == pytest.approx([0.25] * 4, abs=0.02)


def test_levels_and_their_rate():
    report = fed(SAMPLES, dt=DT, signal=True, response=1).report()
    assert report.signal.levels == pytest.approx([0, 1, 2], abs=0.1)
    assert report.answer.method == "signal"
    assert report.answer.low < MODEL.entropy_production < report.answer.high < 1.6 * report.answer.low
    assert report.cycles[0].affinity_low < 3 < report.cycles[0].affinity_high


@pytest.mark.parametrize("levels", [3, 4])
def test_levels_two_noise_widths_apart_get_both_limits(levels):
    model = uneven_ring(levels)
    samples = levels_under_noise(model, 20_000, seed=0, sharpness=2)
    report = fed(samples, dt=frame_time(model), signal=True, response=1).report()
    assert report.signal.levels == pytest.approx(range(levels), abs=0.15)
    assert report.answer.low < model.entropy_production < report.answer.high


def test_with_no_distinct_levels_there_is_no_rate_and_a_way_on():
    report = fed(np.random.default_rng(0).normal(size=100_000), dt=1, signal=True).report()
    assert (report.answer.rate, report.answer.high) == (None, None)
    assert report.answer.verdict != "driven"
    assert "thresholds" in report.signal.reason


@pytest.mark.parametrize(("levels", "response"), [(3, None), (3, 1), (4, 1)])
def test_a_wandering_baseline_leaves_the_levels_and_a_lower_limit(levels, response):
    model = uneven_ring(levels)
    samples = levels_under_noise(model, 10_000, seed=0, sharpness=4)
    samples += wandering_baseline(len(samples), np.random.default_rng(0))
    report = fed(samples, dt=frame_time(model), signal=True, response=response).report()
    assert report.signal.levels == pytest.approx(range(levels), abs=0.1)
    assert (report.answer.verdict, report.answer.high) == ("driven", None)
    assert model.entropy_production / 3 < report.answer.low < model.entropy_production
    assert "baseline" in report.answer.reason


@pytest.mark.parametrize(("kept", "wander"), [(0.3, 0), (0.5, 0), (0.6, 0), (0.3, 0.08), (0.6, 0.15)])
def test_a_filter_under_white_noise_is_stepped_over_or_gives_no_levels(kept, wander):
    random = np.random.default_rng(0)
    samples = noise_after_filter(uneven_ring(3, 0), 8000, random, kept)
    tuning, levels = tune(samples + wandering_baseline(len(samples), random, wander), None, None)
    assert levels or wander or kept > 0.5
    assert not levels or kept**tuning.response < 0.03  # the share of a step that is still to come


@pytest.mark.parametrize("route", ROUTES)
def test_batches_reports_and_checkpoints_change_nothing(route):
    ep = EntropyProduction(dt=DT, **route)
    for sample in SAMPLES[:300].tolist():
        ep.update(sample)
    cuts = [300, *sorted(np.random.default_rng(1).integers(300, len(SAMPLES), 6)), len(SAMPLES)]
    for start, stop in pairwise(cuts):
        ep.report()
        ep = EntropyProduction.from_bytes(ep.to_bytes())
        ep.update_many(SAMPLES[start:stop])
    whole = fed(SAMPLES, dt=DT, **route).report()
    report = ep.report()
    assert reported_edges(report) == reported_edges(whole)
    assert report.signal.thresholds == whole.signal.thresholds
    assert (report.answer.low, report.answer.high) == pytest.approx((whole.answer.low, whole.answer.high))
    assert strict_json(report)


def test_runs_merge_only_with_the_same_thresholds():
    halves = np.array_split(SAMPLES, 2)
    one, other = (fed(half, dt=DT, thresholds=[0.5, 1.5]) for half in halves)
    expected = reported_edges(one.report()) + reported_edges(other.report())
    one.merge(other)
    assert reported_edges(one.report()) == expected
    with pytest.raises(ValueError, match="thresholds"):
        fed(SAMPLES, dt=DT, bins=3).merge(fed(SAMPLES + 1, dt=DT, bins=3))


@pytest.mark.parametrize(("temperatures", "driven"), [((10, 1), True), ((1, 1), False)])
def test_a_gyrator(temperatures, driven):
    positions, truth = gyrator(temperatures, 400_000, seed=0)
    answer = fed(positions, dt=0.05, bins=8, response=0).report().answer
    assert (answer.verdict == "driven") == driven
    assert answer.high is None or not driven
    assert truth / 5 < answer.low < truth if driven else not answer.low


def test_a_signal_with_no_flag_is_refused_with_the_flags():
    with pytest.raises(InputError, match=r"(?s)signal.*thresholds|thresholds.*signal"):
        fed(SAMPLES, dt=DT)
