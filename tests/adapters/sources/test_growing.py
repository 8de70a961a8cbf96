"""A file that is being written, rotated, truncated or replaced."""

import os

import numpy as np
import pytest

from streaming_ep_adapters import GrowingFileSource, ReadOptions
from streaming_ep_adapters.sources import followed_file, growing
from support import codes, message, naive_edges, reported_edges
from support.processes import Driven


@pytest.fixture(
    params=[True, False] if os.name != "nt" else [False], ids=lambda held: "held" if held else "reopened"
)
def path(request, tmp_path, monkeypatch):
    monkeypatch.setattr(growing, "HOLD_OPEN", request.param)
    return tmp_path / "run.csv"


def append(path, text):
    with open(path, "ab") as file:
        file.write(text if isinstance(text, bytes) else text.encode())


def test_a_file_that_appears_later_and_stops_mid_label(path):
    run = Driven(GrowingFileSource(path))
    assert run.step().labels == 0
    assert "to appear" in run.source.status()
    append(path, "10\n1")
    run.step()
    append(path, "2\n1")
    assert reported_edges(run.step()) == {(10, 12): 1}
    assert run.source.finish() == []
    assert '"1" was not counted' in run.source.notes.hints[0]


@pytest.mark.parametrize("how", ["rewritten", "deleted", "replaced", "rotated", "padded"])
def test_new_content_is_a_new_trajectory(path, how):
    append(path, "A\nB\n")
    run = Driven(GrowingFileSource(path))
    run.step()
    if how == "deleted":
        path.unlink()
    elif how == "rotated":
        path.rename(path.with_suffix(".1"))
    target = path.with_suffix(".new") if how == "replaced" else path
    target.write_bytes(b"\0" * 4 * (how == "padded") + b"C\nD\nE\n")
    target.replace(path)
    report = run.step()
    assert reported_edges(report) == {("A", "B"): 1, ("C", "D"): 1, ("D", "E"): 1}
    assert (report.labels, report.trajectories) == (5, 2)
    assert "run.csv was" in message(report, "gaps")


def test_a_rotated_file_is_drained_and_its_successor_read_afresh(path):
    append(path, "t,state\n0,A\n1,B\n")
    run = Driven(GrowingFileSource(path, ReadOptions(time_column="t")))
    run.step()
    path.rename(path.with_suffix(".1"))
    append(path.with_suffix(".1"), "2,C\n")
    append(path, "state,t\nA,0\nC,5\n")
    run.step()
    path.rename(path.with_suffix(".2"))
    append(path, "B,7\nA,8\n")  # no header this time
    report = run.step()
    assert reported_edges(report) == dict.fromkeys([("A", "B"), ("B", "C"), ("A", "C"), ("B", "A")], 1)
    assert (report.elapsed, report.input.bad) == (8, 0)


@pytest.mark.parametrize("atomically", [True, False])
def test_a_writer_that_saves_everything_again_is_not_counted_twice(path, atomically):
    run = Driven(GrowingFileSource(path))
    for turns in (20, 30, 40):
        target = path.with_suffix(".new") if atomically else path
        target.write_bytes(b"A\n")
        run.step()
        append(target, "B\nC\n" + "A\nB\nC\n" * (turns - 1))
        target.replace(path)
        report = run.step()
    assert (report.labels, report.trajectories) == (120, 1)


def test_bad_lines_are_gaps_and_the_run_goes_on(path):
    append(path, "t,state\n0,1\n1,2\n")
    run = Driven(GrowingFileSource(path, ReadOptions(time_column="t")))
    run.step()
    bad = [b"oops", b"0.5,3", b"7,\xff\xfe", b"soon,3", b"9,three", b"x" * 3_000_000]
    for number, line in enumerate(bad, 1):
        append(path, line + f"\n{10 * number},1\n{10 * number + 1},2\n".encode())
        report = run.step()
        assert f"line {3 * number + 1}:" in message(report, "bad_input")
    assert reported_edges(report) == {(1, 2): 7}
    assert (report.input.bad, report.elapsed) == (6, 7)
    assert "gaps" in codes(report)


def test_one_long_line_can_be_followed(path):
    run = Driven(GrowingFileSource(path))
    append(path, "10,12," * 300 + "1")
    assert run.step().labels == 600
    append(path, "0,")
    assert reported_edges(run.step()) == {(10, 12): 300, (12, 10): 300}


WALK = (np.cumsum(np.random.default_rng(0).choice([1, 2, 3], 31_000)) % 7).tolist()


def rows(first, stop):
    return "".join(f"{label}\n" for label in WALK[first:stop]).encode()


def overwrite(path, place, data):
    with open(path, "r+b") as file:
        file.seek(place)
        file.write(data)


def assert_counted_once(report, stop):
    assert (report.labels, report.trajectories) == (stop, 1)
    assert reported_edges(report) == naive_edges([WALK[:stop]])


@pytest.mark.parametrize("size", [5, 300, 15_000])
def test_a_header_may_be_updated_in_place_or_change_its_length(path, size):
    append(path, b"# rows: 00000\nstate\n" + rows(0, size))
    run = Driven(GrowingFileSource(path))
    run.step()
    overwrite(path, 8, b"12345")
    append(path, rows(size, size + 5))
    assert_counted_once(run.step(), size + 5)
    path.write_bytes(b"# rows: many more by now\nstate\n" + rows(0, 2 * size + 5))
    assert_counted_once(run.step(), 2 * size + 5)


@pytest.mark.parametrize("size", [5, 15_000])
def test_an_end_that_reads_as_nuls_is_waited_for(path, size):
    append(path, rows(0, size))
    run = Driven(GrowingFileSource(path))
    run.step()
    overwrite(path, 2 * size - 4, bytes(40))
    assert_counted_once(run.step(), size)
    overwrite(path, 2 * size - 4, rows(size - 2, size + 18))
    assert_counted_once(run.step(), size + 18)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_preallocated_file_goes_on_being_counted(path, encoding):
    append(path, bytes(1 << 20))
    run = Driven(GrowingFileSource(path))
    assert run.step().labels == 0
    for stop in (10, 11, 5000):
        overwrite(path, 0, rows(0, stop).decode().encode(encoding))
        assert_counted_once(run.step(), stop)


def test_nuls_that_stay_are_a_gap(path, monkeypatch):
    monkeypatch.setattr(followed_file, "HEAL", 0.1)
    append(path, b"10\n11\n1" + bytes(400_000) + b"2\n13\n14\n")
    report = Driven(GrowingFileSource(path)).until(lambda report: report.labels > 2)
    assert reported_edges(report) == {(10, 11): 1, (13, 14): 1}
    assert "NULs" in message(report, "gaps")


@pytest.mark.parametrize("how", ["backed up", "linked", "absent"])
def test_a_file_saved_again_whole_however_slowly(path, how, monkeypatch):
    monkeypatch.setattr(growing, "_CATCH_UP", 0)
    append(path, rows(0, 10_000))
    run = Driven(GrowingFileSource(path))
    run.step()
    if how == "backed up":
        path.rename(path.with_suffix(".bak"))
    else:
        if how == "linked":
            os.link(path, path.with_suffix(".bak"))
        path.unlink()
    if how == "absent":
        run.step()
    append(path, rows(0, 4000))
    run.step()
    assert "repeats what has been counted" in run.source.status()
    append(path, rows(4000, 12_000))
    assert_counted_once(run.step(), 12_000)


def test_rows_that_are_revised_are_not_counted_again(path):
    append(path, rows(0, 10_000))
    run = Driven(GrowingFileSource(path))
    run.step()
    overwrite(path, 19_990, b"9\n")
    append(path, rows(10_000, 11_000))
    report = run.step()
    assert reported_edges(report) == naive_edges([WALK[:10_000], WALK[10_000:11_000]])
    assert "was changed" in message(report, "gaps")


def test_a_footer_may_give_way_to_new_rows(path):
    run = Driven(GrowingFileSource(path))
    for stop in (1000, 1500, 9000):
        path.write_bytes(rows(0, stop) + b"# end of the data\n")
        assert_counted_once(run.step(), stop)


def test_a_rotation_ends_every_interleaved_trajectory(path):
    append(path, "who,state\n" + "a,A\nb,X\na,B\nb,Y\n")
    run = Driven(GrowingFileSource(path, ReadOptions(trajectory_column="who")))
    run.step()
    path.rename(path.with_suffix(".1"))
    append(path, "who,state\n" + "b,U\na,C\nb,V\na,D\n")
    assert reported_edges(run.step()) == naive_edges(["AB", "XY", "UV", "CD"])
