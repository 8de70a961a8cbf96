"""Lower bounds for labels that hide states."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat
from scipy.linalg import expm

from benchmarks import hidden_states
from streaming_ep import EntropyProduction
from streaming_ep.estimates.bounds.asymmetry import score_of
from streaming_ep.estimates.bounds.passing import passing_cost
from streaming_ep.estimates.bounds.regularity import regularity_cost
from streaming_ep.models import ring, two_gears
from support import DATA, fed, needs_data, random_model

BINS = 4.0 ** np.arange(-4, 4)


class Exact:
    """What an endless record of a lumped chain would show, from its rate matrix."""

    def __init__(self, model, labels):
        self.rates = np.array([[model.rates.get((a, b), 0) for b in model.states] for a in model.states])
        self.flows = np.array(list(model.steady_state.values()))[:, None] * self.rates
        self.generator = self.rates - np.diag(self.rates.sum(axis=1))
        self.members = {label: np.flatnonzero(np.array(labels) == label) for label in set(labels)}

    def block(self, matrix, tail, head):
        return matrix[np.ix_(self.members[tail], self.members[head])]

    def stays(self, label):
        """For each bin of the dwell time, the time spent in each inner state, by the one entered."""
        inner = self.block(self.generator, label, label)
        beyond = [np.eye(len(inner)), *(expm(inner * edge) for edge in BINS), 0 * inner]
        return -np.diff(beyond, axis=0) @ np.linalg.inv(-inner)

    def others(self, label):
        return [other for other in self.members if other != label]

    def triples(self, label):
        """How often (a, label, bin, c) occurs."""
        entering = np.array([self.block(self.flows, a, label).sum(axis=0) for a in self.others(label)])
        leaving = np.array([self.block(self.rates, label, c).sum(axis=1) for c in self.others(label)])
        return np.einsum("ai,dij,cj->adc", entering, self.stays(label), leaving)

    def pairs(self, first, second):
        """How often (a, first, bin, second, bin, e) occurs."""
        entering = np.array([self.block(self.flows, a, first).sum(axis=0) for a in self.others(first)])
        leaving = np.array([self.block(self.rates, second, e).sum(axis=1) for e in self.others(second)])
        steps = (
            entering,
            self.stays(first),
            self.block(self.rates, first, second),
            self.stays(second),
            leaving,
        )
        return np.einsum("ai,dij,jk,fkl,el->adfe", *steps, optimize=True)

    def passing(self, label):
        table = self.triples(label).sum(axis=1)
        shares = table / table.sum()
        rho = max(-4 * (np.diag(shares) - ((shares.sum(axis=0) + shares.sum(axis=1)) / 2) ** 2))
        return table.sum() * passing_cost(np.array(rho))[0] if rho > 1e-9 else 0

    def regularity(self, label, weight):
        entering = sum(self.block(self.flows, a, label).sum(axis=0) for a in self.others(label))
        times = np.linalg.inv(-self.block(self.generator, label, label))
        first, second = ((entering @ power).sum() / entering.sum() for power in (times, 2 * times @ times))
        y = 2 * first**2 / second - 1
        return entering.sum() * regularity_cost(weight, np.array(y))[0] if y > 1e-9 else 0


def scored(forward, reverse):
    seen = (forward > 1e-12) & (reverse > 1e-12)
    return forward[seen] @ score_of(forward[seen] / reverse[seen])


@settings(max_examples=200)
@given(
    st.lists(st.integers(0, 2), min_size=3, max_size=7).filter(lambda labels: len(set(labels)) > 1),
    st.floats(0, 3),
    st.integers(0, 10**6),
)
def test_no_bound_lies_above_the_exact_rate(labels, drive, seed):
    size = len(labels)
    speeds = np.exp(np.random.default_rng(seed).normal(0, seed % 3 / 2, size))
    model = (
        ring(size, drive * size, speeds)
        if seed % 2
        else random_model(size, size + seed // 2 % (size - 2), drive, seed)
    )
    exact, most = Exact(model, labels), model.entropy_production * (1 + 1e-6) + 1e-7
    for halves, wholes in (
        ([scored(t, t.T) for t in map(exact.triples, exact.members)],) * 2,
        ([exact.passing(label) for label in exact.members],) * 2,
        (
            [2 * exact.regularity(label, 0.5) for label in exact.members],
            [exact.regularity(label, 1) for label in exact.members],
        ),
    ):
        assert max(sum(halves) / 2, *wholes) <= most
    assert (
        sum(scored(exact.pairs(b, c), exact.pairs(c, b).T) for b in exact.members for c in exact.others(b))
        / 3
        <= most
    )


def test_the_cost_of_regularity_lies_just_under_the_published_one():
    variation = np.array([0.787, 0.500, 0.350, 0.193, 0.102, 0.048])
    # The authors' Γ is for one of two labels, shared between both. The rounding of the variation is up to 1%.
    cost = regularity_cost(1, (1 - variation) / (1 + variation))[0] / 2
    assert cost == pytest.approx([0.998, 3.089, 4.963, 8.818, 14.88, 27.32], rel=0.01)
    assert (cost < [1.0, 3.1, 5.0, 8.97, 15.42, 30.0]).all()
    assert two_gears().entropy_production == pytest.approx(9.30852)


@pytest.mark.parametrize(
    ("name", "response", "method", "share"),
    [
        ("two gears", None, "asymmetry", 0.45),
        ("ring A = 4, 0121", 0, "passing", 0.7),
        ("ring A = 10, 01111", 0, "regularity", 0.6),
    ],
)
def test_the_answer_takes_the_bound_and_names_it(name, response, method, share):
    model = hidden_states.model(name, 1)
    answers = [fed(*model.simulate(10_000, seed=run), response=response).report().answer for run in range(9)]
    assert share < np.median([answer.low for answer in answers]) / model.entropy_production < 1
    assert (answers[0].verdict, answers[0].high) == ("driven", None)
    assert method in {answer.method for answer in answers}


def test_the_bounds_that_a_detector_fools_wait_to_be_asked_for():
    report = fed(*hidden_states.model("ring A = 10, 01111", 1).simulate(10_000, seed=0)).report()
    assert (report.answer.verdict, report.at_least.low) == ("undecided", 0)


@pytest.mark.parametrize("record", ["jumps, sharp", "flicker", "traces of 5 stays"])
def test_at_equilibrium_the_limit_stays_at_0(record):
    above, called = hidden_states.twin("ring A = 4, uneven, 0121", record, 3000, runs=100)
    assert max(float(above[:-1]), float(called[:-1])) <= 5


def test_the_bounds_follow_through_merging_and_checkpoints():
    model = ring(4, 8, (10, 10, 1, 1)).lump("0101")
    labels, times = model.simulate(40_000, seed=0)
    whole, merged, resumed = (
        fed(labels, times, response=0).report(),
        EntropyProduction(response=0),
        EntropyProduction(response=0),
    )
    for part in np.array_split(np.arange(len(labels)), 7):
        merged.merge(fed(labels[part], times[part], response=0))
        resumed.update_many(labels[part], times[part])
        resumed = EntropyProduction.from_bytes(resumed.to_bytes())
    assert resumed.report() == whole
    assert merged.report().answer.low == pytest.approx(whole.answer.low, rel=0.1)


@needs_data
@pytest.mark.parametrize(
    ("name", "cuts"), [("pre", (0.39, 0.57)), ("post_100", (0.39, 0.57)), ("post_200", (0.52, 0.65))]
)
def test_calcium_in_living_cells_is_driven(name, cuts):
    plain, sharp = EntropyProduction(dt=2), EntropyProduction(dt=2, response=0)
    for cell in loadmat(DATA / "calcium.mat")[f"traj_arr_{name}"].T:
        for ep in (plain, sharp):
            ep.update_many(np.digitize(cell, cuts))
            ep.end_trajectory()
    assert plain.report().equilibrium.verdict == sharp.report().answer.verdict == "driven"
    assert sharp.report().at_least.low > 0
