"""Checkpoints that a release saved halfway through each kind of source go on to the right counts."""

import json
import shutil

import msgpack
import pytest
import zmq

from support import ROOT, reported_edges
from support.processes import estimate, invoke, watching

SAMPLES = ROOT / "tests" / "samples"


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("format2/spare.csv", "--column state --dt 0.5"),
        ("format2/lanes.csv", "--time-column time --trajectory-column id"),
        ("format2/bouts.csv", "--time-column start --end-column end"),
        ("format2/rows.txt", "--rows"),
        ("format2/messages.jsonl", ""),
        ("format2/records.jsonl", "--column level --time-column when"),
    ],
)
def test_a_file_is_resumed(name, flags, tmp_path, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    log = shutil.copy(SAMPLES / name, tmp_path)
    checkpoint = shutil.copy((SAMPLES / name).with_suffix(".checkpoint"), tmp_path)
    before = json.loads(invoke("merge", checkpoint, "--json").stdout)
    result = invoke("watch", log, *flags.split(), "--checkpoint", checkpoint, "--idle-exit", "0.2s", "--json")
    resumed = json.loads(result.stdout.splitlines()[-1])
    whole = estimate(log, *flags.split())
    assert 0 < before["jumps"] < resumed["jumps"]
    assert reported_edges(resumed) == reported_edges(whole)
    for field in ("labels", "trajectories", "gaps", "elapsed", "time_unit"):
        assert resumed[field] == pytest.approx(whole[field])


def test_zeromq_is_resumed_with_its_senders_numbers(tmp_path, network):
    """The sample holds messages 1 to 20 of the source "rig", each with the labels A, B and C."""
    shutil.copy(SAMPLES / "format2/zeromq.checkpoint", tmp_path)
    flags = ["--socket", "pull", "--bind", "--checkpoint", "zeromq.checkpoint"]
    with watching("ipc://rig", *flags, cwd=tmp_path) as watcher:
        sender = network.socket(zmq.PUSH)
        sender.connect(f"ipc://{tmp_path}/rig")
        for seq in (20, 21):
            sender.send(msgpack.packb({"seq": seq, "source": "rig", "states": list("ABC")}))
        report = watcher.until(lambda report: report["labels"] > 60)
    assert (report["labels"], report["trajectories"], report["input"]["repeated_messages"]) == (63, 1, 1)


def test_format_3_with_a_signal_and_conditions(tmp_path, monkeypatch):
    """The samples hold the first half of the trace, while its levels were still being learnt."""
    monkeypatch.setattr("signal.signal", lambda *_: None)
    folder = shutil.copytree(SAMPLES / "format3", tmp_path / "format3")
    flags = [folder / "trace.csv", "--time-column", "time", "--signal", "--condition", "50s=ATP"]
    saved = [
        json.loads(invoke("merge", folder / name, "--json").stdout)
        for name in ("trace.checkpoint", "trace.counts")
    ]
    for report in saved:
        assert (report["labels"], [condition["name"] for condition in report["conditions"]]) == (
            2000,
            ["start", "ATP"],
        )
    result = invoke(
        "watch", *flags, "--checkpoint", folder / "trace.checkpoint", "--idle-exit", "0.2s", "--json"
    )
    resumed, whole = json.loads(result.stdout.splitlines()[-1]), estimate(*flags)
    assert (resumed["labels"], reported_edges(resumed)) == (4000, reported_edges(whole))
