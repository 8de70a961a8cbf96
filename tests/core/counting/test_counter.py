"""Every count against a naive counter, however the stream is cut."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streaming_ep import EntropyProduction
from streaming_ep.counting.snapshot import neighbour_ranks
from streaming_ep.counting.suffix_buffer import closed_cycles
from streaming_ep.models import ring
from support import (
    backwards,
    codes,
    fed,
    naive_edges,
    naive_entropy,
    naive_simple_cycles,
    naive_word,
    random_model,
    reported_edges,
    rotations,
    stays_of,
    strict_json,
)  # fmt: skip

streams = st.lists(st.sampled_from([*"ABCDE" * 4, "h", None]), max_size=300)
cuts = st.lists(st.integers(0, 300), max_size=6)


def pieces(labels, places):
    bounds = [0, *sorted(min(place, len(labels)) for place in places), len(labels)]
    return [slice(*pair) for pair in pairwise(bounds)]


def assert_counts_are_naive(ep, runs, blurred=()):
    counts, report = ep.engine.snapshot(), ep.report()
    labels, edges = counts.labels, naive_edges(runs)
    jumps = zip(counts.tails, counts.heads, counts.edges, strict=True)
    assert {(labels[tail], labels[head]): count for tail, head, count in jumps if count} == edges
    assert report.edge_count > len(report.edges) or reported_edges(report) == edges
    assert (report.jumps, report.trajectories) == (edges.total(), len(runs))
    assert report.states == len({state for run in runs for state in run})

    families = Counter()
    for cycle, count in naive_simple_cycles(runs).items():
        families[frozenset(rotations(cycle))] += count * (cycle[0] not in blurred)
    stored = Counter()
    for k, path in enumerate(counts.cycles.paths(np.arange(len(counts.cycles.lengths)))):
        cycle = tuple(labels[code] for code in path)
        stored[frozenset(rotations(cycle))] += counts.now.of("cycles")[2 * k]
        stored[frozenset(rotations(backwards(cycle)))] += counts.now.of("cycles")[2 * k + 1]
    assert +stored == +families
    for cycle in report.basis:
        assert cycle.forward == families[frozenset(rotations(cycle.states))]
        assert cycle.reverse == families[frozenset(rotations(backwards(cycle.states)))]

    neighbour = dict(
        zip(zip(counts.tails, neighbour_ranks(counts.tails), strict=True), counts.heads, strict=True)
    )
    triples = {
        (
            labels[counts.tails[slot]],
            labels[counts.heads[slot]],
            labels[neighbour[counts.heads[slot], column]],
        ): n
        for (slot, column), n in np.ndenumerate(counts.triples)
        if n
    }
    assert triples == Counter(tuple(run[i : i + 3]) for run in runs for i in range(len(run) - 2))


@given(streams, cuts, st.sampled_from([(), ("A",), ("A", "B")]))
def test_counts_equal_a_naive_counter(labels, places, blurred):
    ep = EntropyProduction(hidden=["h"], blurred=blurred)
    for piece in pieces(labels, places):
        ep.update_many(labels[piece])
    assert_counts_are_naive(ep, stays_of(labels, ["h"]), blurred)
    strict_json(ep.report())


@pytest.mark.parametrize(("states", "edges"), [(5, 8), (12, 30), (40, 90), (300, 330)])
def test_counts_on_random_graphs(states, edges):
    labels = random_model(states, edges, 1, seed=states).simulate(20_000, seed=edges).labels
    ep = EntropyProduction()
    for piece in pieces(labels, np.random.default_rng(0).integers(20_000, size=50)):
        ep.update_many(labels[piece])
    runs = [labels.tolist()]
    assert_counts_are_naive(ep, runs)
    assert ep.report().by_edges.rate * 20_000 == pytest.approx(naive_entropy(naive_edges(runs)))


def test_counts_past_the_grid_of_known_edges():
    walk = random_model(12, 30, 1, seed=0).simulate(5000, seed=0).labels
    labels = [*walk.tolist(), *range(12, 2100), None, *np.repeat(walk, 2).tolist()]
    ep = EntropyProduction()
    for piece in pieces(labels, [3000, 6000]):
        ep.update_many(labels[piece])
    assert_counts_are_naive(ep, stays_of(labels))


@pytest.mark.parametrize("kind", ["i1", "u2", ">i4", "i4", "u8", "f2", "f4", ">f8"])
def test_every_type_of_array_gives_the_same_counts(kind):
    labels = (np.random.default_rng(0).integers(5, size=4000) - (0 if "u" in kind else 2)).astype(kind)[::2]
    assert fed(labels).report() == fed(labels.tolist()).report()


@given(
    streams,
    cuts,
    st.sampled_from([{}, {"window": 40}, {"window_jumps": 20}, {"blurred": ["A"]}]),
    st.booleans(),
)
def test_batches_looks_and_checkpoints_change_nothing(labels, places, options, timed):
    times = np.cumsum(np.random.default_rng(0).random(len(labels))).tolist()
    whole = fed(labels, times if timed else None, hidden=["h"], **options).report()
    cut, single = (EntropyProduction(hidden=["h"], **options) for _ in range(2))
    for piece in pieces(labels, places):
        cut.update_many(labels[piece], times[piece] if timed else None)
        assert cut.get() == cut.report().by_cycles.rate
        cut = EntropyProduction.from_bytes(cut.to_bytes())
    for label, time in zip(labels, times, strict=True):
        single.update(label, time if timed else None)
    assert cut.report() == single.report() == whole


@given(st.lists(st.sampled_from([*"ABC" * 6, "D", None]), max_size=400), cuts)
def test_named_words_are_matched_exactly(labels, places):
    words = [("A", "B", "C"), ("D", "A", "B", "A", "C")]
    ep = EntropyProduction(cycles=words)
    for piece in pieces(labels, places):
        ep.update_many(labels[piece])
        ep.update_many(["A", "B"], source="another")
    runs = stays_of(labels)
    expected = [(naive_word(runs, word), naive_word(runs, backwards(word))) for word in words]
    assert [(cycle.forward, cycle.reverse) for cycle in ep.report().basis] == expected


@given(st.lists(st.tuples(st.sampled_from([None, "one", "two"]), streams.map(lambda s: s[:12])), max_size=30))
def test_interleaved_sources_do_not_mix(messages):
    ep, apart = EntropyProduction(hidden=["h"]), {None: [], "one": [], "two": []}
    for source, labels in messages:
        ep.update_many(labels, source=source)
        apart[source] += labels
    ep = EntropyProduction.from_bytes(ep.to_bytes())
    assert_counts_are_naive(ep, [run for labels in apart.values() for run in stays_of(labels, ["h"])])


@given(st.lists(streams, max_size=4), st.sampled_from([(), ("A",)]))
def test_merged_equals_pooled(parts, blurred):
    merged, pooled = (EntropyProduction(hidden=["h"], blurred=blurred, dt=2) for _ in range(2))
    for labels in parts:
        merged.merge(fed(labels, hidden=["h"], blurred=blurred, dt=2))
        pooled.update_many(labels)
        pooled.end_trajectory()
    assert_counts_are_naive(merged, [run for labels in parts for run in stays_of(labels, ["h"])], blurred)
    ours, theirs = merged.report(), pooled.report()
    assert (ours.elapsed, ours.by_edges.rate, merged.get()) == (
        theirs.elapsed,
        theirs.by_edges.rate,
        pooled.get(),
    )


@given(streams)
def test_passages_through_a_blurred_state_are_edges_of_their_own(labels):
    runs = stays_of(labels)
    links = Counter(step for run in runs for step in pairwise(run) if "A" not in step)
    links.update(tuple(run[i : i + 3]) for run in runs for i in range(len(run) - 2) if run[i + 1] == "A")
    report = fed(labels, blurred=["A"]).report()
    has_no_cycle = "no cycle" in (report.by_edges.reason or "")
    assert (report.by_edges.rate or 0) * report.elapsed == pytest.approx(
        0 if has_no_cycle else naive_entropy(links)
    )
    assert (
        not has_no_cycle
        or len({min(link, link[::-1]) for link in links if link != link[::-1]}) < report.states
    )


def test_a_dense_graph_keeps_its_short_cycles_whole():
    labels = np.random.default_rng(0).integers(40, size=1_000_000)
    serial, merged = EntropyProduction(), EntropyProduction()
    for half in np.split(labels, 2):
        serial.update_many(half)
        serial.end_trajectory()
        merged.merge(fed(half))
    report = serial.report()
    assert "cycle_limit" in codes(report)
    assert merged.get() == pytest.approx(report.by_cycles.rate, rel=1e-9)
    assert EntropyProduction.from_bytes(serial.to_bytes()).report() == report
    triangles = Counter(
        tuple(run[i : i + 4])
        for half in np.split(labels, 2)
        for run in stays_of(half.tolist())
        for i in range(len(run))
    )
    for cycle in report.basis:
        assert cycle.forward == sum(triangles[(*turn, turn[0])] for turn in rotations(cycle.states))


def test_ten_thousand_states():
    ep = fed(np.tile(np.arange(10_000), 3))
    ep.update_many(np.tile(np.arange(10_000)[::-1], 2)[1:])
    report = ep.report()
    assert (report.states, report.basis[0].forward, report.basis[0].reverse) == (10_000, 20_000, 10_000)


def test_memory_does_not_grow_with_the_stream():
    """From when the blocks have reached their full number."""
    ep, sizes = EntropyProduction(), []
    labels = ring(5).simulate(1_000_000, seed=0).labels
    for millions in (10, 30):
        for _ in range(millions):
            ep.update_many(labels)
        sizes.append(len(ep.to_bytes()))
    assert sizes[1] < 1.02 * sizes[0]


@given(streams, cuts)
def test_the_compiled_loop_closes_the_cycles_of_the_plain_suffix_buffer(labels, places):
    ep = EntropyProduction(hidden=["h"])
    for piece in pieces(labels, places):
        ep.update_many(labels[piece])
    runs = stays_of(labels, ["h"])
    assert Counter(cycle for run in runs for cycle in closed_cycles(run)) == naive_simple_cycles(runs)
    assert ep.engine.snapshot().now.of("cycles").sum() == sum(len(list(closed_cycles(run))) for run in runs)
