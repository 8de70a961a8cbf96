"""The Python interface: labels, time, bad input, river and threads."""

import doctest
import importlib
import math
import pkgutil
import subprocess
import sys
import threading
from datetime import datetime, timedelta
from enum import Enum
from itertools import pairwise

import msgpack
import numpy as np
import pytest
from river import feature_extraction, stats

import streaming_ep
import streaming_ep_adapters
from streaming_ep import EntropyProduction
from streaming_ep.models import hill
from support import fed, message, reported_edges


def test_gaps_add_no_edge():
    assert reported_edges(fed([0, 1, -1, 2, 0], missing=[-1]).report()) == {(0, 1): 1, (2, 0): 1}
    assert fed([0, 1, -1, 2, 0]).report().states == 4
    report = fed(np.array([0.0, np.nan, np.nan, 1.0, 0.0])).report()
    assert (report.states, report.jumps, report.gaps, report.trajectories) == (2, 1, 1, 2)
    assert fed(np.ma.array([1, 2, 3], mask=[0, 1, 0])).report().jumps == 0
    assert fed([*"ABCA", None, "B", None, "", *"AC"]).report().jumps == 4


def test_equal_numbers_are_one_label():
    ep = fed([2, 2.0, np.int8(2), np.float32(2)])
    ep.update_many(np.array([2, 2], np.uint8))
    assert ep.report().states == 1


def test_huge_labels_cost_no_more_memory():
    ep = fed(np.array([7, 2**40, 2**62]))
    assert ep.report().states == 3
    assert len(ep.to_bytes()) < 10_000


def test_any_container_and_any_batch_size_give_one_report():
    labels = np.unique(hill().simulate(9000, seed=0).labels, return_inverse=True)[1]
    reports = [
        fed(form).report() for form in (labels, labels.tolist(), iter(labels), labels[:, None], 1.0 * labels)
    ]
    for size in (1, 7, 4096):
        ep = EntropyProduction()
        for start in range(0, len(labels), size):
            ep.update_many(labels[start : start + size])
        reports.append(ep.report())
    assert all(report == reports[0] for report in reports)
    assert msgpack.unpackb(msgpack.packb(reports[0].to_dict())) == reports[0].to_dict()


def test_where_time_comes_from():
    labels = ["A", "h", "B", None, "B", "A", "A"]
    assert fed(labels, [0, 1, 2, 4, 100, 101, 103], hidden=["h"]).report().elapsed == 4 + 3
    assert fed(labels, [0, 1, 2, None, 0, 1, 3], hidden=["h"]).report().elapsed == 2 + 3
    assert fed(labels, dt=0.5, hidden=["h"]).report().elapsed == 2 * 2 * 0.5  # L frames are L − 1 steps
    report = fed(labels, hidden=["h"]).report()
    assert (report.elapsed, report.time_unit) == (2, "jump")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda ep: ep.update_many(["D", "A"], [9, 8]), "index 1: time goes back, from 9 to 8"),
        (lambda ep: ep.update("A", 1), "time goes back"),
        (lambda ep: ep.update("A", math.nan), "finite time"),
        (lambda ep: ep.update("A", math.inf), "finite time"),
        (lambda ep: ep.update("A", "5"), "a time is a number"),
        (lambda ep: ep.update("D"), "one source"),
        (lambda ep: ep.advance(1), "one source"),
        (lambda ep: ep.advance(-1), "0 or more"),
        (lambda ep: ep.update_many(["D", "E"], [5]), "2 labels"),
        (lambda ep: ep.update_many(["D", {}], [5, 6]), "index 1: a label is a string or a number"),
        (lambda ep: ep.update(["A"], 5), "a label is a string or a number"),
        (lambda ep: ep.update(math.inf, 5), "infinite"),
        (lambda ep: ep.update(2**70, 5), "64 bits"),
        (lambda ep: ep.update("x" * 300, 5), "longer than"),
        (lambda ep: ep.update("\udcff", 5), "Unicode"),
        (lambda ep: ep.update_many("open"), "Use update"),
        (lambda ep: ep.update_many(np.array([[0, 1, 2], [0, 2, 1]])), "each row is a trajectory"),
        (lambda ep: ep.update_many([[0, 1, 2], [0, 2, 1]]), "its own call"),
        (lambda ep: ep.update_many(np.random.default_rng(0).random(999), np.arange(5, 1004)), "a signal"),
        (lambda ep: ep.update_many(np.arange(10**7)), "limit of 50,000 states"),
        (lambda ep: ep.merge(fed(["A", "B"])), "one source"),
        (lambda ep: ep.merge(fed(["A"], [0], missing=[0])), "missing is"),
        (lambda ep: ep.merge(fed(["A", "B"], [0, 1], time_unit="ms")), "times in ms"),
        (lambda ep: ep.report(precision=5), "fraction"),
    ],
)
def test_bad_input_changes_nothing(call, cause):
    ep = fed(["A", "B", "C"], [0, 1, 2])
    before = ep.to_bytes()
    with pytest.raises((ValueError, TypeError), match=cause):
        call(ep)
    assert ep.to_bytes() == before
    ep.update("A", 3)
    assert ep.report().basis[0].forward == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"dt": 0}, "above 0"),
        ({"dt": math.nan}, "above 0"),
        ({"cycles": "ABC"}, "needs a list"),
        ({"response": 0.5}, "whole number"),
        ({"window": "soon"}, "such as 2s"),
        ({"blurred": ["A"], "hidden": ["A"]}, "only one of"),
        ({"cycles": [["A", "B"]]}, "fewer than three"),
        ({"cycles": [["A", "B", "C", "A"]]}, "repeats its start"),
        ({"cycles": [["A", "B", "C", "B"]]}, "retraces"),
        ({"cycles": [["A", "B", "C"]], "blurred": ["A"]}, "starts at a blurred"),
        ({"chords": [("A", "B"), ("B", "A")]}, "twice"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        EntropyProduction(**options)


def test_a_batch_that_would_pass_the_edge_limit_is_not_counted_at_all():
    ep = fed([1, 2, 3])
    before = ep.report()
    with pytest.raises(ValueError, match="262,144 edges"):
        ep.update_many(np.random.default_rng(0).integers(5000, size=400_000))
    assert ep.report() == before
    ep.update(1)
    assert ep.report().basis[0].forward == 1


def test_it_takes_what_people_have():
    Gate = Enum("Gate", "OPEN SHUT")
    ep = EntropyProduction(dt=timedelta(milliseconds=10), missing=-1, window="60s")
    ep.update_many([Gate.OPEN, Gate.SHUT, -1, Gate.SHUT], source=7)
    ep.update_many([Gate.OPEN], source=7)
    report = ep.report(precision="5%")
    assert reported_edges(report) == {("OPEN", "SHUT"): 1, ("SHUT", "OPEN"): 1}
    assert (report.elapsed, report.recent.jumps, report.forecast.precision) == (0.02, 2, 0.05)
    start = datetime(2026, 1, 1)
    assert fed(["A", "B"], [start, start + timedelta(minutes=2)], time_unit="min").report().elapsed == 2


def test_renamed_labels_are_one_state_and_starts_can_be_dropped():
    assert reported_edges(fed([*"ABbCA"], rename={"b": "B"}).report()) == dict.fromkeys(pairwise("ABCA"), 1)
    labels = [*"XXYAB", None, *"XYYBC"]
    for options in ({"drop_first": "2jumps"}, {"drop_first": "3s", "dt": 1}):
        assert reported_edges(fed(labels, **options).report()) == {("A", "B"): 1, ("B", "C"): 1}
    assert fed([*"XAB"], [0, 1, 9], drop_first=4).report().elapsed == 5


@pytest.mark.parametrize(
    ("labels", "missing"),
    [
        (["on", "Bleached"], "bleached"),
        ([0, -1], "-1"),
        (np.array([0, -999.9], np.float32), -999.9),
        (["A", "nan"], ()),
    ],
)
def test_a_missing_label_that_nearly_matches_is_a_doubt(labels, missing):
    assert "missing=[" in message(fed(labels, missing=missing).report(), "reading")


def test_it_is_a_river_statistic():
    ep = EntropyProduction(dt=2, missing=["?"], chords=[("C", "A")])
    link, by_channel = ep.clone() | stats.Max(), feature_extraction.Agg("state", "channel", ep)
    for label in "ABCABCACBA":
        link.update(label)
        by_channel.learn_one({"state": label, "channel": 1})
    assert link.get() >= link.left.get() == pytest.approx(math.log(4 / 1) * (2 - 1) / 18)
    assert list(by_channel.transform_one({"channel": 1}).values()) == [link.left.get()]
    assert repr(fed(hill().simulate(9000, seed=0).labels)).startswith("EntropyProduction: driven, 0.1")


def test_reports_from_another_thread_change_nothing():
    labels, times = hill().simulate(200_000, seed=0)
    ep, seen = EntropyProduction(), []
    writer = threading.Thread(target=lambda: list(map(ep.update, labels.tolist(), times.tolist())))
    writer.start()
    while writer.is_alive():
        seen.append(ep.report())
        ep.get()
    assert all(report.elapsed == times[report.jumps] for report in seen)
    assert ep.report() == fed(labels, times).report()


def test_the_core_imports_no_adapter():
    program = (
        "import sys, streaming_ep; streaming_ep.EntropyProduction().report();"
        "print({'zmq', 'click', 'rich', 'streaming_ep_adapters'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


def test_docstring_examples():
    results = [
        doctest.testmod(importlib.import_module(module.name))
        for package in (streaming_ep, streaming_ep_adapters)
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        if not module.name.endswith("__main__")
    ]
    assert sum(result.failed for result in results) == 0 < sum(result.attempted for result in results)
