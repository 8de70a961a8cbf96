"""Each message exactly once: reconnections, resumes, and watchers or senders that stall."""

import socket
import subprocess
import sys
import time
from contextlib import closing

import msgpack
import numpy as np
import pytest
import zmq

from streaming_ep_adapters import Sender
from streaming_ep_adapters.wire import liveness
from support import message, naive_edges, reported_edges
from support.network import ANY_PORT, edges
from support.processes import PATIENCE, Relay, free_port, invoke, refusal, started, watching

WALK = np.cumsum(np.random.default_rng(0).choice([1, 2, 3], 6000)) % 7
OTHER = (WALK[:2].tolist() + (WALK[2:] + 1).tolist())[:200]


def send(pusher, numbers, labels=WALK, **fields):
    for seq in numbers:
        pusher.send(msgpack.packb({"seq": seq, "state": int(labels[seq]), **fields}))


@pytest.mark.parametrize("fields", [{}, {"source": "rig"}], ids=["unnamed", "named"])
@pytest.mark.parametrize(
    ("again", "lost", "repeated"),
    [(3000, 0, 0), (4000, 1000, 0), (2990, 0, 10), (1500, 0, 1500), (0, 0, 3000)],
)
def test_numbers_go_on_across_a_reconnection(network, fields, again, lost, repeated):
    run = network.watch()
    send(first := network.socket(zmq.PUSH, run), range(3000), **fields)
    run.until(lambda report: report.labels == 3000)
    first.close()
    run.until(lambda _: not run.source._peers)
    send(network.socket(zmq.PUSH, run), range(again, 6000), **fields)
    report = run.until(lambda _: run.source._payloads.received == 9000 - again)
    assert (report.input.lost_messages, report.input.repeated_messages) == (lost, repeated)
    assert reported_edges(report) == naive_edges([WALK[:3000], WALK[again:]] if lost else [WALK])


def test_a_new_run_that_starts_like_the_last_is_counted_whole(network):
    run = network.watch()
    for count, labels in enumerate((WALK[:200], OTHER), 1):
        send(pusher := network.socket(zmq.PUSH, run), range(200), labels)
        report = run.until(lambda _, count=count: run.source._payloads.received == 200 * count)
        pusher.close()
        run.until(lambda _: not run.source._peers)
    assert (reported_edges(report), report.input.repeated_messages) == (naive_edges([WALK[:200], OTHER]), 0)


def test_a_reconnection_does_not_overtake_what_is_still_queued(network):
    run = network.watch()
    for numbers in (range(3000), range(2900, 6000)):
        send(pusher := network.socket(zmq.PUSH, run), numbers)
        pusher.close(1000 * PATIENCE)
        time.sleep(0.2)
    report = run.until(lambda _: run.source._payloads.received == 6100)
    assert (reported_edges(report), report.gaps) == (naive_edges([WALK]), 0)


def test_numbers_go_on_across_a_resume_and_the_checkpoint_keeps_to_its_endpoint(network, tmp_path):
    endpoint, flags = (
        f"tcp://127.0.0.1:{free_port()}",
        ["--socket", "pull", "--bind", "--checkpoint", tmp_path / "saved"],
    )
    for numbers, labels in ((range(100), 100), (range(90, 200), 200), (range(1200, 1300), 300)):
        with watching(endpoint, *flags) as watcher:
            (pusher := network.socket(zmq.PUSH)).connect(endpoint)
            send(pusher, numbers)
            watcher.until(lambda report, labels=labels: report["labels"] >= labels)
            report = watcher.stop()
            pusher.close(0)
    assert reported_edges(report) == naive_edges([WALK[:200], WALK[1200:1300]])
    assert (report["input"]["lost_messages"], report["input"]["repeated_messages"]) == (1000, 10)
    assert f"counts of {endpoint}" in refusal(
        "watch", f"tcp://127.0.0.1:{free_port()}", *flags, "--idle-exit", "1s"
    )


@pytest.mark.parametrize("padding", [[], ["A"] * 20], ids=["short list", "long list"])
def test_an_unreadable_label_alone_is_the_gap(network, padding):
    report = network.receive([[*padding, "A", "B", "x\0", "C", "A"]])
    assert (reported_edges(report), report.input.bad) == (edges("AB CA"), 1)
    assert "not readable text" in message(report, "bad_input")


def stalled_subscriber(network, sender):
    subscriber = network.socket(zmq.SUB)
    subscriber.rcvhwm, subscriber.rcvbuf = 1, 4096
    subscriber.subscribe(b"")
    subscriber.connect(sender.endpoint)
    sender.send("first")
    assert subscriber.poll(1000 * PATIENCE)
    return subscriber


LONG_LABELS = ["a" * 200, "b" * 200] * 60_000


def test_a_stalled_subscriber_starves_no_other(network):
    with Sender(ANY_PORT, batch=100) as sender:
        stalled_subscriber(network, sender)
        run = network.watch(sender.endpoint, socket="sub", bind=False)
        before = run.until(lambda report: sender.send("first") or report.labels)
        sender.send_many(LONG_LABELS * 2)
        report = run.until(lambda report: report.jumps == 2 * len(LONG_LABELS))
        assert sender.flush(PATIENCE)
    assert (before.jumps, report.gaps, sender.dropped) == (0, 0, 0)


def test_what_has_not_left_is_neither_flushed_nor_forgotten(network):
    sender = Sender(ANY_PORT, batch=10)
    subscriber, received = stalled_subscriber(network, sender), 0
    sender.send_many(LONG_LABELS)
    assert not sender.flush(1.5)
    sender.close(0)
    while subscriber.poll(500):
        received += len(msgpack.unpackb(subscriber.recv())["states"])
    assert received + sender.dropped == len(LONG_LABELS) + 1
    assert min(received, sender.dropped) > 100


def test_a_sender_tries_again_after_a_refused_handshake(network, tmp_path):
    for name in ("watcher", "rig", "other"):
        invoke("keygen", tmp_path / name)
    endpoint, key = f"tcp://127.0.0.1:{free_port()}", tmp_path / "watcher.key_secret"
    wrong = network.watch(endpoint, key=key, allow=[tmp_path / "other.key"])
    sender = Sender(
        endpoint,
        socket="push",
        bind=False,
        key=tmp_path / "rig.key_secret",
        server_key=tmp_path / "watcher.key",
    )
    network.stack.callback(sender.close, 0)
    sender.send_many([*"ABC"])
    wrong.until(lambda _: "refused" in (wrong.source.status() or ""))
    wrong.source.close()
    assert (
        network.watch(endpoint, key=key, allow=[tmp_path / "rig.key"])
        .until(lambda report: report.jumps)
        .jumps
        == 2
    )


def test_a_watcher_connects_again_after_its_sender_loses_power(network, monkeypatch):
    monkeypatch.setattr(liveness, "PING_AFTER", 0.2)
    with Sender(ANY_PORT) as sender, closing(Relay(int(sender.endpoint.rpartition(":")[2]))) as relay:
        run = network.watch(relay.endpoint, socket="sub", bind=False)
        sender.send("A")
        run.until(lambda report: report.labels)
        relay.go_silent()
        report = run.until(lambda report: sender.send_many([*"BC"]) or (report.jumps and report))
    assert set(reported_edges(report)) <= {("B", "C"), ("C", "B")}
    assert report.input.lost_messages > 0 == report.input.bad


def test_ipv6(network):
    with socket.socket(socket.AF_INET6) as probe:
        try:
            probe.bind(("::1", 0))
        except OSError:
            pytest.skip("no IPv6 loopback")
    run = network.watch("tcp://[::1]:*")
    with Sender(run.source.endpoint, socket="push", bind=False) as sender:
        sender.send_many([*"AB"])
        assert run.until(lambda report: report.jumps).input.hints == ()


QUEUE = """
import mmap, sys
from streaming_ep_adapters import ZeroMQSource
source = ZeroMQSource("tcp://127.0.0.1:*", socket="pull", bind=True)
resident = lambda: int(open("/proc/self/statm").read().split()[1]) * mmap.PAGESIZE
before = resident()
print(source.endpoint, flush=True)
sys.stdin.readline()
print(resident() - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_large_messages_do_not_pile_up(network):
    with started(
        [sys.executable, "-c", QUEUE], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as watcher:
        pusher, payload = network.socket(zmq.PUSH), zmq.Frame(bytes(1 << 20))
        pusher.connect(watcher.stdout.readline().strip())
        for _ in range(400):
            pusher.send(payload)
        time.sleep(2)
        assert int(watcher.communicate("\n")[0]) < 100 << 20
