"""A live run when its surroundings fail: pipes, disks, sinks, and checkpoints that are not its own."""

import asyncio
import json
import os
import shutil
import subprocess
import sys
import time

import pytest

from streaming_ep import CheckpointError, EntropyProduction
from streaming_ep_adapters import FileSource, GrowingFileSource, Monitor
from support import message
from support.processes import COMMAND, PATIENCE, refusal, run, started, watching

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs named pipes and /dev/full")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "rig").mkdir()
    (tmp_path / "rig" / "run.txt").write_text("A\nB\nC\n" * 10)
    return tmp_path / "rig" / "run.txt"


def follow(path, checkpoint):
    return Monitor(GrowingFileSource(path), EntropyProduction(), checkpoint=checkpoint, idle_exit=0.05).run()


@pytest.mark.parametrize("command", ["watch", "estimate"])
def test_a_pause_on_non_blocking_input_is_not_its_end(command):
    theirs, ours = os.pipe()
    os.set_blocking(theirs, False)
    with started([*COMMAND, command, "-", "--json"], stdin=theirs, stdout=subprocess.PIPE) as process:
        os.close(theirs)
        for _ in range(2):
            os.write(ours, b"A\nB\n" * 40_000)  # more than the pipe holds, so it is being read by now
            time.sleep(0.3)
        os.close(ours)
        assert json.loads(process.communicate(timeout=PATIENCE)[0].splitlines()[-1])["labels"] == 160_000


def test_a_named_pipe_is_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with watching(tmp_path / "pipe") as watcher:
        with open(tmp_path / "pipe", "w") as pipe:
            print("A\nB\nC", file=pipe, flush=True)
            watcher.until(lambda report: report["jumps"] == 2)
            pipe.write("A")
        assert watcher.final()["jumps"] == 3


def test_an_async_sink_runs_in_the_callers_loop_or_in_its_own(path):
    seen = []

    async def sink(report):
        await asyncio.sleep(0)
        seen.append((report.jumps, asyncio.get_running_loop()))

    async def main():
        await asyncio.to_thread(Monitor(FileSource(path), EntropyProduction(), [sink]).run)
        assert seen[-1] == (29, asyncio.get_running_loop())
        seen.clear()
        Monitor(FileSource(path), EntropyProduction(), [sink]).run()

    asyncio.run(main())
    assert seen[-1][0] == 29


@pytest.mark.parametrize("flags", [["--json"], []])
def test_a_full_disk_ends_the_run_with_an_error(path, flags):
    with open("/dev/full", "w") as full:
        result = subprocess.run(
            [*COMMAND, "watch", path, *flags],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
            timeout=PATIENCE,
        )
    assert (result.returncode, result.stderr) == (1, "Error: output: No space left on device.\n")


def test_a_figure_that_fails_leaves_the_final_report(path):
    path.with_name("figure.png").mkdir()
    result = run("watch", path, "--idle-exit", "0.2s", "--plot", path.with_name("figure.png"))
    assert "29 jumps, 1 trajectory" in result.stdout
    assert (result.returncode, "figure.png: the figure could not be saved" in result.stderr) == (1, True)


def test_text_that_is_not_unicode_can_be_saved_and_sent(tmp_path):
    path = tmp_path / os.fsdecode(b"r\xfcn.jsonl")
    path.write_text('{"state": "A", "source": "\\ud800"}\n{"state": "B"}\n{"\\udfff": 1}\n')
    for _ in range(2):
        report = follow(path, tmp_path / "saved")
        assert b"r\\udcfcn.jsonl, line 3" in message(report, "bad_input").encode()
        assert report.labels == 2


def test_a_checkpoint_is_locked_while_in_use(path):
    flags = [path, "--checkpoint", path.with_name("saved")]
    with watching(*flags) as watcher:
        watcher.until(lambda report: report["labels"])
        assert "another watcher" in refusal("watch", *flags, "--idle-exit", "1s")
    assert follow(path, path.with_name("saved")).labels == 30  # the kill freed it


def test_a_checkpoint_keeps_to_its_file_wherever_that_moves(path, tmp_path):
    follow(path, path.with_name("saved"))
    path.with_name("other.txt").write_text("X\nY\n")
    with pytest.raises(CheckpointError, match=r"counts of .*run\.txt, not of .*other\.txt"):
        follow(path.with_name("other.txt"), path.with_name("saved"))
    moved = shutil.copytree(path.parent, tmp_path / "elsewhere")
    with open(moved / "run.txt", "a") as file:
        file.write("A\n")
    assert follow(moved / "run.txt", moved / "saved").jumps == 30
    assert follow((moved / "run.txt").rename(moved / "renamed.txt"), moved / "saved").jumps == 30
