"""Every output gives the same verdict, figure and affinities, and its words never disagree."""

import csv
import io
import json
import re
from urllib.request import urlopen

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families

from streaming_ep import EntropyProduction
from streaming_ep.analysis.answer import Candidates, choose_answer
from streaming_ep.checks.facts import Facts
from streaming_ep.models import Detector, Dyes, Gyrator, Rotor, ring
from streaming_ep.report import Bound, Equilibrium, Estimate, FrameEstimate
from streaming_ep.report.phrases import headline
from streaming_ep.report.summary import summarise
from streaming_ep_adapters import History, Page
from streaming_ep_adapters.sinks.figure import draw_figure
from support import fret

CAMERA = Detector(0.05, camera=True, noise=0.25)
# Each kind's keywords, and its trajectories at some strength of drive.
KINDS = {
    "labels": ({}, lambda drive, size: [ring(4, drive).simulate(size, seed=1).labels]),
    "frames": (
        {"dt": 0.05, "response": 1},
        lambda drive, size: [CAMERA.record(ring(3, drive), size, seed=1)],
    ),
    "levels": (
        {"dt": 0.05, "signal": True},
        lambda drive, size: CAMERA.raw_stream(ring(3, drive), size, seed=1),
    ),
    "plane": (
        {"dt": 0.02, "continuous": True},
        lambda drive, size: [Gyrator(1 + 3 * drive).record(4 * size, 0.02, seed=1)],
    ),
    "angle": (
        {"dt": 0.02, "continuous": True, "period": "2pi"},
        lambda drive, size: [Rotor(drive).record(4 * size, 0.02, seed=1)],
    ),
    "fret": (
        {"dt": 0.1, "fret": True},
        lambda drive, size: Dyes(0.1).record(fret.fret_ring(drive), size // 40, seed=1),
    ),
}
NUMBER = r"-?\d[\d,]*\.?\d*(?:e-?\d+)?"


def feed(ep, trajectories):
    for trajectory in trajectories:
        ep.update_many(trajectory)
        ep.end_trajectory()


def tells(text, *figures):
    """Whether the numbers stand in the text in this order, to its digits. Limits are rounded outwards."""
    shown = iter(re.findall(NUMBER, text))

    def rounds_to(value, word):
        return abs(float(word.replace(",", "")) - value) < 10.0 ** -len(word.partition(".")[2])

    return all(any("." in word and rounds_to(figure, word) for word in shown) for figure in figures)


@pytest.mark.parametrize("has_conditions", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_every_output_tells_the_same(kind, has_conditions):
    keywords, record = KINDS[kind]
    ep = EntropyProduction(**keywords)
    if has_conditions:
        ep.begin_condition("buffer")
        feed(ep, record(0, 8000))
        ep.begin_condition("ATP")
    feed(ep, record(3, 8000))
    report = ep.report()
    figure = report.answer.rate, report.answer.low, report.answer.high
    assert report.answer.verdict == "driven" and None not in figure
    with Page() as page:
        page(report)
        routes = ("view", "answer.csv", "affinities.csv", "history.csv", "metrics")
        view, answers, affinities, course, metrics = (
            urlopen(page.url + r).read().decode("utf-8-sig") for r in routes
        )
    view = json.loads(view)
    (history := History())(report)
    title = draw_figure(history).get_suptitle().replace("\n", " ")
    for text in (
        str(report),
        report.text(details=True),
        "{verdict}: {headline}".format(**view["summary"]),
        title,
    ):
        assert text.startswith("Driven") and tells(text.splitlines()[0], *figure)
    assert tells(report.methods(), *figure)
    first, last = next(csv.DictReader(io.StringIO(answers))), list(csv.DictReader(io.StringIO(course)))[-1]
    samples = [s for family in text_string_to_metric_families(metrics) for s in family.samples]
    gauges = {s.name.removeprefix("streaming_ep_"): s.value for s in reversed(samples)}
    assert first["verdict"] == "driven" and gauges["driven"] == 1
    for part, value in zip(("rate", "low", "high"), figure, strict=True):
        assert [float(first[part]), float(last[f"answer_{part}"]), gauges[f"shown_{part}"]] == pytest.approx(
            [value] * 3
        )
    if not report.flow:
        parts = ("affinity", "affinity_low", "affinity_high")
        cycle = [float(next(csv.DictReader(io.StringIO(affinities)))[part]) for part in parts]
        assert cycle[1] < 3.3 and cycle[2] > 2.7 and [gauges[f"shown_{part}"] for part in parts] == cycle
        for text in (
            str(report),
            report.text(details=True),
            str(view["summary"]["cycles"]),
            str(view["details"]["cycles"]),
        ):
            assert tells(text, *cycle)


def assert_words_agree(verdict, head, why, next_step=""):
    said = f"{why} {next_step}".lower()
    if not ("visible rate" in head and why.startswith("For the system's own rate")):
        assert not ("at most" in head and re.search("only a lower limit|no upper limit|as a lower", said))
    assert not ("at least" in head and "quote this figure" in said)
    assert not (verdict != "driven" and re.search("at least|lower limit on the system", head))
    assert not (verdict == "unconfirmed" and "at most" in head)
    assert not re.search(r"by the \w+ bound|None|nan\b|\{", head + said)


FLAGS = {name: st.booleans() for name, usual in Facts._field_defaults.items() if isinstance(usual, bool)}
OTHERS = {
    "response": st.sampled_from([None, 0, 2]),
    "missed": st.sampled_from([None, 0.001, 0.3]),
    "frames_low": st.sampled_from([None, 0.0, 2.8]),
    "sole_driver": st.sampled_from([None, "one"]),
}


@settings(max_examples=1500)
@given(
    st.fixed_dictionaries({}, optional=FLAGS | OTHERS),
    st.sampled_from(["driven", "undecided"]),
    st.booleans(),
)
def test_no_facts_make_a_headline_and_its_reason_disagree(facts, verdict, has_bound):
    estimates = Estimate(1.0, 0.8, 1.2), Estimate(2.0, 1.8, 2.2), FrameEstimate(3.0, 2.8, 3.2, None, (1, 2))
    candidates = Candidates(*estimates, Bound(5.0, "passing") if has_bound else None)
    answer = choose_answer(candidates, Facts(**facts), Equilibrium(verdict, 0.01))
    assert_words_agree(answer.verdict, headline(answer, "k_B/s"), answer.reason or "")


ADVISED = {
    "drop_first": 0.5,
    "response": 2,
    "missing": [-1],
    "align": True,
    "level_count": 3,
    "window": 5,
    "blurred": [0],
}
FLAWS = {
    "none": lambda trace: trace,
    "a dead end": lambda trace: np.concatenate((trace, trace[-1:].repeat(len(trace), axis=0))),
    "a change": lambda trace: np.concatenate((trace, trace[::-1])),
    "slow frames": lambda trace: trace[::12],
    "stale frames": lambda trace: trace.repeat(2, axis=0),
}


@settings(max_examples=120)
@given(*map(st.sampled_from, (list(KINDS), [0, 3], [40, 400, 3000], list(FLAWS), [1, 40])))
def test_the_next_step_fits_the_headline_and_the_settings_accept_it(kind, drive, size, flaw, pieces):
    keywords, record = KINDS[kind]
    ep = EntropyProduction(**keywords)
    feed(ep, (part for trace in record(drive, size) for part in np.array_split(FLAWS[flaw](trace), pieces)))
    report = ep.report()
    summary = summarise(report)
    facts = dict(summary.facts)
    assert_words_agree(summary.verdict.lower(), summary.headline, facts.get("why", ""), facts["next"])
    advice = " ".join((facts["next"], *(warning.message for warning in report.warnings)))
    for name in ADVISED.keys() & set(re.findall(r"(\w+)=", advice)):
        EntropyProduction(**keywords | {name: ADVISED[name]})
