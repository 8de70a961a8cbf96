"""The answer on real detectors and many molecules: a quick part of the study, and the counts behind it."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import real_detectors
from benchmarks.cells import covers, holds, seed
from streaming_ep import EntropyProduction
from streaming_ep.counting.kernel.frames import pair_slots
from streaming_ep.models import Detector, Model, hill, ring
from streaming_ep.report.view import View
from support import codes, fastest_exit, fed, message, random_model


def runs_of(labels, name, drive, count=20):
    randoms = (np.random.default_rng(seed("quick", labels, name, drive, run)) for run in range(count))
    return [real_detectors.one_run(labels, name, drive, 10_000, random) for random in randoms]


@given(
    st.lists(st.tuples(st.sampled_from([0, 1, 2, None]), st.sampled_from([1, 2, 3, 8, 9, 20])), max_size=14),
    st.integers(5, 99),
)
def test_pairs_of_frames_are_those_of_a_naive_count(stays, size):
    labels = [label for label, frames in stays for _ in range(frames)]
    ep = EntropyProduction(dt=1)
    for start in range(0, len(labels), size):
        ep.update_many(labels[start : start + size])
        ep = EntropyProduction.from_bytes(ep.to_bytes())
    counts, stamped = ep.engine.snapshot(), fed(labels, np.arange(len(labels))).engine.snapshot()
    for name in ("frame_ages", "dwells", "words"):  # timestamps take no shortcut
        assert np.trim_zeros(counts.now.of(name)).tolist() == np.trim_zeros(stamped.now.of(name)).tolist()
    pairs = counts.now.rows("lag_pairs", len(counts.labels) ** 2)[pair_slots(len(counts.labels))]
    for column, lag in enumerate((1, 2, 4, 8)):
        naive = Counter(
            (labels[k], labels[k + lag])
            for k in range(len(labels) - lag)
            if None not in labels[k : k + lag + 1]
        )
        assert pairs[..., column].tolist() == [[naive[a, b] for b in counts.labels] for a in counts.labels]


@pytest.mark.parametrize(
    "labels", ["clean, x = 1", "flicker 5%", "camera", "Bessel filter, response 4", "traces of 10 frames"]
)
def test_the_answer_holds_and_is_worth_having(labels):
    results = runs_of(labels, "uneven ring", 1)
    answers, truth = [report.answer for report, _ in results], results[0][1]
    assert np.mean([covers(answer.low, answer.high, truth) for answer in answers]) >= 0.8
    assert np.median([answer.rate or 0 for answer in answers]) == pytest.approx(truth, rel=0.15)
    assert np.median([answer.low for answer in answers]) > truth / 2


@pytest.mark.parametrize("labels", ["Bessel filter", "hysteresis", "dead time"])
def test_a_detector_alone_is_not_called_a_drive(labels):
    reports = [report for report, _ in runs_of(labels, "hill", 0)]
    assert np.mean([report.answer.verdict == "driven" for report in reports]) <= 0.15
    assert all(codes(report)[0] == "detector" and "memory" not in codes(report) for report in reports)
    assert all(
        "response=" in report.answer.reason for report in reports if report.answer.verdict == "unconfirmed"
    )


@pytest.mark.parametrize(
    ("labels", "name"),
    [
        ("one-pole filter, response 4", "uneven ring"),
        ("one-pole filter, response 4", "hill"),
        ("HMM filter", "uneven ring"),
    ],
)
def test_a_flow_that_the_detector_makes_is_not_a_drive_however_long_the_record(labels, name):
    for run in range(3):
        random = np.random.default_rng(seed("long", labels, name, run))
        report, _ = real_detectors.one_run(labels, name, 0, 200_000, random)
        assert report.equilibrium.verdict == "driven"
        assert (report.answer.verdict, report.answer.rate, report.answer.low) == ("unconfirmed", None, 0)
        assert "control" in report.answer.reason


@pytest.mark.parametrize(
    ("flaws", "response"), [({"flicker": 0.05}, 1), ({"filter": "bessel", "noise": 0.3}, 4)]
)
@pytest.mark.parametrize("model", [ring(3, 15, (1, 2.5, 0.6)), ring(5, 20, (1, 2, 1, 0.5, 1))])
def test_returns_as_rare_as_the_detectors_errors_give_only_a_lower_limit_that_holds(model, flaws, response):
    dt = 0.1 / fastest_exit(model)
    report = fed(Detector(dt, **flaws).record(model, 100_000, seed=0), dt=dt, response=response).report()
    assert (report.answer.verdict, report.answer.rate, report.answer.high) == ("driven", None, None)
    assert 0.3 < report.answer.low / model.entropy_production < 1
    (cycle,) = View(report).cycles
    assert 0 < cycle.affinity_low < model.affinity(cycle.states)
    assert cycle.affinity_high is None


def test_the_limits_allow_for_a_lopsided_confusion_that_no_length_of_record_removes():
    model, random = ring(3, 3, (1, 2.5, 0.6)), np.random.default_rng(0)
    frames, truth = Detector(0.02).record(model, 600_000, seed=random), model.entropy_production
    draws = np.where(frames == 2, random.random(len(frames)), 1)
    mild, severe = (
        fed(np.where(draws < share, 1, frames), dt=0.02, response=1).report().answer for share in (0.1, 0.2)
    )
    assert abs(mild.rate / truth - 1) > 0.05
    assert mild.low < truth < mild.high
    assert (severe.rate, severe.high) == (None, None) and truth / 2 < severe.low < truth


@pytest.mark.parametrize(
    ("flaws", "response"),
    [({}, None), ({}, 0), ({"flicker": 0.02}, None), ({"flicker": 0.02}, 1), ({"filter": "bessel"}, 4)],
)
def test_lumped_states_in_frames_give_only_a_lower_limit_that_holds(flaws, response):
    model = ring(6, 6).lump("001122")
    frames = Detector(0.04, **flaws).record(model, 30_000, seed=0)
    report = fed(frames, dt=0.04, response=response).report()
    assert (report.answer.verdict, report.answer.rate, report.answer.high) == ("driven", None, None)
    assert 0.1 < report.answer.low / model.entropy_production < 1
    assert report.by_frames.rate is None and report.corrected_basis == ()
    assert ("detector" if response is None else "memory") in codes(report)


def test_frames_follow_through_timestamps_merging_windows_and_checkpoints():
    frames, exact = Detector(0.2).record(ring(), 60_000, seed=0), ring().entropy_production
    whole = fed(frames, dt=0.2, window=15_000).report()
    assert "slow_frames" in codes(whole) and whole.by_edges.high < 0.7 * exact
    assert (whole.answer.method, whole.answer.rate) == ("frames", pytest.approx(exact, rel=0.1))
    assert whole.recent.answer.rate == pytest.approx(exact, rel=0.2)
    assert fed(frames, 0.2 * np.arange(len(frames))).report().by_frames.rate == pytest.approx(
        whole.by_frames.rate
    )
    merged = EntropyProduction(dt=0.2)
    for part in np.array_split(frames, 3):
        merged.merge(EntropyProduction.from_bytes(fed(part, dt=0.2).to_bytes()))
    assert merged.report().by_frames.rate == pytest.approx(whole.by_frames.rate, rel=0.01)


@pytest.mark.parametrize("dt", [0.004, 0.2])
def test_frames_with_only_a_total_time_get_no_limit_that_missed_jumps_would_break(dt):
    frames = Detector(dt).record(ring(), 20_000, seed=0)
    ep = fed(frames)
    ep.advance(dt * len(frames))
    answer, slow = ep.report().answer, dt > 0.1
    assert covers(answer.low, answer.high, ring().entropy_production) and (answer.high is None) == slow
    assert not slow or "dt=" in message(ep.report(), "slow_frames")


def sampled(model, kept, run):
    """Frames of which only a share arrives, with their times."""
    random = np.random.default_rng(seed("sampled", kept, run))
    frames = Detector(0.05).record(model, 30_000, seed=random)
    rows = np.flatnonzero(random.random(len(frames)) < kept)
    return fed(frames[rows], 0.05 * rows + random.uniform(0, 0.005, len(rows))).report()


@pytest.mark.parametrize("kept", [0.2, 0.7])
def test_samples_at_uneven_times_fake_no_drive_and_no_limit(kept):
    resting = [sampled(ring(3, 0, (1, 6, 0.5)), kept, run) for run in range(10)]
    assert sum(report.answer.verdict == "driven" or report.at_least.low > 0 for report in resting) <= 1
    answer = sampled(ring(), kept, 0).answer
    assert answer.low and covers(answer.low, answer.high, ring().entropy_production)


def test_repeats_between_exactly_timed_jumps_are_no_frames():
    labels, times = ring().simulate(10_000, seed=0)
    stamps = np.union1d(times, np.arange(0, times[-1], 0.2))
    report = fed(labels[np.searchsorted(times, stamps, "right") - 1], stamps).report()
    assert report.answer.high and codes(report) == []


def test_repeats_that_are_hidden_jumps_leave_the_dwell_times_in_use():
    labels, times = ring(5, 10, (1, 2, 2, 2, 0.7)).simulate(10_000, seed=0)
    repeated, jumps = np.minimum(labels, 1), np.flatnonzero(np.diff(np.minimum(labels, 1), prepend=-1))
    report, collapsed = (fed(repeated[k], times[k], response=0).report() for k in (slice(None), jumps))
    assert (report.at_least.method, codes(report)) == ("regularity", codes(collapsed))
    assert report.at_least.low == pytest.approx(collapsed.at_least.low, rel=0.01)


def test_frames_that_are_too_slow_give_no_upper_limit():
    answer = fed(Detector(3).record(ring(3, 6), 60_000, seed=0), dt=3).report().answer
    assert (answer.rate, answer.high, "too slow" in answer.reason) == (None, None, True)


def test_a_bleached_label_is_named_and_gives_no_drive():
    labels = [
        x for run in range(80) for x in (*ring(3, 0).simulate(30, seed=run).labels.tolist(), "dark", None)
    ]
    report = fed(labels).report()
    assert "missing=['dark']" in message(report, "absorbing")
    assert (report.answer.verdict, report.answer.low) == ("undecided", 0)
    assert "absorbing" not in codes(fed(labels, missing="dark").report())


@pytest.mark.parametrize("place", [0, 19])
def test_one_driven_molecule_is_named_and_does_not_make_the_verdict(place):
    models = [ring(3, 4 * (k == place)) for k in range(20)]
    report, _ = real_detectors.molecules(models, 10_000, np.random.default_rng(0))
    assert f"trajectory {place + 1} stands out" in message(report, "heterogeneous")
    assert report.answer.verdict != "driven"


def test_molecules_with_unlike_rates_keep_both_limits_and_hidden_states_do_not():
    answers = [(report.answer, truth) for report, truth in runs_of("unlike molecules", "even ring", 1)]
    assert np.mean([a.high is not None and covers(a.low, a.high, truth) for a, truth in answers]) >= 0.8
    lumped, _ = real_detectors.molecules([ring(6, 6).lump("001122")] * 20, 10_000, np.random.default_rng(0))
    assert lumped.answer.high is None and "blurred=" in message(lumped, "memory")


def test_one_wrong_label_leaves_the_estimate_by_cycles():
    labels, times = hill().simulate(100_000, seed=0)
    labels[np.flatnonzero(labels == "Ei")[50]] = "EoML"
    report = (ep := fed(labels, times)).report()
    assert (
        ep.get() == pytest.approx(report.by_cycles.rate) == pytest.approx(hill().entropy_production, rel=0.1)
    )
    assert report.edges_set_aside > 0


def test_named_cycles_may_leave_out_one_that_carries_nothing():
    report = fed(*hill().simulate(100_000, seed=0), cycles=[["Ei", "EiM", "EoM", "Eo"]]).report()
    assert (report.by_cycles.rate, report.edges_set_aside) == (
        pytest.approx(hill().entropy_production, rel=0.15),
        1,
    )


def test_limits_that_the_data_cannot_support_are_not_given():
    sparse = fed(*random_model(100, 300, 0.7, 0).simulate(3000, seed=0)).report()
    assert (sparse.answer.high, sparse.by_edges.high, sparse.by_cycles.high) == (None, None, None)
    line = fed([*"ABABABCDC", None, *"AB", None, *"AB", None, *"AB"]).report()
    assert (line.by_edges.rate, line.answer.rate, line.answer.high) == (0, None, None)


def test_simulated_detectors():
    clean = Detector(0.01).record(ring(), 2000, seed=0)
    assert np.mean(Detector(0.01, flicker=0.05).record(ring(), 2000, seed=0) != clean) == pytest.approx(
        0.05, abs=0.005
    )
    assert len(clean) == int(ring().simulate(2000, seed=0).times[-1] / 0.01)
    assert (
        np.diff(np.flatnonzero(np.diff(Detector(0.1, dead_time=3).record(ring(), 2000, seed=0)))).min() == 4
    )
    assert Model(np.array([[-3, 2, 1], [1, -3, 2], [2, 1, -3]])).entropy_production == pytest.approx(
        np.log(2)
    )


@pytest.mark.parametrize("labels", ["clean, x = 0.3", "camera", "flicker 5%, response 1"])
def test_the_affinity_that_is_shown_for_frames_is_the_corrected_one(labels):
    reports = [report for report, _ in runs_of(labels, "even ring", 1)]
    cycles = [View(report).cycles[0] for report in reports]
    assert np.mean([holds(cycle.affinity_low, cycle.affinity_high, 2) for cycle in cycles]) >= 0.85
    assert max(report.basis[0].affinity_high for report in reports) < 2
    assert np.median([cycle.flux for cycle in cycles]) == pytest.approx(
        ring().entropy_production / 2, rel=0.1
    )
    assert f"{cycles[0].affinity:.2f}" in reports[0].text(details=True)
