"""Cadence, goals, slow sinks and checkpoints, from Python."""

import errno
import json
import os
import shutil
import threading
import time
from dataclasses import replace

import pytest

from streaming_ep import CheckpointError, EntropyProduction
from streaming_ep.models import hill
from streaming_ep_adapters import FileSource, GrowingFileSource, Monitor, ReadOptions
from support import ROOT, codes, fed, message, reported_edges
from support.processes import invoke, numbers, refusal, wait_until

SAMPLES = ROOT / "tests" / "samples"
LABELS = hill().simulate(20_000, seed=0).labels.repeat(3).tolist()


@pytest.fixture
def path(tmp_path):
    (tmp_path / "run.txt").write_text("\n".join(LABELS) + "\n")
    return tmp_path / "run.txt"


def test_a_cadence_in_jumps_is_exact(path):
    reports = []
    final = Monitor(FileSource(path), EntropyProduction(), [reports.append], every="3000jumps").run()
    assert [report.jumps for report in reports] == [*range(3000, 20_000, 3000), 20_000]
    assert numbers(final) == numbers(fed(LABELS).report())


def test_a_blocked_or_failing_sink_does_not_hold_up_counting(path, caplog):
    release, reports, estimator = threading.Event(), [], EntropyProduction()
    sinks = [lambda _: release.wait(), lambda _: 1 / 0, reports.append]
    thread = threading.Thread(target=Monitor(FileSource(path), estimator, sinks, every="1000jumps").run)
    thread.start()
    try:
        wait_until(lambda: estimator.jumps == 20_000 and reports and reports[-1].labels == len(LABELS))
    finally:
        release.set()
        thread.join()
    assert caplog.text.count("A sink failed") == 1


def test_ticks_are_skipped_while_a_report_is_slow(path):
    release, calls = threading.Event(), []

    class Slow(EntropyProduction):
        def report(self, **options):
            if threading.current_thread().daemon:
                calls.append(release.wait())
            return super().report(**options)

    estimator, source = Slow(), GrowingFileSource(path)
    source.finish = lambda: release.set() or []  # called after the last tick
    monitor = Monitor(source, estimator, every="1ms")
    thread = threading.Thread(target=monitor.run, daemon=False)
    thread.start()
    wait_until(lambda: estimator.jumps == 20_000)
    time.sleep(0.2)
    monitor.stop()
    thread.join()
    assert len(calls) == 1


def test_until_stops_at_the_goal(path):
    def stopped(goal):
        reports = []
        Monitor(FileSource(path), EntropyProduction(), [reports.append], every="200jumps", until=goal).run()
        return reports[-3:-1]

    assert [report.equilibrium.verdict for report in stopped("driven")][-1] == "driven"
    for goal, field in (("30%", "answer"), ("cycles:30%", "by_cycles"), ("edges:30%", "by_edges")):
        before, at = (getattr(report, field) for report in stopped(goal))
        assert (at.high - at.low) / at.rate <= 0.6 < (before.high - before.low) / before.rate


def test_the_wall_clock_times_labels_on_arrival(tmp_path):
    now, path, estimator = [0.0], tmp_path / "run.txt", EntropyProduction()
    path.write_text("A\nB\n")
    monitor = Monitor(GrowingFileSource(path), estimator, wall_clock=True, clock=lambda: now[0])
    thread = threading.Thread(target=monitor.run)
    thread.start()
    wait_until(lambda: estimator.jumps == 1)
    now[0] = 7.5
    with open(path, "a") as file:
        file.write("C\n")
    wait_until(lambda: estimator.jumps == 2)
    monitor.stop()
    thread.join()
    assert estimator.report().elapsed == pytest.approx(7.5)


def follow(path, checkpoint, options=None, **settings):
    source = GrowingFileSource(path, options)
    return Monitor(source, EntropyProduction(**settings), checkpoint=checkpoint, idle_exit=0.05).run()


def test_a_rotation_while_down_loses_nothing(path):
    checkpoint = path.with_name("saved")
    follow(path, checkpoint)
    with open(path, "a") as file:
        file.write("X\n")
    path.rename(path.with_suffix(".1"))
    path.write_text("Y\nZ\n")
    assert follow(path, checkpoint).edges == fed([*LABELS, "X", None, "Y", "Z"]).report().edges


def test_an_unusable_checkpoint_is_refused_and_left(path):
    checkpoint = path.with_name("saved")
    follow(path, checkpoint, dt=1)
    good = checkpoint.read_bytes()
    flipped = good[:999] + bytes([good[999] ^ 1]) + good[1000:]
    for content, flags, cause in (
        (good, ["--dt", 2], "dt is 1.0 there and 2.0 here"),
        (good, ["--dt", 1, "--column", 1], "column is None there and 1 here"),
        (good, ["--dt", 1, "--time-unit", "ms"], "time unit"),
        (good[:-5], ["--dt", 1], "damaged"),
        (flipped, ["--dt", 1], "checksum"),
        (b"", ["--dt", 1], "damaged"),
        (good.replace(b"\xa7version\x04", b"\xa7version\x09", 1), ["--dt", 1], "version 9"),
    ):
        checkpoint.write_bytes(content)
        assert cause in refusal("watch", path, "--checkpoint", checkpoint, "--idle-exit", "1s", *flags)
        assert checkpoint.read_bytes() == content


def test_any_damage_to_saved_counts_is_noticed():
    good = fed(LABELS[:300]).to_bytes()
    for place in range(0, len(good), 7):
        with pytest.raises(CheckpointError):
            EntropyProduction.from_bytes(good[:place] + bytes([good[place] ^ 4]) + good[place + 1 :])


def test_a_full_disk_is_a_warning(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    report = follow(path, path.with_name("saved"))
    assert report.jumps == 20_000
    assert "No space left" in message(report, "checkpoint")
    assert os.listdir(path.parent) == ["run.txt"]


def test_frames_in_format_1_get_no_upper_limit():
    """The sample holds 10,000 jumps of `ring()` in frames 0.15 apart, with timestamps."""
    report = EntropyProduction.from_bytes((SAMPLES / "format1_frames.counts").read_bytes()).report()
    assert (report.jumps, report.answer.high, codes(report)) == (8008, None, ["slow_frames"])


def test_format_1_still_opens(tmp_path):
    """The sample was saved with the log's first 3,000 bytes read."""
    log, checkpoint = (
        shutil.copy(SAMPLES / name, tmp_path) for name in ("format1.csv", "format1.checkpoint")
    )
    options = {"options": ReadOptions(dwell_column="dwell"), "blurred": ["X"], "window_jumps": 100}
    assert EntropyProduction.from_bytes((SAMPLES / "format1.counts").read_bytes()).report().jumps == 6
    resumed = follow(log, checkpoint, **options)
    unbroken = follow(log, None, **options)
    # The bets on dwell times, the rate constants and the rows start at the resume: format 1 counted none.
    newer = dict.fromkeys(("equilibrium", "kinetics", "input"))
    assert replace(resumed, **newer) == replace(unbroken, **newer)
    assert resumed.equilibrium.verdict == unbroken.equilibrium.verdict
    assert "gaps" not in codes(resumed)


def test_format_2_still_opens(tmp_path):
    """The sample was saved in the middle of the log, which holds interleaved frames."""
    log, checkpoint = (
        shutil.copy(SAMPLES / name, tmp_path) for name in ("format2.csv", "format2.checkpoint")
    )
    options = ReadOptions(time_column="time", trajectory_column="cell")
    resumed, unbroken = (follow(log, saved, options, response=0) for saved in (checkpoint, None))
    assert (resumed.labels, resumed.trajectories, resumed.gaps) == (900, 3, 0)
    assert reported_edges(resumed) == reported_edges(unbroken)
    assert resumed.by_frames.rate == pytest.approx(unbroken.by_frames.rate)
    saved = EntropyProduction.from_bytes((SAMPLES / "format2.counts").read_bytes()).report()
    assert (saved.jumps, saved.by_frames.lags) == (resumed.jumps, (0, 1))


def test_every_field_of_a_released_report_log_is_still_there():
    def fields(value, path=""):
        members = (
            value.items()
            if isinstance(value, dict)
            else [("", value[0])]
            if isinstance(value, list) and value
            else []
        )
        return {path, *(inner for name, member in members for inner in fields(member, f"{path}/{name}"))}

    options = {"options": ReadOptions(dwell_column="dwell"), "blurred": ["X"], "window_jumps": 100}
    old, new = (
        json.loads((SAMPLES / "schema1.jsonl").read_text()),
        follow(SAMPLES / "format1.csv", None, **options).to_dict(),
    )
    assert fields(old) <= fields(new)
    assert (old["schema"], old["edges"]) == (new["schema"], new["edges"])


def test_merge_pools_checkpoints(path):
    rigs = [path.with_name(name) for name in ("one", "two", "other")]
    for checkpoint, dt in zip(rigs, (1, 1, 2), strict=True):
        follow(path, checkpoint, dt=dt)
    assert "40,000 jumps" in invoke("merge", *rigs[:2], "-o", path.with_name("all")).stdout
    pooled = EntropyProduction.from_bytes(path.with_name("all").read_bytes())
    assert pooled.get() == fed([*LABELS, None, *LABELS], dt=1).get()
    assert "other: cannot merge" in refusal("merge", *rigs)
    assert "twice" in refusal("merge", rigs[0], rigs[0])


def test_a_checkpoint_keeps_its_link_and_its_mode(path):
    real, link = path.with_name("real"), path.with_name("link")
    follow(path, real)
    real.chmod(0o600)
    link.symlink_to(real)
    follow(path, link)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o600


def test_merge_replaces_only_its_own_output_and_keeps_a_doubt(path):
    rig, other, pooled = (path.with_name(name) for name in ("rig", "other", "all"))
    path.write_text("subject,state\n" + "".join(f"{k // 3000},{label}\n" for k, label in enumerate(LABELS)))
    assert follow(path, rig).answer.verdict == follow(path, other).answer.verdict == "unconfirmed"
    for taken in (path, other):
        assert "exists" in refusal("merge", rig, "-o", taken)
    for _ in range(2):
        assert invoke("merge", rig, "-o", pooled).exit_code == 0
    assert invoke("merge", pooled).stdout.startswith("Unconfirmed")
    assert "--dt has no effect" in refusal("compare", rig, other, "--dt", 1)
