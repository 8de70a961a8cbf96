"""A condition belongs to its source, and a checkpoint knows which runs it holds."""

import gc
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import weakref

import numpy as np
import pandas as pd
import pytest

from streaming_ep import EntropyProduction, InputError
from streaming_ep.models import ring
from streaming_ep_adapters import attach
from streaming_ep_adapters import estimate as study
from support import codes, fed
from support.processes import PATIENCE, estimate, invoke, refusal, run


def walk(jumps, seed=0):
    return ring(3, 2).simulate(jumps, seed=seed).labels.tolist()


def jumps_by_condition(report):
    report = report if isinstance(report, dict) else report.to_dict()
    return {condition["name"]: condition["jumps"] for condition in report["conditions"]}


def watched(path, *flags):
    return json.loads(run("watch", path, "--json", "--idle-exit", "0.3s", *flags).stdout.splitlines()[-1])


def test_each_sender_keeps_its_condition_and_the_others_follow_the_run(table):
    messages = [
        {"source": "one", "condition": "buffer", "states": walk(50), "end": True},
        {"source": "two", "condition": "ATP"},
        {"source": "two", "states": walk(30)},
        {"source": "one", "states": walk(50)},
        {"source": "three", "states": walk(7)},
        {"source": "two", "condition": "ATP", "states": []},
        {"source": "three", "states": walk(7)[-1:]},
    ]
    report = estimate(table("".join(json.dumps(message) + "\n" for message in messages), "log.jsonl"))
    assert jumps_by_condition(report) == {"buffer": 100, "ATP": 30, "start": 7}


def test_a_merge_leaves_the_present_condition_alone():
    ep, unnamed, other = EntropyProduction(), fed(walk(30)), EntropyProduction()
    ep.begin_condition("buffer")
    ep.update_many(walk(100))
    other.begin_condition("ATP")
    other.update_many(walk(10))
    ep.merge(unnamed)
    ep.merge(other)
    ep.end_trajectory()
    ep.update_many(walk(50))
    assert jumps_by_condition(ep.report()) == {"buffer": 150, "start": 30, "ATP": 10}


def test_labels_of_a_refused_condition_stay_out_after_a_restart(table, tmp_path):
    lines = [json.dumps({"source": "a", "condition": f"c{k}", "states": walk(10)}) + "\n" for k in range(65)]
    flags = table("".join(lines), "log.jsonl"), "--checkpoint", tmp_path / "run.ck"
    watched(*flags)
    table("".join(lines) + json.dumps({"source": "a", "states": walk(500)}) + "\n", "log.jsonl")
    assert set(jumps_by_condition(watched(*flags)).values()) == {10}


@pytest.mark.parametrize(("change", "jumps"), [(600, [99, 99]), (350, [99, 100])])
def test_no_time_is_lost_where_a_condition_begins_among_dwells(change, jumps):
    dwells = np.where(np.arange(200) == 99, 501, 1.0)
    frame = pd.DataFrame({"state": walk(199), "dwell": dwells})
    report = study(frame, dwell_column="dwell", condition={0: "buffer", change: "ATP"}).report
    assert [(one.jumps, one.elapsed) for one in report.conditions] == list(
        zip(jumps, (change, 700 - change), strict=True)
    )


def test_a_condition_column_beside_ends_of_stays():
    frame = pd.DataFrame(
        {"state": walk(199), "end": np.arange(1, 201) * 0.5, "fuel": ["no"] * 100 + ["yes"] * 100}
    )
    found = study(frame, column="state", end_column="end", condition_column="fuel")
    assert [one.elapsed for one in found.report.conditions] == [50, 50]
    assert found.count_matrix()[1].sum() == found.report.jumps == 198


def test_an_older_state_does_not_overwrite_a_checkpoint(tmp_path):
    first, path = EntropyProduction(), tmp_path / "loop.ck"
    for ep, labels in ((first, 1000), (EntropyProduction(), 5000)):
        with attach(ep, checkpoint=path):
            ep.update_many(walk(labels - 1))
    with pytest.raises(InputError):
        attach(first, checkpoint=path)
    assert json.loads(invoke("merge", path, "--json").stdout)["labels"] == 6000


def test_a_checkpoint_stays_put_when_the_folder_changes(tmp_path, monkeypatch):
    (tmp_path / "inner").mkdir()
    monkeypatch.chdir(tmp_path)
    with attach(ep := EntropyProduction(), checkpoint="loop.ck"):
        os.chdir("inner")
        ep.update_many(walk(99))
    assert json.loads(invoke("merge", tmp_path / "loop.ck", "--json").stdout)["labels"] == 100


def test_a_run_is_merged_once_and_keeps_its_warnings(table, tmp_path):
    rig, copy, pool = (tmp_path / name for name in ("rig.ck", "copy.ck", "pool.ck"))
    rows = "".join(f"{k},{label}\n" for k, label in enumerate(walk(300)))
    watched(table(f"t,state\n{rows}1,2,3,4\n"), "--time-column", "t", "--checkpoint", rig)
    shutil.copy(rig, copy)
    assert "twice" in refusal("merge", rig, copy)
    invoke("merge", rig, "-o", pool)
    assert "twice" in refusal("merge", rig, pool)
    report = json.loads(invoke("merge", pool, "--json").stdout)
    assert report["input"]["bad"] == 1 and "bad_input" in [warning["code"] for warning in report["warnings"]]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_forked_children_end(tmp_path):
    ep = fed(np.random.default_rng(0).integers(60, size=20_000))
    with attach(ep, every="0.01s", checkpoint=tmp_path / "loop.ck", serve=0) as live:
        for work in (live.close, *[lambda: ep.update_many([1, 2, 3])] * 30):
            child = multiprocessing.get_context("fork").Process(target=work, daemon=True)
            child.start()
            child.join(PATIENCE)
            assert child.exitcode == 0


def test_attach_leaves_garbage_collectable():
    class Loop:
        pass

    loop = Loop()
    loop.itself = loop
    alive = weakref.ref(loop)
    attach(EntropyProduction()).close()
    del loop
    gc.collect()
    assert alive() is None


def test_it_counts_with_the_compiler_switched_off():
    code = (
        "from streaming_ep import EntropyProduction as E; e = E(); e.update_many('A B C A'.split()); "
        "print(e.jumps)"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=environment, stderr=subprocess.DEVNULL)
        == b"3\n"
    )


def test_a_warning_under_an_earlier_condition_is_in_the_methods():
    steps = np.cumprod(np.where(np.random.default_rng(0).random(20_000) < 0.1, -1, 1))
    ep = EntropyProduction()
    ep.begin_condition("buffer")
    ep.update_many(np.cumsum(steps) % 3)
    assert "memory" in codes(ep.report())
    ep.begin_condition("ATP")
    ep.update_many(walk(5000))
    assert "No diagnostic raised" not in ep.report().methods() and "buffer" in ep.report().methods()
