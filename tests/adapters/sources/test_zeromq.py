"""Real sockets on loopback."""

import json
import subprocess
import sys
import time
from collections import Counter

import msgpack
import numpy as np
import pytest
import zmq

from streaming_ep import InputError
from streaming_ep.models import hill, ring
from streaming_ep_adapters import Publisher, ReadOptions, Sender
from streaming_ep_adapters.wire import liveness
from support import codes, fed, message, naive_edges, reported_edges
from support.network import ANY_PORT, edges, numbered
from support.processes import free_port, invoke, numbers, wait_until


@pytest.mark.parametrize(
    ("messages", "runs", "lost", "repeated"),
    [
        (["A", ["B", "C"], {"state": "A"}, {"states": ["C"], "end": True}, "B", "A"], "ABCAC BA", None, 0),
        (numbered((1, "AB"), (3, "AC")), "AB AC", 1, 0),
        (numbered((1, "AB"), (2, "CA"), (2, "CA"), (3, "B")), "ABCAB", 0, 1),
        (numbered((0, "A"), (1, "B"), (2, "C"), (1, "B"), (2, "C"), (3, "A")), "ABCA", 0, 2),
        (numbered((1, "AB"), (2, "C"), (1, "AB"), (2, "A")), "ABC ABA", 0, 0),
        (numbered((7, "AB"), (8, "C"), (3, "BA"), (4, "C")), "ABC BAC", 0, 0),
        (
            [{"source": name, "state": label} for name, label in zip("121212", "AXBYCX", strict=True)],
            "ABC XYX",
            None,
            0,
        ),
    ],
)
def test_numbers_and_sources(network, messages, runs, lost, repeated):
    report = network.receive(messages)
    assert reported_edges(report) == edges(runs)
    assert (report.input.lost_messages, report.input.repeated_messages) == (lost, repeated)
    assert ("gaps" in codes(report)) == bool(lost)
    assert ("Loss cannot be checked" in str(report)) == (lost is None)


def test_text_json_foreign_maps_and_arrays(network):
    truth = {(1, 2): 1, (2, 30): 1}
    array = {b"nd": True, b"type": "<i2", b"shape": [3], b"data": np.array([1, 2, 30], "<i2").tobytes()}
    assert reported_edges(network.receive([b"1\r\n2.0\n", b"30\0"], wire="text")) == truth
    assert (
        reported_edges(network.receive([1, ["2", 30.0]], lambda m: json.dumps(m).encode(), wire="json"))
        == truth
    )
    assert (
        reported_edges(network.receive([array]))
        == reported_edges(network.receive([{"states": array}]))
        == truth
    )
    foreign = [{"eye": {"id": label}, "timestamp": t} for t, label in enumerate([1, 2, 30])]
    report = network.receive(foreign, options=ReadOptions(column="eye.id", time_column="timestamp"))
    assert (reported_edges(report), report.elapsed) == (truth, 2)
    assert "wire='text'" in network.receive([b"1"]).input.hints[0]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (b"open", "does not decode as msgpack"),
        (b"\x91" * 100_000 + b"\x01", "nested deeper"),
        (b"\x91" * 50 + b"\x01", "nested deeper"),
        (b"\xdd\xff\xff\xff\xff", "does not decode"),
        ({"label": "C"}, 'no "state" field, only "label"'),
        ({"states": ["C", "D"], "times": [1]}, "2 labels but 1 time"),
        ({"state": "C", "seq": "one"}, "whole number"),
        ({b"nd": True, b"type": "|O", b"shape": [1], b"data": b"\x80\x04N."}, "plain numbers"),
        ("x" * 1000, "longer than"),
        (float("inf"), "infinite"),
        (b"\0" * (9 << 20), "limit of 8 MiB"),
    ],
    ids=lambda value: repr(value)[:15],
)
def test_a_bad_message_is_a_gap(network, bad, cause):
    report = network.receive([["A", "B"], bad, ["C", "A"]])
    assert reported_edges(report) == edges("AB CA")
    assert "message 2: " in message(report, "bad_input")
    assert cause in message(report, "bad_input")


def test_a_flood_of_distinct_values_leaves_room_for_real_states(network):
    report = network.receive([["A", "B"], list(range(200_000)), ["C", "A"]])
    assert (reported_edges(report), report.states) == (edges("AB CA"), 3)


def test_a_bad_message_breaks_a_named_source_too(network):
    report = network.receive(
        [{"source": "rig", "states": ["A", "B"]}, b"\xc1", {"source": "rig", "state": "C"}]
    )
    assert reported_edges(report) == edges("AB C")


def test_time_that_goes_back_is_a_gap(network):
    report = network.receive(
        [{"state": label, "t": t} for label, t in zip("ABCAB", [1, 2, 0, 3, 4], strict=True)]
    )
    assert (reported_edges(report), report.elapsed) == (edges("AB AB"), 2)
    assert "message 3: time goes back" in message(report, "bad_input")


@pytest.mark.parametrize("named", [True, False])
def test_dropped_and_interleaved_messages_make_no_false_edge(network, named):
    run, random = network.watch(), np.random.default_rng(0)
    senders = [network.socket(zmq.PUSH, run) for _ in range(2)]
    streams = [ring(7, 0).simulate(49_999, seed=k).labels.reshape(-1, 20).tolist() for k in range(2)]
    runs, sent = [[[]], [[]]], 0
    for seq in range(2500):
        for k in range(2):
            if random.random() < 0.1:
                runs[k].append([])
                continue
            senders[k].send(
                msgpack.packb({"seq": seq, "states": streams[k][seq], "source": str(k) if named else None})
            )
            runs[k][-1] += streams[k][seq]
            sent += 20
    report = run.until(lambda report: report.labels == sent)
    assert reported_edges(report) == naive_edges(runs[0] + runs[1])
    assert report.equilibrium.verdict == "undecided"
    assert 400 < report.input.lost_messages < 600


@pytest.mark.parametrize("name", [None, "rig"])
def test_a_sender_that_reconnects_without_numbers_leaves_a_gap(network, name):
    run = network.watch()
    for count, labels in enumerate(("AB", "CA"), 1):
        sender = network.socket(zmq.PUSH, run)
        sender.send(msgpack.packb({"states": list(labels), "source": name}))
        run.until(lambda report, count=count: report.labels == 2 * count)
        sender.close()
        run.until(lambda _: run.source._peers == 0)
    assert reported_edges(run.step()) == edges("AB CA")
    assert "reconnected" in message(run.step(), "gaps")


def test_topics_filter_and_do_not_mix(network):
    publisher = network.socket(zmq.XPUB)
    run = network.watch(
        f"tcp://127.0.0.1:{publisher.bind_to_random_port('tcp://127.0.0.1')}",
        socket="sub",
        bind=False,
        topic="rig",
    )
    publisher.recv()
    for topic, label in zip([b"rig1\0", b"rig2", b"log"] * 2, "AX?BY?", strict=True):
        publisher.send_multipart([topic, msgpack.packb(label)])
    assert reported_edges(run.until(lambda report: report.labels == 4)) == edges("AB XY")


def test_an_oversized_frame_is_reported_and_the_connection_remade(network):
    sender = network.socket(zmq.PUSH)
    run = network.watch(f"tcp://127.0.0.1:{sender.bind_to_random_port('tcp://127.0.0.1')}", bind=False)
    sender.send(b"\0" * (33 << 20))
    assert "over 32 MiB" in message(run.until(lambda report: report.input.bad), "bad_input")
    sender.send(msgpack.packb(["A", "B"]))
    assert run.until(lambda report: report.jumps).jumps == 1


def test_a_wrong_socket_type_and_silence_get_hints(network):
    run, lonely = network.watch(), network.watch()
    network.socket(zmq.PUB, run)
    run.until(lambda _: "needs a PUSH sender" in (run.source.status() or ""))
    lonely.until(lambda _: "no sender is connected" in (lonely.source.status() or ""))


def test_curve_admits_only_the_allowed(network, tmp_path):
    for name in ("watcher", "rig", "stranger"):
        assert invoke("keygen", tmp_path / name).exit_code == 0
    run = network.watch(key=tmp_path / "watcher.key_secret", allow=[tmp_path / "rig.key"])
    for name, labels in (("stranger", "XY"), (None, "UV"), ("rig", "AB")):
        keys = (
            {"key": tmp_path / f"{name}.key_secret", "server_key": tmp_path / "watcher.key"} if name else {}
        )
        sender = Sender(run.source.endpoint, socket="push", bind=False, **keys)
        network.stack.callback(sender.close, 0)
        sender.send_many(list(labels))
    run.until(lambda report: report.jumps and "not in allow=" in (run.source.status() or ""))
    assert reported_edges(run.step()) == edges("AB")
    with pytest.raises(InputError, match="allow="):
        network.watch(key=tmp_path / "watcher.key_secret")


def test_an_endpoint_off_loopback_is_warned_of():
    from streaming_ep_adapters.wire.sockets import exposure_warning

    exposed = [
        bool(exposure_warning(f"tcp://{host}:5555", None))
        for host in ("*", "0.0.0.0", "rig.example", "127.0.0.1", "[::1]")
    ]
    assert exposed == [True, True, True, False, False]
    assert exposure_warning("tcp://*:5555", "watcher.key_secret") is None


@pytest.mark.skipif(sys.platform == "win32", reason="no ipc://")
def test_an_ipc_path_is_not_stolen(tmp_path_factory):
    endpoint = f"ipc://{tmp_path_factory.mktemp('s')}/s"
    with Publisher(endpoint), pytest.raises(InputError, match="another program"):
        Publisher(endpoint)


def test_the_sender_waits_for_its_watcher_and_loses_nothing(network):
    labels, times = hill().simulate(20_000, seed=0)
    with Sender(ANY_PORT) as sender:
        for label, t in zip(labels, times, strict=True):
            sender.send(label, t)
        run = network.watch(sender.endpoint, socket="sub", bind=False)
        report = run.until(lambda report: report.labels == len(labels))
    assert numbers(report) == numbers(fed(labels, times).report())
    assert (sender.dropped, report.input.lost_messages) == (0, 0)


def test_the_sender_drops_the_oldest_rather_than_block(network):
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    with Sender(endpoint, socket="push", bind=False, batch=10, backlog=100) as sender:
        sender.send_many(np.arange(1000))
        assert sender.dropped == 900
        run = network.watch(endpoint)
        assert reported_edges(run.until(lambda report: report.labels == 100)) == Counter(
            (k, k + 1) for k in range(900, 999)
        )
    abandoned = Sender(ANY_PORT)
    abandoned.send("A")
    abandoned.close(timeout=0)
    assert abandoned.dropped == 1


def test_the_sender_is_light_to_import():
    program = (
        "import sys; from streaming_ep_adapters import Sender; print({'numba', 'numpy', 'river'} &"
        " set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


def test_published_reports_decode_with_a_default_reader(network):
    report = fed(np.array([1, 2, 3, 1, 3, 2, 1], np.int64)).report()
    with Publisher(ANY_PORT) as publisher:
        subscriber = network.socket(zmq.SUB)
        subscriber.subscribe(b"report")
        subscriber.connect(publisher.endpoint)
        wait_until(lambda: publisher(report) or time.sleep(0.01) or subscriber.poll(0))
    topic, payload = subscriber.recv_multipart()
    assert (topic, msgpack.unpackb(payload)) == (b"report", report.to_dict())


def test_a_watcher_that_stalls_behind_a_full_queue_loses_nothing(network, monkeypatch):
    monkeypatch.setattr(liveness, "PING_AFTER", 0.05)
    sender = network.socket(zmq.PUSH)
    run = network.watch(f"tcp://127.0.0.1:{sender.bind_to_random_port('tcp://127.0.0.1')}", bind=False)
    for _ in range(3000):
        sender.send(msgpack.packb([0, 1, 2, 1] * 250))
    sender.close(linger=60_000)
    time.sleep(1)
    report = run.until(lambda report: report.labels == 3_000_000)
    assert (report.trajectories, report.gaps) == (1, 0)


def test_a_sender_that_is_only_quiet_keeps_its_connection(network, monkeypatch):
    monkeypatch.setattr(liveness, "PING_AFTER", 0.1)
    sender = network.socket(zmq.PUSH)
    run = network.watch(f"tcp://127.0.0.1:{sender.bind_to_random_port('tcp://127.0.0.1')}", bind=False)
    for count, label in enumerate("AB", 1):
        sender.send(msgpack.packb(label))
        quiet_until = time.monotonic() + 1
        report = run.until(
            lambda report, count=count, end=quiet_until: report.labels == count and time.monotonic() > end
        )
    assert report.jumps == 1


def test_an_endpoint_inside_the_process_is_refused(network):
    with pytest.raises(InputError, match="tcp:// or ipc://"):
        network.watch("inproc://labels")


def test_a_message_with_a_topic_amid_a_flood_of_plain_ones_keeps_its_own_trajectory(network):
    run = network.watch()
    sender = network.socket(zmq.PUSH, run)
    for seq in range(1, 3001):
        sender.send(msgpack.packb({"state": "ABC"[seq % 3], "seq": seq}))
        if seq % 500 == 0:
            sender.send_multipart([b"aside", b"unused", msgpack.packb({"state": "XY"[seq // 500 % 2]})])
    report = run.until(lambda report: report.labels == 3006)
    assert reported_edges(report) == edges("BCA" * 1000 + " YXYXYX")
    assert (report.gaps, report.input.bad) == (0, 0)


def test_a_sender_that_joins_during_a_flood_is_not_taken_for_the_first(network):
    run = network.watch()
    first = network.socket(zmq.PUSH, run)
    for step in range(60_000):
        first.send(msgpack.packb({"state": "ABC"[step % 3]}))
    for event in wait_until(lambda: run.source.read(0.02)):
        run.intake.take(event)
    second = network.socket(zmq.PUSH, run)
    for step in range(3000):
        second.send(msgpack.packb({"state": "XYZ"[step % 3]}))
    report = run.until(lambda report: report.labels == 63_000)
    assert reported_edges(report) == edges("ABC" * 20_000 + " " + "XYZ" * 1000)
