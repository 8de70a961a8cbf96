"""Raw numbers and rows of text, in files and as messages."""

import numpy as np
import pytest
import zmq

from streaming_ep.models import ring
from streaming_ep_adapters import GrowingFileSource, ReadOptions
from support import codes, message, naive_edges, reported_edges, stays_of
from support.processes import Driven, estimate, refusal

LABELS = np.append(np.zeros(300, int), np.repeat(ring(3, 3).simulate(1500, seed=0).labels, 9))
TRUTH = naive_edges(stays_of(LABELS.tolist()))


def pieces(data, seed=0):
    cuts = np.sort(np.random.default_rng(seed).integers(1, len(data), 40))
    return [data[start:stop] for start, stop in zip([0, 1, *cuts], [1, *cuts, len(data)], strict=True)]


@pytest.mark.parametrize(("dtype", "channels"), [("<i2", 1), (">i4", 3), ("u1", 1), ("<f4", 2)])
def test_raw_numbers_finished_growing_and_sent(dtype, channels, tmp_path, network):
    data = np.column_stack([np.zeros((len(LABELS), channels - 1)), LABELS]).astype(dtype).tobytes()
    options = ReadOptions(dtype=dtype, channels=channels, column=channels)
    path = tmp_path / "run.bin"
    path.touch()
    growing, wire = Driven(GrowingFileSource(path, options)), network.watch(options=options)
    sender = network.socket(zmq.PUSH, wire)
    for number, piece in enumerate(pieces(data)):
        with path.open("ab") as file:
            file.write(piece)
        sender.send(piece)
        growing.step()
        if number % 10 == 0:
            position = growing.source.position()
            growing.source.close()
            growing.source = GrowingFileSource(path, options)
            growing.source.resume(position)
    finished = estimate(path, "--dtype", dtype, "--channels", channels, "--column", channels)
    for report in (
        finished,
        *(run.until(lambda report: report.labels >= len(LABELS)).to_dict() for run in (growing, wire)),
    ):
        assert (reported_edges(report), report["labels"], report["gaps"]) == (TRUTH, len(LABELS), 0)
    growing.source.close()


def test_a_raw_signal(tmp_path):
    (1000 * LABELS + np.random.default_rng(0).integers(-300, 300, len(LABELS))).astype("<i2").tofile(
        path := tmp_path / "run.bin"
    )
    assert "--thresholds" in refusal("estimate", path, "--dtype", "<i2")
    assert reported_edges(estimate(path, "--dtype", "<i2", "--thresholds", "500,1500")) == TRUTH


def test_what_cannot_be_raw_numbers_is_refused(tmp_path):
    (path := tmp_path / "run.bin").write_bytes(bytes(4001))
    assert "1 byte of a sample that takes 2" in refusal("estimate", path, "--dtype", "<i2")
    assert "--column" in refusal("estimate", path, "--dtype", "u1", "--channels", 2)
    assert "--dtype" in refusal("estimate", path, "--dtype", "O")
    assert "--dtype" in refusal("estimate", path)


def test_rows_as_messages_from_two_senders(network):
    run = network.watch(options=ReadOptions(column="state", time_column="time"), wire="text")
    runs = [ring(3, 3).simulate(300, seed=seed) for seed in (1, 2)]
    for labels, times in runs:
        sender = network.socket(zmq.PUSH, run)
        sender.send(b"time,state")
        for time, label in zip(times, labels, strict=True):
            sender.send(f"{time},{label}".encode())
    report = run.until(lambda report: report.labels == 602)
    assert reported_edges(report) == naive_edges([labels.tolist() for labels, _ in runs])
    assert report.elapsed == pytest.approx(sum(times[-1] for _, times in runs))


def test_a_row_is_never_a_states_name(network):
    run = network.watch(wire="text")
    sender = network.socket(zmq.PUSH, run)
    for row in range(1, 100):
        sender.send(f"{row / 1000},{row % 3}".encode())
    report = run.until(lambda report: report.labels == 99 or "bad_input" in codes(report))
    assert report.states == 3 or "column" in message(report, "bad_input")
    assert report.states <= 3
