"""The visible rate, its differences, and the cycles' affinities."""

import numpy as np
import pytest

from benchmarks import visible
from streaming_ep import EntropyProduction
from streaming_ep.models import ring
from streaming_ep_adapters import compare
from support import ROOT, fed, naive_divergence, random_model

LUMPED = visible.MODELS["uneven ring, 0101"](1)


def share(text):
    return float(text.removesuffix("%"))


@pytest.mark.parametrize("name", ["hill", "ring A = 6, 001122", "uneven ring, 0101"])
def test_it_is_the_divergence_of_a_naive_count(name):
    labels, times = visible.MODELS[name](1).simulate(200_000, seed=0)
    figure = fed(labels, times).report().visible
    assert figure.rate == pytest.approx(naive_divergence(labels, times, figure.words), rel=0.02)
    assert figure.low < figure.rate < figure.high


def test_it_holds_and_stays_at_zero_in_equilibrium():
    _, held, both, above_zero = visible.visible_cell("uneven ring, 0121", "3e3", None, 40)
    assert share(held) >= 85 and share(both) == 100 and share(above_zero) <= 7.5


def test_it_is_the_same_in_any_unit():
    labels, times = LUMPED.simulate(10_000, seed=0)
    seconds = fed(labels, times).report().visible
    millis = fed(labels, 1000 * times, time_unit="ms").report().visible
    assert seconds.words == millis.words == "timed pairs"
    assert (seconds.rate, seconds.low, seconds.high) == pytest.approx(
        [1000 * x for x in (millis.rate, millis.low, millis.high)]
    )


def test_it_follows_through_windows_merging_and_checkpoints():
    runs = [LUMPED.simulate(2000, seed=seed) for seed in range(12)]
    serial, merged = EntropyProduction(window_jumps=8000), EntropyProduction()
    for run in runs:
        serial.update_many(*run)
        serial.end_trajectory()
        merged.merge(EntropyProduction.from_bytes(fed(*run).to_bytes()))
    report = serial.report()
    assert merged.report().visible.rate == pytest.approx(report.visible.rate)
    assert report.recent.visible.words == "timed pairs"
    assert report.recent.visible.low < report.visible.rate < report.recent.visible.high


def test_an_older_checkpoint_gets_a_figure_from_the_words_that_it_kept():
    for name in ("format1.counts", "format1_frames.counts", "format2.counts"):
        report = EntropyProduction.from_bytes((ROOT / "tests/samples" / name).read_bytes()).report()
        assert report.visible.words == "edges" or report.jumps < 16


def test_one_way_words_leave_a_lower_limit_and_the_reason():
    figure = fed(list("ABC" * 500)).report().visible
    assert figure.low > 2 and figure.high is None and "never seen in reverse" in figure.reason


def test_lumped_conditions_are_told_apart_by_their_labels():
    strong, weak = (fed(*ring(6, affinity).lump("001122").simulate(5000, seed=0)) for affinity in (8, 5))
    comparison = compare(strong, weak)
    assert comparison.difference.low is None and comparison.to_dict()["visible"]["low"] > 0
    assert str(comparison).startswith("The first's labels are more irreversible")


@pytest.mark.parametrize(("states", "affinity"), [(6, 18), (16, 5)])
def test_a_cycle_that_never_turns_back_gets_its_affinity_from_edges(states, affinity):
    held, narrow, _, by_edges = map(share, visible.affinity_cell(states, affinity, 10_000, 20))
    assert held >= 85 and narrow == by_edges == 100
    model = ring(states, affinity)
    report = fed(*model.simulate(10_000, seed=0)).report()
    assert report.cycles[0].flux == pytest.approx(model.entropy_production / affinity, rel=0.15)
    assert "0 -> 1 -> 2" in str(report)


def test_labels_with_memory_keep_to_turns():
    (cycle,) = fed(*ring(6, 6).lump("001122").simulate(10_000, seed=0)).report().cycles
    assert (cycle.method, cycle.as_labelled) == ("turns", True)


def test_three_warnings_show_and_the_rest_are_named():
    labels = random_model(40, 80, 2, seed=0).simulate(600, seed=0).labels.repeat(3).tolist()
    report = fed([*labels, None, "X", "Y"]).report()
    assert len(report.warnings) > 3 and str(report).count("\nwarning ") == 3
    assert report.warnings[-1].code in str(report).splitlines()[-1]
    assert report.text(details=True).count("\nwarning ") == len(report.warnings)


def test_a_bound_does_not_narrow_an_interval():
    answers = [fed(*ring().simulate(3000, seed=seed)).report().answer for seed in range(10)]
    assert np.all([answer.high and answer.low_method is None for answer in answers])
