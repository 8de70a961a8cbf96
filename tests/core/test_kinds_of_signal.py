"""What every kind of signal shares: batching, checkpoints, merging, pauses, and what is learnt from the
start.
"""

from functools import cache

import numpy as np
import pytest

from streaming_ep import EntropyProduction
from streaming_ep.models import Dyes, Gyrator, Rotor, ring
from streaming_ep_adapters import estimate
from support import codes, fed, fret, strict_json
from support.signals import levels_under_noise

DT = 0.1
KINDS = {
    "levels": {"signal": True},
    "aligned": {"signal": True, "align": True},
    "fret": {"fret": True},
    "plane": {"continuous": True},
    "angle": {"continuous": True, "period": "2pi"},
    "line": {"travels": True},
}


@cache
def molecules(kind):
    random = np.random.default_rng(30)
    if kind == "fret":
        return list(Dyes(DT).record(fret.fret_ring(3), 150, seed=random))
    if kind in ("levels", "aligned"):
        traces = np.array_split(levels_under_noise(fret.fret_ring(3), 6000, 0, sharpness=4, dt=DT), 60)
        spread = 0.4 * (kind == "aligned")
        return [trace * random.normal(1, spread / 4) + random.normal(0, spread) for trace in traces]
    model = Gyrator() if kind == "plane" else Rotor(3, 2 * (kind == "angle"))
    return np.array_split(model.record(40_000, 0.02, seed=random), 20)


def counted(kind, traces, cut=lambda trace: [trace], **keywords):
    ep = EntropyProduction(dt=DT, **KINDS[kind], **keywords)
    for trace in traces:
        for piece in cut(trace):
            ep.update_many(piece)
        ep.end_trajectory()
    return ep


def figures(report):
    answer = report.answer
    return report.labels, report.trajectories, answer.rate or -1, answer.low, answer.high or -1


@pytest.mark.parametrize("kind", KINDS)
def test_batches_single_samples_and_checkpoints_change_nothing(kind):
    whole = counted(kind, molecules(kind)).report()
    ep = EntropyProduction(dt=DT, **KINDS[kind])
    for number, trace in enumerate(molecules(kind)):
        ep.update_many(trace[:37])
        if number % 17 == 3:
            ep.report()
            ep = EntropyProduction.from_bytes(ep.to_bytes())
        for sample in trace[37:90].tolist():
            ep.update(sample)
        ep.update_many(trace[90:])
        ep.end_trajectory()
    assert figures(ep.report()) == pytest.approx(figures(whole), rel=1e-6)
    assert whole.answer.verdict == "driven" and strict_json(whole)


@pytest.mark.parametrize("kind", KINDS)
def test_workers_agree_with_one_process(kind, tmp_path):
    for number, trace in enumerate(molecules(kind)):
        np.savetxt(tmp_path / f"{number:03}.txt", trace)
    columns = {"fret": {"donor": 1, "acceptor": 2}, "plane": {"column": [1, 2]}}.get(kind, {})
    serial, spread = (
        estimate(tmp_path, dt=DT, jobs=jobs, **KINDS[kind], **columns).report for jobs in (None, 2)
    )
    assert (spread.labels, spread.input.rows) == (serial.labels, serial.input.rows)
    assert spread.answer.low == pytest.approx(serial.answer.low, rel=0.15)
    assert serial.input.rows.read == sum(map(len, molecules(kind)))


def test_coordinates_that_were_scaled_apart_can_be_merged():
    first, second = counted("plane", molecules("plane")[:9]), counted("plane", molecules("plane")[9:])
    first.merge(second)
    assert first.report().flow.rate == pytest.approx(
        counted("plane", molecules("plane")).report().flow.rate, rel=0.02
    )


def test_coordinates_may_be_in_any_units():
    metres = [trace * [1e-9, 3e4] + [5e-6, -1e7] for trace in molecules("plane")]
    expected = figures(counted("plane", molecules("plane")).report())
    assert figures(counted("plane", metres).report()) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("kind", ["levels", "plane"])
def test_a_pause_in_the_times_is_a_gap(kind):
    samples = np.concatenate(molecules(kind))
    times = DT * np.arange(len(samples))
    steady = fed(samples, times, **KINDS[kind]).report()
    paused = fed(samples, times + 5000 * (times > times.mean()), **KINDS[kind]).report()
    assert paused.gaps == 1 and paused.answer.rate == pytest.approx(steady.answer.rate, rel=0.02)


def test_each_condition_has_its_own_figure_and_constants():
    ep = EntropyProduction(dt=DT, fret=True)
    for name, affinity in (("buffer", 0), ("ATP", 3)):
        ep.begin_condition(name)
        for trace in Dyes(DT).record(fret.fret_ring(affinity), 150, seed=affinity):
            ep.update_many(trace)
            ep.end_trajectory()
    buffer, atp = ep.report().conditions
    assert (buffer.answer.verdict, atp.answer.verdict) == ("undecided", "driven") and atp.difference.low > 0
    assert len(buffer.kinetics.rates) == len(atp.kinetics.rates) == 6


def test_one_confined_coordinate_is_told_the_ways_on():
    answer = fed(np.concatenate(molecules("plane"))[:, 0], continuous=True, dt=DT).report().answer
    assert (answer.verdict, answer.high) == ("undecided", None) and "travels" in answer.reason


def test_a_molecule_is_held_only_up_to_its_cap():
    ep = fed(np.tile(np.concatenate(molecules("levels")), 4), signal=True, align=True, dt=DT)
    assert ep.engine.held_samples <= 65_536 < ep.engine.labels


def test_a_start_that_misleads_is_learnt_again_or_warned_of():
    signal = levels_under_noise(ring(3, 3), 10_000, 0, sharpness=5, dt=0.02)
    assert len(estimate(np.append(np.zeros(60_000), signal), signal=True, dt=0.02).report.signal.levels) == 3
    wells = np.repeat([0, 5, 0, 5], 70_000) + np.random.default_rng(0).normal(size=280_000)
    thresholds = estimate(wells, bins=8, dt=0.02).report.signal.thresholds[0]
    assert np.bincount(np.digitize(wells, thresholds)) / len(wells) == pytest.approx([1 / 8] * 8, abs=0.03)
    assert "unlike_start" in codes(fed(wells, bins=8, dt=0.02).report())


def test_a_level_that_first_shows_under_a_later_condition_is_found():
    signal = levels_under_noise(ring(3, 3), 8000, 0, sharpness=5, dt=0.02)
    before = np.random.default_rng(0).normal(np.repeat(np.arange(4000) % 2, 25), 0.2)
    found = estimate(np.append(before, signal), signal=True, dt=0.02, condition={0: "a", 2000: "b"})
    assert len(found.report.signal.levels) == 3


@pytest.mark.parametrize("setting", [{"rename": {2: 1}}, {"hidden": 1}, {"blurred": 1}])
def test_a_setting_that_cannot_change_the_answer_is_warned_of(setting):
    assert "idle_setting" in codes(counted("levels", molecules("levels"), **setting).report())


def test_the_start_of_each_trace_can_be_dropped():
    report = counted("levels", molecules("levels"), drop_first=2).report()
    assert report.signal.left_out["drop_first"] == pytest.approx(60 * 20, abs=60) and report.answer.high


def test_each_molecules_record_uses_the_final_thresholds():
    found = estimate(list(molecules("levels")[:10]), bins=3, dt=DT)
    assert sum(record["jumps"] for record in found.trajectories) == found.report.jumps
