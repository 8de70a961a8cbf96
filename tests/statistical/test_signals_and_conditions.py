"""What the answer from a signal's samples, and the differences between conditions, promise over many runs."""

import numpy as np
import pytest
from scipy import stats

from streaming_ep import EntropyProduction
from streaming_ep.analysis.differences import answer_difference
from streaming_ep.estimates.signal import by_signal
from streaming_ep.models import Detector, Model, ring
from support import fed
from support.signals import frame_time, levels_under_noise, uneven_ring

MODEL = uneven_ring()
DT = frame_time(MODEL)


def holds(answer, truth):
    return answer.high is not None and answer.low <= truth <= answer.high


def answer_for(model, jumps, seed):
    samples = levels_under_noise(model, jumps, seed, dt=DT)
    return fed(samples, dt=DT, signal=True, response=1).report().answer


def test_the_interval_from_the_samples_holds():
    assert sum(holds(answer_for(MODEL, 5000, seed), MODEL.entropy_production) for seed in range(30)) >= 26


def test_a_signal_at_equilibrium_is_hardly_ever_driven():
    """At the level of one look, 2 of 60 has a chance under 1%. At a level of 0.2, fewer has 0.01%."""
    verdicts = [answer_for(uneven_ring(3, 0), 2000, seed).verdict for seed in range(60)]
    assert verdicts.count("driven") <= 1


def test_levels_that_hide_states_get_no_upper_limit():
    """The lowest level is two states, a brief one on the ring and a long-lived trap beside it."""
    trap = {(0, 3): 0.5, (3, 0): 0.5}
    model = Model({**ring(3, 3, (3, 3, 3)).rates, **trap}).lump({3: 0})
    samples = Detector(0.03, camera=True, noise=0.2).raw(model, 300_000, seed=0)
    report = fed(samples, dt=0.03, signal=True, response=1, level_count=3).report()
    assert report.answer.high is None
    assert report.signal.reason == by_signal.SignalFit("memory").reason


@pytest.mark.parametrize("parted_by", ["an end", "a gap"])
def test_no_pair_of_samples_spans_two_molecules(parted_by):
    """Each molecule ends on the top level and begins on the lowest, so such pairs would fake a drive."""
    chain = Model({(0, 1): 1, (1, 0): 1, (1, 2): 1, (2, 1): 1})
    labels = Detector(0.1).record(chain, 60_000, seed=0)
    samples = labels + np.random.default_rng(0).normal(0, 0.15, len(labels))
    ep = EntropyProduction(dt=0.1, signal=True, response=1)
    stop = 0
    for _ in range(1500):
        start = stop + int(np.argmax(labels[stop : stop + 2000] == 0))
        stop = start + 20 + int(np.argmax(labels[start + 20 : start + 2000] == 2)) + 1
        ep.update_many(samples[start:stop])
        ep.end_trajectory() if parted_by == "an end" else ep.update(np.nan)
    report = ep.report()
    assert len(report.signal.levels) == 3
    assert (report.answer.method, report.cycles) == ("signal", ())


def test_the_differences_of_many_conditions_hold_together():
    ep = EntropyProduction()
    for seed, name in enumerate("ABCDEF"):
        ep.begin_condition(name)
        ep.update_many(*MODEL.simulate(5000, seed=seed))
    first, *later = ep.report().conditions
    for condition in later:
        alone, together = answer_difference(condition.answer, first.answer), condition.difference
        assert (together.high - together.low) / (alone.high - alone.low) == pytest.approx(
            stats.norm.isf(0.025 / 5) / stats.norm.isf(0.025)
        )
        assert together.low < 0 < together.high


def test_a_difference_between_conditions_holds():
    found = 0
    for seed in range(30):
        ep = EntropyProduction()
        for name, model in (("buffer", uneven_ring(3, 1)), ("ATP", MODEL)):
            ep.begin_condition(name)
            ep.update_many(*model.simulate(5000, seed=[seed, len(name)]))
        truth = MODEL.entropy_production - uneven_ring(3, 1).entropy_production
        found += holds(ep.report().conditions[1].difference, truth)
    assert found >= 26
