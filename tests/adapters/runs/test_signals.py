"""Raw signals from files, over the wire and on a cluster."""

import numpy as np
import pytest

from streaming_ep_adapters import Sender, ZeroMQSource
from support import DATA, fed, needs_data, reported_edges
from support.network import ANY_PORT
from support.processes import Driven, estimate, invoke, refusal, watching
from support.signals import levels_under_noise, uneven_ring

SAMPLES = np.round(levels_under_noise(uneven_ring(), 8000, seed=0, dt=0.02), 4)
EXPECTED = fed(SAMPLES, dt=0.02, signal=True).report()


def check(report):
    report = report if isinstance(report, dict) else report.to_dict()
    assert reported_edges(report) == reported_edges(EXPECTED)
    assert report["answer"]["rate"] == pytest.approx(EXPECTED.answer.rate)


def test_a_file_finished_and_growing(table):
    path = table(zip(SAMPLES))
    check(estimate(path, "--dt", 0.02, "--signal"))
    with watching(path, "--dt", 0.02, "--signal") as watcher:
        check(watcher.until(lambda report: report["labels"] == len(SAMPLES)))


def test_on_the_wire(network):
    source = ZeroMQSource(ANY_PORT, socket="pull", bind=True)
    network.stack.callback(source.close)
    run = Driven(source, dt=0.02, signal=True)
    with Sender(source.endpoint, socket="push", bind=False) as sender:
        for block in np.array_split(SAMPLES, 17):
            sender.send_many(block)
        sender.flush()
        check(run.until(lambda report: report.labels == len(SAMPLES)))


def test_workers_share_the_bins(table):
    paths = [table(zip(part), f"{number}.csv") for number, part in enumerate(np.array_split(SAMPLES, 3))]
    alone, shared = (estimate(*paths, "--dt", 0.02, "--signal", *jobs) for jobs in ((), ("--jobs", 2)))
    assert shared["signal"]["thresholds"] == alone["signal"]["thresholds"]
    assert reported_edges(shared) == reported_edges(alone)
    assert shared["answer"]["rate"] == pytest.approx(alone["answer"]["rate"])


@pytest.mark.parametrize("samples", [SAMPLES, (400 * SAMPLES).astype(int)])
def test_with_no_flag_it_is_refused(samples, table):
    message = refusal("estimate", table(zip(samples)), "--dt", 0.02)
    assert all(flag in message for flag in ("--signal", "--thresholds", "--bins"))


def test_simulate_writes_one(table):
    written = invoke(
        "simulate", "ring", "--raw", "--dt", 0.05, "--noise", 0.3, "--camera", "--jumps", 8000, "--seed", 0
    )
    report = estimate(table(written.stdout), "--dt", 0.05, "--signal")
    assert report["signal"]["levels"] == pytest.approx([0, 1, 2], abs=0.1)


@needs_data
def test_the_blind_test_of_kinsoft():
    report = estimate(
        *sorted(DATA.glob("kinsoft_raw/*.txt")), "--column", "FRET E", "--time-column", 1, "--signal"
    )
    answer = report["answer"]
    assert len(report["signal"]["levels"]) == 3
    assert answer["low"] < 0.2353 < answer["high"] < answer["low"] + 0.14
