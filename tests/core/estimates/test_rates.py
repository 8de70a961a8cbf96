"""The estimates against the paper's formula and against exact rates."""

import math

import numpy as np
import pytest

from streaming_ep import EntropyProduction
from streaming_ep.models import Model, hill, ring
from support import (
    backwards,
    blur,
    codes,
    fed,
    naive_edges,
    naive_simple_cycles,
    naive_word,
    random_model,
    rotations,
)  # fmt: skip

HILL_RATE = 0.3547425925
LEFT, RIGHT = ("Eo", "Ei", "EiM", "EoM"), ("EiM", "EiML", "EoML", "EoM")
OUTER = ("Ei", "EiM", "EiML", "EoML", "EoM", "Eo")


@pytest.fixture(scope="module")
def short():
    labels, times = hill().simulate(30_000, seed=0)
    return labels.tolist(), times


def by_hand(labels, elapsed, terms):
    """Σ ln(n[family] / n[family reversed]) × net count on the chord / T."""
    edges, total = naive_edges([labels]), 0
    for family, chord in terms:
        forward = sum(naive_word([labels], word) for word in family)
        reverse = sum(naive_word([labels], backwards(word)) for word in family)
        total += math.log(forward / reverse) * (edges[chord] - edges[chord[::-1]])
    return total / elapsed


def test_exact_answers():
    model = hill()
    assert (model.entropy_production, model.jump_rate) == pytest.approx((HILL_RATE, 3.160389))
    assert [model.affinity(cycle) for cycle in (LEFT, RIGHT, OUTER)] == pytest.approx([3, -1, 2])
    assert hill(0, 0).entropy_production == 0
    assert ring(12, 4).entropy_production == pytest.approx(8 / 12 * math.sinh(4 / 24))


@pytest.mark.parametrize(
    ("rates", "cause"),
    [
        ({("A", "B"): 1}, "no reverse"),
        ({("A", "B"): 1, ("B", "A"): -1}, "above 0"),
        ({("A", "B"): 1, ("B", "A"): 1, ("C", "D"): 1, ("D", "C"): 1}, "not all connected"),
    ],
)
def test_unusable_models(rates, cause):
    with pytest.raises(ValueError, match=cause):
        Model(rates)


def test_a_tiny_case_worked_by_hand():
    ep = fed(list("ABCABCABCACBA"), cycles=[["A", "B", "C"]])
    ep.advance(4)
    assert ep.get() == pytest.approx(math.log(3 / 1) * (3 - 1) / 4)


def test_named_cycles_give_the_papers_formula(short):
    labels, times = short
    terms = [([LEFT], ("Eo", "Ei")), ([RIGHT], ("EiML", "EoML"))]
    ep = fed(labels, times, cycles=[LEFT, RIGHT], chords=[("Eo", "Ei"), ("EiML", "EoML")])
    assert ep.get() == pytest.approx(by_hand(labels, times[-1], terms), rel=1e-12)
    report = fed(labels, times, cycles=[LEFT, RIGHT]).report()
    terms = [([cycle.states], cycle.chord) for cycle in report.basis]
    assert report.by_cycles.rate == pytest.approx(by_hand(labels, times[-1], terms), rel=1e-12)


def test_chords_fix_the_tree_and_pool_rotations(short):
    labels, times = short
    report = fed(labels, times, chords=[("Eo", "Ei"), ("EoML", "EiML")]).report()
    terms = [(rotations(LEFT), ("Eo", "Ei")), (rotations(RIGHT), ("EiML", "EoML"))]
    assert report.by_cycles.rate == pytest.approx(by_hand(labels, times[-1], terms), rel=1e-12)
    assert [cycle.chord for cycle in report.basis] == [("Eo", "Ei"), ("EoML", "EiML")]


def test_families_pool_non_simple_cycles(short):
    labels, times = short
    family = [LEFT, ("Eo", "Ei", "EiM", "Ei", "EiM", "EoM")]
    report = fed(labels, times, families=[family], cycles=[RIGHT]).report()
    terms = [([RIGHT], report.basis[0].chord), (family, report.basis[1].chord)]
    assert report.by_cycles.rate == pytest.approx(by_hand(labels, times[-1], terms), rel=1e-12)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cycles": [RIGHT]}, "do not span"),
        ({"cycles": [LEFT, RIGHT, OUTER]}, "dependent"),
        ({"cycles": [RIGHT, ("Ei", "Eo", "typo")]}, "typo has not been seen"),
        ({"chords": [("Eo", "Ei")]}, "do not span"),
        ({"chords": [("Eo", "Ei"), ("Ei", "EiM"), ("EiML", "EoML")]}, "dependent"),
        ({"chords": [("Eo", "EiM")]}, "do not span"),
    ],
)
def test_a_named_basis_that_is_not_one_says_so(short, options, cause):
    ep = fed(*short, **options)
    assert ep.get() is None
    assert cause in ep.report().by_cycles.reason


def test_a_basis_that_comes_from_no_tree():
    """The three squares of K4 are independent, though not modulo 2, and none has an edge to itself."""
    model = random_model(4, 6, 0.7, seed=0)
    squares = [(0, 1, 2, 3), (0, 1, 3, 2), (0, 2, 1, 3)]
    estimate = fed(*model.simulate(2_000_000, seed=0), families=map(rotations, squares)).report()
    assert [cycle.chord for cycle in estimate.basis] == [None] * 3
    assert estimate.by_cycles.rate == pytest.approx(model.entropy_production, rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_the_automatic_basis_is_the_lightest(seed):
    labels = random_model(7, 14, 0.5, seed).simulate(20_000, seed=seed).labels.tolist()
    seen, edges = naive_simple_cycles([labels]), sorted({tuple(sorted(e)) for e in naive_edges([labels])})
    candidates = []
    for cycle in seen:
        forward, reverse = (sum(seen[turn] for turn in rotations(c)) for c in (cycle, backwards(cycle)))
        steps = naive_edges([[*cycle, cycle[0]]])
        if reverse:
            candidates.append((1 / forward + 1 / reverse, [steps[e] - steps[e[::-1]] for e in edges]))
    taken, weight = [], 0
    for cost, vector in sorted(candidates):
        if np.linalg.matrix_rank([*taken, vector]) > len(taken):
            taken, weight = [*taken, vector], weight + cost
    assert sum(1 / c.forward + 1 / c.reverse for c in fed(labels).report().basis) == pytest.approx(weight)


def assert_near_hill(report):
    assert report.by_cycles.rate == pytest.approx(HILL_RATE, rel=0.05)
    assert report.by_edges.rate == pytest.approx(HILL_RATE, rel=0.05)


def test_a_million_jumps_of_hill_resolved_blurred_and_hidden():
    labels, times = hill().simulate(1_000_000, seed=0)
    assert_near_hill(fed(labels, times).report())
    assert_near_hill(fed(blur(labels), times, blurred=["X"]).report())
    assert_near_hill(fed(labels, times, hidden=["EiML"]).report())


def test_two_thousand_short_runs():
    model, ep = hill(), EntropyProduction()
    for run in range(2000):
        ep.update_many(*model.simulate(500, seed=run))
        ep.end_trajectory()
    assert_near_hill(ep.report())


@pytest.mark.parametrize("labels", ["", "A", "AAA"])
def test_no_jump_gives_no_number(labels):
    report = fed(list(labels)).report()
    assert report.by_cycles.rate is report.by_edges.rate is report.noise_floor is None
    assert "no jump" in report.by_cycles.reason
    assert report.equilibrium.verdict == "undecided"


def test_no_time_gives_no_number():
    ep = fed(list("ABCACBA"))
    ep.advance(0)
    assert (ep.get(), ep.report().by_edges.reason) == (None, "no time has passed.")


def test_a_graph_without_cycles_gives_zero():
    report = fed(list("ABABA")).report()
    assert report.by_cycles.rate == report.by_edges.rate == 0


def test_a_one_way_cycle_gives_lower_bounds():
    report = fed(list("ABC" * 100)).report()
    (cycle,) = report.basis
    assert report.by_cycles.rate is cycle.affinity is cycle.affinity_high is report.by_edges.high is None
    assert "A → B → C has been seen 297 times forward and never in reverse" in report.by_cycles.reason
    assert cycle.affinity_low > 3
    assert 0 < report.by_edges.low < report.by_edges.rate
    assert report.equilibrium.verdict == "driven"
    assert "one_way_edges" in codes(report)


def test_a_large_graph_says_why_it_has_no_estimate_by_cycles():
    model = random_model(1000, 5000, 0.5, seed=0)
    report = fed(*model.simulate(1_000_000, seed=0)).report()
    assert "both directions" in report.by_cycles.reason
    assert report.by_edges.rate == pytest.approx(model.entropy_production, rel=0.1)


def test_power_in_watts(short):
    report = fed(*short, time_unit="ms").report(temperature=300)
    assert report.power.by_cycles.rate == pytest.approx(
        report.by_cycles.rate * 1000 * 4.141947e-21, rel=1e-6, abs=0
    )
    assert "no known length" in fed(short[0]).report(temperature=300).power.by_edges.reason
