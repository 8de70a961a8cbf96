"""A file that is being written, rotated, truncated or replaced."""

import os

import pytest

from processes import Driven
from streaming_ep_adapters import GrowingFileSource, ReadOptions
from streaming_ep_adapters.sources import growing
from support import codes, message, reported_edges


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
