"""Each label of a folder counts once, through renames, links, copies and compression."""

import gzip
import json
import os
import shutil
import subprocess
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streaming_ep import EntropyProduction
from streaming_ep.models import ring
from streaming_ep_adapters import ReadOptions
from streaming_ep_adapters.runs.intake import Intake
from streaming_ep_adapters.sources.folder import FolderSource
from support import codes
from support.processes import COMMAND, PATIENCE, estimate


def text(labels, seed):
    return "".join(f"{label}\n" for label in ring(3, 2).simulate(labels - 1, seed=seed).labels)


class Watch:
    """A folder's source, read until it is quiet, and restarted as from a checkpoint."""

    def __init__(self, folder, **options):
        self.open = lambda: FolderSource(str(folder), ReadOptions(**options))
        self.intake = Intake(EntropyProduction(), strict=False)
        self.source = self.open()

    def settle(self):
        quiet = 0
        while quiet < 100:
            events = self.source.read(0)
            quiet = 0 if events else quiet + 1
            list(map(self.intake.take, events))
        return self.intake.annotated(
            self.intake.estimator.report(), self.source.notes, self.source.warnings()
        )

    def restart(self):
        position, notes = self.source.position(), self.source.notes
        self.source.close()
        self.source = self.open()
        self.source.notes.add(notes)
        self.source.resume(position)


@pytest.fixture(autouse=True)
def fast_clock(monkeypatch):
    """Each look at a clock takes a second, so that no test waits for a file to go quiet."""
    ticks = iter(range(10**9))
    for name in ("monotonic", "time"):
        real = getattr(time, name)
        monkeypatch.setattr(time, name, lambda real=real: real() + next(ticks))


ACTIONS = ["write", "append", "rename", "rotate", "link", "hard link", "copy", "compress", "restart", "look"]


@settings(max_examples=60)
@given(st.lists(st.tuples(st.sampled_from(ACTIONS), st.integers(0, 9)), max_size=14))
def test_every_label_counts_once_or_is_warned_of(tmp_path_factory, actions):
    folder = tmp_path_factory.mktemp("folder")
    watch = Watch(folder)
    files, written = [], 0
    for step, (action, choice) in enumerate([("write", 0), ("look", 0), *actions]):
        new = folder / f"{step}.csv"
        old = files[choice % len(files)] if files else None
        if action in ("rename", "rotate") and old:
            files[files.index(old)] = old.rename(new)
        if action == "write" or (action == "rotate" and old):
            files.append(new if action == "write" else old)
            files[-1].write_text(text(300, step))
            written += 300
        elif action == "append" and old:
            with old.open("a") as file:
                file.write(text(100, step))
            written += 100
        elif action in ("link", "hard link", "copy") and old:
            {"link": os.symlink, "hard link": os.link, "copy": shutil.copy}[action](old, new)
        elif action == "compress" and old:
            old.with_suffix(f".{step}.csv.gz").write_bytes(gzip.compress(old.read_bytes()))
            old.unlink()
            files.remove(old)
        elif action == "restart":
            watch.restart()
        elif action == "look":
            watch.settle()
    report = watch.settle()
    watch.source.close()
    assert report.labels == written or {"bad_input", "reading", "gaps"} & set(codes(report))


@pytest.mark.parametrize("is_down", [False, True])
def test_a_rotated_file_counts_once_and_its_successor_apart(tmp_path, is_down):
    (tmp_path / "current.csv").write_text(text(1000, 0))
    watch = Watch(tmp_path)
    watch.settle()
    (tmp_path / "current.csv").rename(tmp_path / "run1.csv")
    (tmp_path / "current.csv").write_text(text(300, 1))
    if is_down:
        watch.restart()
    report = watch.settle()
    assert (report.labels, report.trajectories, "bad_input" in codes(report)) == (1300, 2, False)


def test_links_copies_and_compressed_forms_add_nothing(tmp_path):
    (first := tmp_path / "run1.csv").write_text(text(1000, 0))
    watch = Watch(tmp_path)
    watch.settle()
    (tmp_path / "latest.csv").symlink_to(first)
    (tmp_path / "run1.csv.gz").write_bytes(gzip.compress(first.read_bytes()))
    (tmp_path / "README.txt").write_text("Recorded on rig 2.\n")
    assert watch.settle().labels == estimate(tmp_path)["labels"] == 1000
    first.unlink()
    assert watch.settle().labels == 1000


def test_a_new_file_with_the_old_ones_length_and_end_is_counted(tmp_path):
    watch = Watch(tmp_path)
    for seed in range(2):
        (path := tmp_path / f"movie{seed}.csv").write_text(text(1000, seed) + "0\n" * 600)
        report = watch.settle()
        path.unlink()
    assert (report.labels, report.trajectories) == (3200, 2)


def test_an_array_that_is_filled_in_later_is_warned_of(tmp_path):
    array = np.lib.format.open_memmap(tmp_path / "run.npy", "w+", np.int64, (5000,))
    watch = Watch(tmp_path)
    watch.settle()
    array[:4000] = ring(3, 2).simulate(3999, seed=0).labels
    array.flush()
    os.utime(tmp_path / "run.npy", (0, os.path.getmtime(tmp_path / "run.npy") + 5))
    report = watch.settle()
    assert report.jumps >= 3999 or "bad_input" in codes(report)


def test_a_file_goes_on_past_a_run_of_nuls(tmp_path):
    (path := tmp_path / "run.csv").write_text(text(1000, 0))
    watch = Watch(tmp_path)
    watch.settle()
    path.write_text(text(1000, 0) + "\0" * 64 + "\n" + text(1000, 1))
    assert watch.settle().labels == 2000


def test_a_temporary_file_that_replaces_a_recording_adds_only_its_new_labels(tmp_path):
    (tmp_path / "run.csv").write_text(text(1000, 0))
    watch = Watch(tmp_path)
    watch.settle()
    (tmp_path / "tmpk3x9_a1q").write_text(text(1000, 0) + text(300, 1))
    watch.settle()
    (tmp_path / "tmpk3x9_a1q").replace(tmp_path / "run.csv")
    assert watch.settle().labels == 1300


def test_notes_are_no_raw_numbers(tmp_path):
    (tmp_path / "run.bin").write_bytes(ring(3, 2).simulate(999, seed=0).labels.astype("<i2").tobytes())
    (tmp_path / "notes.txt").write_text("The gain was ten. " * 35)
    assert Watch(tmp_path, dtype="<i2").settle().labels == 1000


def test_a_watcher_does_not_read_its_own_reports(tmp_path, monkeypatch):
    monkeypatch.undo()
    (tmp_path / "run.csv").write_text(text(1000, 0))
    with (log := tmp_path / "reports.jsonl").open("w") as file:
        flags = ["--json", "--every", "0.1s", "--idle-exit", "1s"]
        subprocess.run([*COMMAND, "watch", tmp_path, *flags], stdout=file, timeout=PATIENCE, check=True)
    assert json.loads(log.read_text().splitlines()[-1])["labels"] == 1000
