"""Checkpoints that a release saved halfway through each kind of source go on to the right counts."""

import json
import shutil

import msgpack
import pytest
import zmq

from streaming_ep import EntropyProduction
from streaming_ep.models import Detector, Gyrator, ring
from support import ROOT, fed, reported_edges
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


def test_format_3_with_fixed_levels_keeps_its_answer_and_goes_on():
    """The sample holds the first 80,000 of these samples, for which its release gave 1.014 (0.84 to 1.21)."""
    samples = Detector(0.05, camera=True, noise=0.3).raw(ring(3, 3), 20_000, seed=4)
    ep = EntropyProduction.from_bytes((SAMPLES / "format3/levels.counts").read_bytes())
    answer = ep.report().answer
    assert answer.rate == pytest.approx(1.014382, rel=1e-5)
    assert (answer.low, answer.high) == pytest.approx((0.84, 1.21), abs=0.04)
    ep.update_many(samples[80_000:])
    report, whole = ep.report(), fed(samples, dt=0.05, signal=True, response=1, window="1000s").report()
    assert (report.labels, report.trajectories) == (len(samples), 1)
    assert report.answer.rate == pytest.approx(whole.answer.rate, rel=0.01)


def test_format_3_of_a_folder(tmp_path, monkeypatch):
    """It was saved with 200, 100 and 200 labels in the three files, and the second has since doubled."""
    monkeypatch.setattr("signal.signal", lambda *_: None)
    copy = shutil.copytree(SAMPLES / "format3", tmp_path / "format3")
    flags = ["--checkpoint", copy / "folder.checkpoint", "--idle-exit", "1.5s", "--json"]
    resumed = json.loads(invoke("watch", copy / "folder", *flags).stdout.splitlines()[-1])
    assert (resumed["labels"], resumed["trajectories"]) == (600, 3)
    assert reported_edges(resumed) == reported_edges(estimate(copy / "folder"))
    assert "bad_input" not in [warning["code"] for warning in resumed["warnings"]]


def test_format_4_in_the_middle_of_a_molecule(tmp_path, monkeypatch):
    """It was saved with 1,499 rows read."""
    monkeypatch.setattr("signal.signal", lambda *_: None)
    copy = shutil.copytree(SAMPLES / "format4", tmp_path / "format4")
    flags = [copy / "dyes.csv", "--time-column", "time", "--trajectory-column", "molecule"]
    flags += ["--donor", "donor", "--acceptor", "acceptor"]
    result = invoke(
        "watch", *flags, "--checkpoint", copy / "dyes.checkpoint", "--idle-exit", "0.2s", "--json"
    )
    resumed, whole = json.loads(result.stdout.splitlines()[-1]), estimate(*flags)
    assert (resumed["input"]["rows"], resumed["edges"]) == (whole["input"]["rows"], whole["edges"])


def test_format_4_of_coordinates():
    """The sample holds the first half of these samples."""
    samples = Gyrator().record(8000, 0.05, seed=4)
    ep = EntropyProduction.from_bytes((SAMPLES / "format4/flow.counts").read_bytes())
    ep.update_many(samples[4000:])
    assert ep.report().flow.rate == pytest.approx(fed(samples, continuous=True, dt=0.05).report().flow.rate)
