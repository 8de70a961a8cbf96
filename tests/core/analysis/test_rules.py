"""Each rule of the answer and of the warnings, from plain facts and with no simulation."""

import pytest

from streaming_ep.analysis import rules
from streaming_ep.analysis.answer import Candidates, choose_answer
from streaming_ep.checks.facts import Facts
from streaming_ep.checks.ranked import CHECKS, is_due
from streaming_ep.report import Bound, Equilibrium, Estimate, FrameEstimate

DRIVEN = Equilibrium("driven", 0.001)
CANDIDATES = Candidates(
    Estimate(1.0, 0.8, 1.2), Estimate(2.0, 1.8, 2.2), FrameEstimate(3.0, 2.8, 3.2, None, (1, 2))
)
FRAMES = {"framed": True, "frames_fitted": True, "frames_bounded": True, "frames_low": 2.8, "missed": 0.1}
CYCLES = ("driven", "cycles", 1.0, 0.8, 1.2)
EDGES = ("driven", "edges", 2.0, 1.8, 2.2)
BY_CYCLES_NO_UPPER = ("driven", "cycles", 1.0, 0.8, None)

# A rule's name, facts under which it is the first of its table to hold, and the answer that results.
CASES = {
    "no data": ({"has_rate": False}, CYCLES),
    "undeclared frames": ({"undeclared_frames": True}, ("driven", "edges", None, 1.8, None)),
    "response without frames": ({"response": 2}, ("unconfirmed", "edges", None, 0, None)),
    "jumps": ({}, CYCLES),
    "fast frames": ({**FRAMES, "missed": 0.001}, ("driven", "cycles", 1.0, 0.8, pytest.approx(1.2036))),
    "corrected frames": (FRAMES, ("driven", "frames", 3.0, 2.8, 3.2)),
    "too few turns": ({"cycles_known": False}, EDGES),
    "unlike molecules": (
        {"drives_differ": True, "cycles_precise": False, "hidden_by_pooling": 0.3},
        ("driven", "cycles", 1.0, 0.8, 1.5),
    ),
    "lumped": ({"triples_remember": True}, ("driven", "edges", 2.0, 1.8, None)),
    "cycles less precise": ({"cycles_precise": False}, EDGES),
    "detector": ({**FRAMES, "odd_stays": True}, ("driven", "frames", 3.0, 2.8, None)),
    "pooled rates": (
        {"triples_remember": True, "pooling_explains_memory": True, "cycles_known": False},
        ("driven", "edges", 2.0, 1.8, None),
    ),
    "memory": ({**FRAMES, "response": 1, "far_frames_misfit": True}, ("driven", "frames", 3.0, 2.8, None)),
    "relaxing": ({"relaxing": True}, BY_CYCLES_NO_UPPER),
    "flat": ({"flat": True}, BY_CYCLES_NO_UPPER),
    "drift": ({"drifts": True}, BY_CYCLES_NO_UPPER),
    "disagreement": ({"estimates_disagree": True}, BY_CYCLES_NO_UPPER),
    "undeclared detector": (
        {"undeclared_frames": True, "undeclared_odd_stays": True},
        ("unconfirmed", "edges", None, 0, None),
    ),
    "unknown response": (
        {**FRAMES, "odd_stays": True, "frames_low": 0.0},
        ("unconfirmed", "frames", None, 0, None),
    ),
    "detector's flow": (
        {**FRAMES, "response": 2, "detector_makes_flow": True},
        ("unconfirmed", "frames", None, 0, 3.2),
    ),
    "within the response": (
        {**FRAMES, "response": 2, "frames_low": 0.0},
        ("unconfirmed", "frames", None, 0, 3.2),
    ),
    "sole driver": ({"sole_driver": "trajectory 3"}, ("unconfirmed", "cycles", None, 0, 1.2)),
}
TABLES = (rules.ESTIMATES, rules.ON_LABELS, rules.NO_UPPER_LIMIT, rules.UNCONFIRMED)
FOR_SAMPLES = {"idle_setting"}


def figure(answer):
    return answer.verdict, answer.method, answer.rate, answer.low, answer.high


@pytest.mark.parametrize(
    ("table", "rule"), [pytest.param(table, rule, id=rule.name) for table in TABLES for rule in table]
)
def test_each_rule_decides_its_case(table, rule):
    given, expected = CASES[rule.name]
    answer = choose_answer(CANDIDATES, Facts(**given), DRIVEN)
    assert rules.first(table, Facts(**given)) is rule
    assert figure(answer) == expected
    assert bool(answer.reason) == (None in expected)
    assert "{" not in (answer.reason or "")


def test_an_undecided_answer_starts_at_zero():
    answer = choose_answer(CANDIDATES, Facts(), Equilibrium("undecided", 0.5))
    assert figure(answer) == ("undecided", "cycles", 1.0, 0, 1.2)


def test_a_bound_above_the_upper_limit_shows_hidden_states():
    answer = choose_answer(CANDIDATES._replace(bound=Bound(5.0, "asymmetry")), Facts(), DRIVEN)
    assert figure(answer) == ("driven", "asymmetry", None, 5.0, None)


def test_an_absorbing_label_leaves_no_rate():
    assert figure(choose_answer(CANDIDATES, Facts(absorbing=True), DRIVEN)) == (
        "driven",
        "cycles",
        None,
        0.8,
        None,
    )


@pytest.mark.parametrize(
    ("facts", "raised", "silent"),
    [
        (Facts(), set(), {"detector"}),
        (
            Facts(),
            {"absorbing"},
            {"detector", "memory", "estimates_disagree", "one_way_edges", "undersampled"},
        ),
        (Facts(), {"heterogeneous"}, {"detector", "drift", "memory"}),
        (
            Facts(drifts=True, differ_in_turn=True),
            {"drift"},
            {"detector", "heterogeneous", "memory", "estimates_disagree"},
        ),
        (
            Facts(**FRAMES, odd_stays=True),
            {"detector"},
            {"memory", "estimates_disagree", "one_way_edges", "undersampled"},
        ),
    ],
)
def test_one_cause_gets_one_warning(facts, raised, silent):
    due = {check.code for check in CHECKS if is_due(check, facts, raised)}
    assert {check.code for check in CHECKS} - due - FOR_SAMPLES == silent
