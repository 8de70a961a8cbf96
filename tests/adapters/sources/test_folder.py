"""A folder whose files arrive in any order, some half written."""

import io
import os

import numpy as np
import pytest

from streaming_ep.models import ring
from streaming_ep_adapters import ReadOptions
from streaming_ep_adapters.sources import folder
from streaming_ep_adapters.sources.folder import FolderSource
from support import codes, message, naive_edges, reported_edges
from support.processes import Driven, estimate, refusal, watching

FLAGS = ["--column", "state", "--time-column", "time"]
OPTIONS = ReadOptions(column="state", time_column="time")


def movie(number, kind="csv", jumps=150):
    """Its labels, and the bytes of its file."""
    labels, times = ring(4, 3).simulate(jumps, seed=number)
    if kind == "npz":
        np.savez(file := io.BytesIO(), state=labels, time=times)
        return labels.tolist(), file.getvalue()
    rows = "".join(f"{time:.6f},{label}\n" for time, label in zip(times, labels, strict=True))
    return labels.tolist(), f"time,state\n{rows}".encode()


def add(path, data):
    with open(path, "ab") as file:
        file.write(data)


@pytest.fixture(autouse=True)
def quick_looks(monkeypatch):
    monkeypatch.setattr(folder, "_QUIET", 0.05)


def test_two_hundred_files_and_two_kills(tmp_path):
    random = np.random.default_rng(0)
    movies = {
        f"{number}.{kind}": movie(number, kind)
        for number in range(200)
        for kind in ["csv" if number % 5 else "npz"]
    }
    rounds = [[], [], []]
    for name in random.permutation(list(movies)):
        data = movies[name][1]
        cut = int(random.integers(len(data)))
        for turn, part in zip(sorted(random.integers(3, size=2)), (data[:cut], data[cut:]), strict=True):
            rounds[turn].append((name, part))
    checkpoint = tmp_path / "progress"
    for writes in rounds:
        saved = checkpoint.exists() and checkpoint.stat().st_mtime_ns
        with watching(tmp_path, *FLAGS, "--checkpoint", checkpoint) as watcher:
            before = watcher.until()["labels"]
            for name, part in writes:
                add(tmp_path / name, part)
            watcher.until(
                lambda report, before=before, saved=saved: (
                    report["labels"] > before + 2000 and checkpoint.stat().st_mtime_ns != saved
                )
            )
            if writes is rounds[-1]:
                watcher.until(lambda report: report["labels"] >= 200 * 151)
                report = watcher.stop()
    whole = estimate(tmp_path, *FLAGS)
    assert (
        reported_edges(report)
        == reported_edges(whole)
        == naive_edges([labels for labels, _ in movies.values()])
    )
    for field in ("labels", "trajectories", "molecules", "gaps", "elapsed"):
        assert report[field] == pytest.approx(whole[field])
    assert "bad_input" not in [warning["code"] for warning in report["warnings"]]


def test_a_bad_file_is_a_warning_until_it_is_mended(tmp_path):
    labels, data = movie(1, "npz")
    add(tmp_path / "a.npz", data[:500])
    add(tmp_path / "b.csv", movie(2)[1])
    add(tmp_path / "notes.txt", b"what,why\n" + b"one,two\n" * 30)
    run = Driven(FolderSource(str(tmp_path), OPTIONS))
    report = run.until(
        lambda report: "bad_input" in codes(report) and "2 files" in message(report, "bad_input")
    )
    assert reported_edges(report) == naive_edges([movie(2)[0]])
    add(tmp_path / "a.npz", data[500:])
    report = run.until(lambda report: report.labels == 302)
    assert reported_edges(report) == naive_edges([labels, movie(2)[0]])
    assert "notes.txt" in message(report, "bad_input")


@pytest.mark.parametrize("kind", ["csv", "npz"])
def test_a_file_that_is_renamed_touched_or_rewritten_is_not_counted_twice(kind, tmp_path):
    add(tmp_path / f"a.{kind}", movie(1, kind)[1])
    run = Driven(FolderSource(str(tmp_path / f"*.{kind}"), OPTIONS))
    run.until(lambda report: report.labels == 151)
    renamed = (tmp_path / f"a.{kind}").rename(tmp_path / f"b.{kind}")
    os.utime(renamed, (1, 1))
    add(tmp_path / f"c.{kind}", movie(2, kind)[1])
    assert "bad_input" not in codes(run.until(lambda report: report.labels >= 302))
    renamed.write_bytes(movie(3, kind, 400)[1])
    assert run.until(lambda report: "bad_input" in codes(report)).labels == 302


def test_finished_files_leave_only_their_records(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "MOST_OPEN", 3)
    for number in range(20):
        add(tmp_path / f"{number:02}.csv", movie(number)[1])
    run = Driven(FolderSource(str(tmp_path), OPTIONS))
    run.until(lambda report: report.labels == 20 * 151)
    assert len(run.source.position()["open"]) == 3
    assert len(run.intake.estimator.engine.run.conditions.present.counter.open_trajectories()) == 3
    add(tmp_path / "00.csv", b"1000,0\n1001,1\n")
    report = run.until(lambda report: report.labels > 20 * 151)
    assert reported_edges(report) == naive_edges([*(movie(number)[0] for number in range(20)), [0, 1]])


def test_an_empty_folder_is_refused(tmp_path):
    assert "holds no data file" in refusal("estimate", tmp_path)


def test_from_the_end(tmp_path):
    add(tmp_path / "old.csv", movie(1)[1])
    add(tmp_path / "old.npz", movie(2, "npz")[1])
    run = Driven(FolderSource(str(tmp_path), OPTIONS, from_end=True))
    add(tmp_path / "old.csv", b"1000,0\n1001,1\n")
    add(tmp_path / "new.csv", movie(3)[1])
    assert reported_edges(run.until(lambda report: report.labels >= 153)) == naive_edges(
        [[0, 1], movie(3)[0]]
    )
