"""A quick, seeded part of the calibration study, and each warning on a case that calls for it."""

import re

import numpy as np
import pytest

from benchmarks import calibration
from streaming_ep import EntropyProduction
from streaming_ep.models import hill, ring
from support import blur, codes, fed, message, random_model


@pytest.mark.parametrize("name", ["hill", "hill, equilibrium", "hill, blurred"])
def test_intervals_cover_and_steady_runs_are_quiet(name):
    found = calibration.cell(name, 10_000, runs=300)
    assert found["both limits"] >= 0.9
    for interval in ("answer", "by_cycles", "by_edges", "affinities"):
        assert np.mean(found[interval]) >= 0.92
    assert max(found[code] for code in calibration.FALSE_ALARMS) <= 0.05
    if name == "hill":
        assert max(found["by_cycles width"], found["by_edges width"]) <= 1.3


def test_the_verdict_survives_being_watched():
    assert calibration.ever_called_driven("hill, equilibrium", 5_000, runs=150) <= 0.05
    assert calibration.ever_called_driven("hill", 1_000, runs=100) >= 0.95


def test_the_last_look_has_seen_what_any_earlier_one_did():
    for run in range(5):
        labels = hill(0.3, 0.1).simulate(5000, seed=run).labels
        ep, looks = EntropyProduction(), []
        for piece in np.array_split(labels, 25):
            ep.update_many(piece)
            looks.append(ep.report().equilibrium.p)
        assert looks == sorted(looks, reverse=True)
        assert looks[-1] == fed(labels).report().equilibrium.p < 1


def test_memory_names_the_blurred_state():
    assert calibration.blurred_state_named(10_000, runs=50) >= 0.9


def test_drift_notices_a_switch():
    assert calibration.switch_noticed(runs=30) >= 0.9


def test_an_undeclared_blur_parts_the_estimates():
    assert "estimates_disagree" in codes(fed(blur(hill().simulate(3_000_000, seed=0).labels)).report())


def test_a_sparse_graph_is_undersampled():
    assert "undersampled" in codes(fed(*random_model(60, 359, 0.7, 0).simulate(5000, seed=0)).report())


def test_separate_graphs_are_both_kept():
    report = fed([*"ABCACBA", None, *"XYX"]).report()
    assert (report.states, report.jumps) == (5, 8)
    assert "2 groups" in message(report, "disconnected")


def test_runs_that_relax_are_not_stationary():
    ep = EntropyProduction()
    for run in range(100):
        ep.update_many([9, *ring().simulate(20, seed=run).labels])
        ep.end_trajectory()
    assert '100 start in "9" and 0 end there' in message(ep.report(), "not_stationary")


@pytest.mark.parametrize("clock", ["timestamps", "advance", "jumps", "dt"])
def test_the_window_follows_a_switch_and_drift_dates_it(clock):
    window = {"window": 6000} if clock in ("timestamps", "advance") else {"window": 20_000}
    ep = EntropyProduction(dt=1 if clock == "dt" else None, **window)
    for model, jumps in ((hill(0, 0), 200_000), (hill(), 30_000)):
        labels, times = model.simulate(jumps, seed=0)
        for start in range(0, jumps, 100):
            ep.update_many(
                labels[start : start + 100], times[start : start + 100] if clock == "timestamps" else None
            )
            if clock == "advance":
                ep.advance(times[start + 100] - times[start])
        ep.end_trajectory()
    report = ep.report()
    exact = hill().entropy_production / (1 if clock in ("timestamps", "advance") else hill().jump_rate)
    assert window["window"] <= report.recent.elapsed <= 1.1 * window["window"]
    assert report.recent.by_edges.rate == pytest.approx(exact, rel=0.25)
    assert report.by_edges.rate < exact / 3
    when = re.search(r"jump ([\d,]+)", message(report, "drift"))[1]
    assert int(when.replace(",", "")) == pytest.approx(200_000, abs=3000)


def test_the_forecast_comes_true():
    labels, times = hill().simulate(1_000_000, seed=0)
    wait = fed(labels[:30_000], times[:30_000]).report(precision=0.03).forecast.by_edges
    later = fed(labels[: 30_000 + wait.more_jumps], times[: 30_000 + wait.more_jumps]).report().by_edges
    assert (later.high - later.low) / 2 / later.rate == pytest.approx(0.03, rel=0.35)
    assert fed(labels, times).report(precision=0.03).forecast.by_edges.more_jumps == 0
    assert "distinct from 0" in fed(*hill(0, 0).simulate(9999, seed=0)).report().forecast.by_edges.reason


def test_merged_intervals_match_the_pooled_ones():
    merged, pooled = EntropyProduction(), EntropyProduction()
    for run in range(200):
        trajectory = hill().simulate(500, seed=run)
        merged.merge(fed(*trajectory))
        pooled.update_many(*trajectory)
        pooled.end_trajectory()
    ours, theirs = merged.report().by_edges, pooled.report().by_edges
    assert ours.high - ours.low == pytest.approx(theirs.high - theirs.low, rel=0.3)
    assert merged.report().equilibrium.verdict == "driven"


def test_a_window_has_facts_of_its_own():
    ep = fed(ring(4, -4).simulate(20_000, seed=1).labels, window_jumps=4000)
    ep.update_many(ring(4, 4).simulate(20_000, seed=2).labels)
    report = ep.report()
    assert report.answer.high is None
    assert (
        report.recent.answer.low
        < ring(4, 4).entropy_production / ring(4, 4).jump_rate
        < report.recent.answer.high
    )
