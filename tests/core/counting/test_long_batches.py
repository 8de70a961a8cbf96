"""The loops for long batches against the general ones, which test_counter.py holds to a naive counter."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streaming_ep import EntropyProduction
from streaming_ep.counting import workspace
from support import fed, naive_edges, random_model, reported_edges

SIZE = 600_000
GAP, HIDDEN = -1, -2
# Seven states all joined overflow the automaton, and eleven are too many to count by stays.
GRAPHS = [(2, 1), (3, 3), (6, 7), (7, 21), (10, 45), (11, 12), (17, 19), (40, 44)]


def record(clock, graph, drive, seed):
    random = np.random.default_rng(seed)
    labels, times = random_model(*graph, drive, seed).simulate(SIZE - 1, seed=seed)
    if "frames" in clock:
        ends = np.cumsum(random.geometric(random.choice([0.9, 0.3, 0.05, 0.001]), SIZE))
        labels = labels[ends.searchsorted(np.arange(SIZE), "right")]
    steps = {
        "jump times": np.diff(times, prepend=0),
        "rounded times": np.diff(times, prepend=0).round(2),
        "stays of every scale": 10 ** random.uniform(-7, 7, SIZE),
        "timed frames": np.full(SIZE, 0.25),
    }
    return labels, np.cumsum(steps[clock]) if clock in steps else None


@settings(max_examples=60)
@given(
    clock=st.sampled_from(
        ["none", "frames", "frames", "timed frames", "jump times", "rounded times", "stays of every scale"]
    ),
    graph=st.sampled_from(GRAPHS),
    drive=st.sampled_from([0, 1]),
    seed=st.integers(0, 1000),
    places=st.lists(st.integers(0, SIZE), max_size=3),
    breaks=st.lists(st.tuples(st.integers(0, SIZE - 1), st.sampled_from([GAP, HIDDEN, 99])), max_size=6),
    options=st.sampled_from([{}, {"window_jumps": 450_000}, {"response": 0}, {"response": 3}]),
)
def test_the_counts_are_the_same_on_either_loop(clock, graph, drive, seed, places, breaks, options):
    labels, times = record(clock, graph, drive, seed)
    for place, mark in breaks:
        labels[place] = mark
    options = {**options, "missing": [GAP], "hidden": [HIDDEN], "dt": 0.1 if clock == "frames" else None}

    def counted():
        ep = EntropyProduction(**options)
        for start, stop in pairwise([0, *sorted(places), SIZE]):
            ep.update_many(labels[start:stop], None if times is None else times[start:stop])
        return ep

    mixed = counted()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workspace, "FEWEST_FOR_AUTOMATON", 2 * SIZE)
        patch.setattr(workspace, "FEWEST_BY_STAYS", 2 * SIZE)
        general = counted()
    assert mixed.to_bytes() == general.to_bytes()


@settings(max_examples=12)
@given(
    clock=st.sampled_from(["none", "frames", "jump times"]),
    graph=st.sampled_from(GRAPHS),
    seed=st.integers(0, 1000),
    gaps=st.lists(st.integers(0, SIZE - 1), max_size=2),
)
def test_one_long_batch_gives_the_report_of_many_short_ones(clock, graph, seed, gaps):
    labels, times = record(clock, graph, 1, seed)
    labels[gaps] = GAP
    whole, cut = (EntropyProduction(missing=[GAP], dt=0.1 if clock == "frames" else None) for _ in range(2))
    whole.update_many(labels, times)
    for start in range(0, SIZE, 5000):
        cut.update_many(labels[start : start + 5000], None if times is None else times[start : start + 5000])
    assert whole.report() == cut.report()


@pytest.mark.parametrize(
    ("clock", "loop"),
    [("none", "follow_automaton"), ("frames", "count_long_frames"), ("jump times", "count_long_jumps")],
)
def test_most_of_a_long_batch_goes_to_the_fast_loop(monkeypatch, clock, loop):
    taken = Counter()
    real = getattr(workspace, loop)

    def counting(first, second, *rest):
        result = real(first, second, *rest)
        taken[loop] += result[0] - second if result else len(second)
        return result

    monkeypatch.setattr(workspace, loop, counting)
    labels, times = record(clock, (6, 7), 1, seed=0)
    report = fed(labels, times, dt=0.1 if clock == "frames" else None).report()
    assert reported_edges(report) == naive_edges(
        [[a for a, b in pairwise([*labels.tolist(), None]) if a != b]]
    )
    assert taken[loop] > SIZE / 2
