"""Coordinates and dyes over the wire and under `attach` give what a finished file gives."""

import os
import signal
import sys
import threading
from enum import Enum

import numpy as np
import pytest

from streaming_ep import EntropyProduction
from streaming_ep.models import Dyes, Gyrator
from streaming_ep_adapters import Sender, attach, estimate
from support import fret
from support.processes import COMMAND, free_port, wait_until, watching

RECORDINGS = {
    "--continuous": (
        {"continuous": True},
        lambda: np.split(Gyrator().record(20_000, 0.1, seed=0), 4),
    ),
    "--donor 1 --acceptor 2": (
        {"donor": 1, "acceptor": 2},
        lambda: list(Dyes(0.1).record(fret.fret_ring(3), 100, seed=0)),
    ),
}


@pytest.mark.parametrize("flags", RECORDINGS)
def test_the_wire_gives_the_files_answer(flags):
    keywords, record = RECORDINGS[flags]
    traces = record()
    expected = estimate(traces, dt=0.1, **keywords).report
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    with (
        watching(endpoint, "--socket", "pull", "--dt", 0.1, *flags.split()) as watcher,
        Sender(endpoint, socket="push") as sender,
    ):
        for trace in traces:
            sender.send_many(trace)
            sender.end_trajectory()
        watcher.until(lambda report: report["input"]["rows"]["read"] == sum(map(len, traces)))
        report = watcher.stop()
    assert (report["labels"], report["answer"]["rate"]) == (
        expected.labels,
        pytest.approx(expected.answer.rate),
    )


def test_attach_stops_coordinates_at_a_precision():
    ep = EntropyProduction(continuous=True, dt=0.02)
    with attach(ep, every="0.05s", until="20%") as live:
        ep.update_many(Gyrator().record(100_000, 0.02, seed=0))
        wait_until(lambda: live.done)
    assert live.latest.answer.rate == pytest.approx(Gyrator().entropy_production, rel=0.2)


def test_bins_on_coordinates_are_offered_the_flow():
    hints = estimate(
        Gyrator().record(20_000, 0.02, seed=0), column=[1, 2], bins=4, dt=0.02
    ).report.input.hints
    assert "continuous=True" in hints[0]


def test_a_button_that_names_conditions_makes_no_false_edge():
    states = list(Enum("State", "A B C"))
    ep = EntropyProduction()
    button = threading.Thread(
        target=lambda: [(ep.begin_condition(f"c{k}"), os.sched_yield()) for k in range(60)]
    )
    with attach(ep, every="0.01s"):
        button.start()
        step = 0
        while button.is_alive():
            ep.update(states[(step := step + 1) % 3])
    for counts in ep.engine.snapshots():
        edges = zip(counts.tails, counts.heads, counts.edges, strict=True)
        assert {counts.labels[tail][-1] + counts.labels[head][-1] for tail, head, n in edges if n} <= {
            "AB",
            "BC",
            "CA",
        }


@pytest.mark.skipif(sys.platform != "linux", reason="it reads a process's state from /proc")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_watcher_runs_on_in_the_background(table, tmp_path):
    import pty

    path, log = table("A\nB\nC\n" * 20), tmp_path / "reports.jsonl"
    shell, terminal = pty.fork()
    if not shell:
        os.execvp("bash", ["bash", "--norc", "-i"])

    def reports():
        return log.read_text().count("\n") if log.exists() else 0

    try:
        os.write(terminal, f"{' '.join(COMMAND)} watch {path} --json --every 0.05s > {log}\n".encode())
        wait_until(reports)
        watcher = os.tcgetpgrp(terminal)
        os.write(terminal, b"\x1a")
        wait_until(lambda: os.tcgetpgrp(terminal) == shell)
        before = reports()
        os.write(terminal, b"bg\n\n")
        wait_until(lambda: reports() > before + 20)
        os.kill(watcher, signal.SIGKILL)
    finally:
        os.kill(shell, signal.SIGKILL)
        os.waitpid(shell, 0)
        os.close(terminal)
