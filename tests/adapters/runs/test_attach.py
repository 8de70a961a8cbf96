"""`attach`, from a loop of the user's own."""

import json
import subprocess
import sys
import threading
import time
from types import SimpleNamespace
from urllib.request import urlopen

import pytest

from streaming_ep import CheckpointError, EntropyProduction
from streaming_ep.models import ring
from streaming_ep_adapters import attach
from streaming_ep_adapters.base import turns
from support import codes, message, naive_edges, reported_edges
from support.processes import PATIENCE, wait_until

LABELS = ring(3, 3).simulate(4000, seed=0).labels.tolist()
FIRST, SECOND = LABELS[:2000], LABELS[2000:]


def test_reports_the_page_the_goal_and_the_figure(tmp_path):
    ep, reports = EntropyProduction(), []
    switch_interval = sys.getswitchinterval()
    with attach(
        ep, every="0.02s", serve=0, until="driven", plot=tmp_path / "run.png", sinks=[reports.append]
    ) as live:
        assert not live.done
        for label in FIRST:
            ep.update(label)
        wait_until(lambda: live.done and reports and reports[-1].labels == len(FIRST))
        wait_until(lambda: urlopen(f"{live.url}metrics").read().count(b"\n") > 10)
        ep.begin_condition("drug")
        assert not live.done
        ep.update_many(SECOND)
    assert live.latest == reports[-1]
    assert [condition.jumps for condition in live.latest.conditions] == [len(FIRST) - 1, len(SECOND) - 1]
    assert (tmp_path / "run.png").stat().st_size > 10_000
    assert sys.getswitchinterval() == switch_interval


def test_background_work_pauses_for_the_loop_and_the_loop_never_does(monkeypatch):
    paused = set()

    def sleep(_):
        paused.add(threading.current_thread())

    monkeypatch.setattr(turns, "time", SimpleNamespace(perf_counter=time.perf_counter, sleep=sleep))
    ep = EntropyProduction()
    with attach(ep, every="0.02s") as live:
        ep.update_many(FIRST)
        ep.report()
        wait_until(lambda: live.latest and live.latest.labels == len(FIRST))
    assert len(paused) >= 2  # the monitor's thread, and a report's
    assert threading.current_thread() not in paused

    paused.clear()
    unattached = threading.Thread(target=lambda: (turns.give_way(), ep.report()))
    unattached.start()
    unattached.join()
    assert not paused


def test_a_cadence_in_jumps():
    ep = EntropyProduction()
    with attach(ep, every="1000jumps") as live:
        ep.update_many(FIRST)
        assert wait_until(lambda: live.latest).jumps == len(FIRST) - 1


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
@pytest.mark.parametrize("same_estimator", [True, False])
def test_an_exception_leaves_a_checkpoint_to_resume_from(error, same_estimator, tmp_path):
    ep = EntropyProduction()
    with pytest.raises(error), attach(ep, checkpoint=tmp_path / "run.ck") as live:
        ep.update_many(FIRST)
        raise error
    assert live.latest.labels == len(FIRST)
    ep = ep if same_estimator else EntropyProduction()
    with attach(ep, checkpoint=tmp_path / "run.ck") as live:
        ep.update_many(SECOND)
    assert reported_edges(live.latest) == naive_edges([FIRST, SECOND])


def test_resuming_never_overwrites_other_counts(tmp_path):
    attach(EntropyProduction(), checkpoint=tmp_path / "run.ck").close()
    ep = EntropyProduction()
    ep.update_many(FIRST)
    with pytest.raises(CheckpointError, match="both hold counts"):
        attach(ep, checkpoint=tmp_path / "run.ck")
    assert ep.jumps == len(FIRST) - 1


@pytest.mark.parametrize("error", [ValueError, BrokenPipeError])
def test_a_failing_sink_and_a_failing_disk_are_warnings(error, tmp_path):
    def sink(_):
        raise error("no room")

    ep = EntropyProduction()
    with attach(ep, every="0.02s", checkpoint=tmp_path / "run.ck", sinks=[sink]) as live:
        (tmp_path / "run.ck.partial").mkdir()  # where each save is drafted
        ep.update_many(FIRST)
        wait_until(lambda: live.latest and {"sink", "checkpoint"} <= set(codes(live.latest)))
        ep.update_many(SECOND)
    assert live.latest.labels == len(LABELS)
    assert "could not be saved" in message(live.latest, "checkpoint")


AFTER_WARM_UP = """
import json, sys, numpy as np, numba
from streaming_ep import EntropyProduction

random = np.random.default_rng(1)
cases = []
for states in (2, 3, 100, 700):
    stays = np.cumsum(random.choice([1, 1, -1, 5, -5], 30_000)) % states
    frames = np.repeat(stays, random.geometric(0.2, len(stays)))
    times = np.arange(len(stays), dtype=np.float32)
    kinds = (np.uint8 if states < 256 else np.int16, ">i4", np.int64, np.float32, str)
    cases += [({"window": 500}, stays.astype(kind)[::-1], times) for kind in kinds]
    cases += [({"dt": 1, "response": response}, frames, None) for response in (None, 0, 3)]
    cases += [({"drop_first": 9.5, "blurred": [1]}, stays, times), ({"chords": [(0, 1)]}, stays % 3, None)]
cases += [({"cycles": [(0, 1, 2)]}, stays % 3, times)]
noisy = frames % 3 + random.normal(0, 0.3, len(frames))
cases += [({"dt": 1, **route}, noisy.astype(np.float32), None) for route in ({"signal": True}, {"bins": 5})]
cases += [({}, np.append(random.integers(0, 3, 9000), np.arange(9000) % 3), None)]

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("streaming_ep")]
    loops = [loop for module in modules for loop in vars(module).values() if hasattr(loop, "overloads")]
    return {*sys.modules, *(f"{loop.__name__}{types}" for loop in loops for types in loop.overloads)}

late = set()
for options, labels, times in sorted(cases, key=lambda case: len(case[0])):  # the plainest first
    ep = EntropyProduction(**options)
    ep.warm_up()
    before = loaded()
    ep.update(labels[0], None if times is None else 0)
    ep.update_many(labels, times)
    ep.get(), ep.to_bytes(), str(ep.report())
    late |= loaded() - before
print(json.dumps(sorted(late)))
"""


def test_after_warm_up_nothing_is_compiled_or_imported():
    output = subprocess.check_output([sys.executable, "-c", AFTER_WARM_UP], timeout=3 * PATIENCE)
    assert json.loads(output) == []
