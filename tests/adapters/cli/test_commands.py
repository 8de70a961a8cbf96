"""The command in real processes."""

import json
import signal
import subprocess
import sys
import time
from itertools import pairwise

import numpy as np
import pytest
import zmq

from streaming_ep.models import hill
from support import DATA, needs_data
from support.processes import (
    COMMAND,
    PATIENCE,
    estimate,
    free_port,
    invoke,
    numbers,
    refusal,
    run,
    started,
    wait_until,
    watching,
)

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals or resource limits")

SEND = """
import sys, msgpack, zmq
labels = [int(line) for line in open(sys.argv[2]) if line[0] != "#"]
with zmq.Context() as context, context.socket(zmq.PUSH) as socket:
    socket.connect(sys.argv[1])
    for seq, start in enumerate(range(0, len(labels), 777)):
        socket.send(msgpack.packb({"seq": seq, "states": labels[start : start + 777]}))
"""
SUBSCRIBE = """
import json, sys, msgpack, zmq
socket = zmq.Context().socket(zmq.SUB)
socket.subscribe(b"report")
socket.connect(sys.argv[1])
while True:
    print(msgpack.unpackb(socket.recv_multipart()[1])["jumps"], flush=True)
"""
HP35 = [DATA / "hp35.txt", "--dt", 0.2, "--time-unit", "ns"]


def test_the_demo_nears_the_exact_rate():
    result = run("demo", "--seconds", 1, "--seed", 0, "--json")
    reports = [json.loads(line) for line in result.stdout.splitlines()]
    assert reports[0]["jumps"] < reports[-1]["jumps"]
    assert reports[-1]["by_cycles"]["rate"] == pytest.approx(0.35474, rel=0.05)
    assert "0.3547" in result.stderr


def test_simulate_pipes_into_estimate_and_watch():
    text = invoke("simulate", "ring:4,3", "--jumps", 50_000, "--seed", 0).stdout
    finished, live = (
        run(command, "-", "--time-column", "time", "--json", input=text) for command in ("estimate", "watch")
    )
    report = json.loads(finished.stdout)
    assert report == json.loads(live.stdout.splitlines()[-1])
    assert report["by_cycles"]["rate"] == pytest.approx(1.5 * np.sinh(3 / 8), rel=0.1)


def test_simulate_reads_a_rate_table_and_sends_to_an_endpoint(tmp_path):
    (tmp_path / "rates.csv").write_text("rate;from;to;back\n2,0;A;B;1\n2;B;C;1\n2;C;A;1\n")
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    with watching(endpoint) as watcher:
        result = invoke("simulate", tmp_path / "rates.csv", "--jumps", 5000, "-o", endpoint)
        report = watcher.until(lambda report: report["jumps"] == 5000)
    assert f"{np.log(2):.6g} k_B" in result.stderr
    assert (report["time_unit"], report["input"]["lost_messages"]) == ("s", 0)


def test_what_a_person_reads(tmp_path):
    (tmp_path / "run.txt").write_text("A\nB\nC\n" * 100)
    text = invoke(
        "estimate",
        tmp_path / "run.txt",
        "--total-time",
        600,
        "--time-unit",
        "ms",
        "--temperature",
        300,
        "--details",
        "--methods",
    ).stdout
    for part in (
        "Driven: at least",
        "k_B/ms",
        " W",
        "We analysed 299 transitions among 3 states",
        "A → B → C has been seen 297 times forward and never in reverse",
    ):
        assert part in text


def test_named_cycles_and_windows_from_flags(tmp_path):
    invoke("simulate", "ring", "--jumps", 5000, "--seed", 0, "--no-times", "-o", tmp_path / "run.txt")
    word, family, chord = (
        estimate(tmp_path / "run.txt", *flags)["basis"][0]
        for flags in (["--cycle", "1,2,0"], ["--family", "0,1,2/1,2,0/2,0,1"], ["--chord", "2,0"])
    )
    assert word["states"] == [1, 2, 0]
    assert word["forward"] < family["forward"] == chord["forward"]
    assert 600 <= estimate(tmp_path / "run.txt", "--dt", 1, "--window", "10min")["recent"]["elapsed"] < 660


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["estimate", "absent.csv"], "absent.csv: No such file"),
        (["estimate", "-", "--plot", "figure.bmp"], ".png, .pdf or .svg"),
        (["watch", "absent.csv", "--every", "often"], "such as 2s"),
        (["watch", "absent.csv", "--until", "5"], "such as 5%"),
        (["watch", "absent.csv", "--dt", "1", "--wall-clock"], "one source of time"),
        (["watch", "-", "--checkpoint", "saved"], "cannot be resumed"),
        (["watch", "tcp://127.0.0.1"], "cannot connect to"),
        (["simulate", "ring:2"], "is not a model"),
        (["simulate", "nothing"], "hill, ring, or a file"),
    ],
)
def test_bad_usage(arguments, cause):
    assert cause in refusal(*arguments)


def test_help_loads_nothing_heavy():
    program = "import sys, streaming_ep_adapters.cli; print({'numpy', 'zmq', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


@needs_data
def test_hp35_over_tcp_with_a_subscriber():
    source, reports = (f"tcp://127.0.0.1:{free_port()}" for _ in range(2))
    flags = [source, "--socket", "pull", "--bind", "--publish", reports, *HP35[1:]]
    with (
        started([sys.executable, "-c", SUBSCRIBE, reports], stdout=subprocess.PIPE) as subscriber,
        watching(*flags) as watcher,
    ):
        assert int(subscriber.stdout.readline()) == 0  # a time cadence ticks in silence too
        subprocess.run([sys.executable, "-c", SEND, source, HP35[0]], check=True, timeout=PATIENCE)
        assert numbers(watcher.until(lambda report: report["labels"] == 1_526_041)) == numbers(
            estimate(*HP35)
        )
        wait_until(lambda: int(subscriber.stdout.readline()) == 19_070)


@needs_data
@posix_only
def test_hp35_appended_in_pieces(tmp_path):
    data = HP35[0].read_bytes()
    with (
        watching(tmp_path / "run.txt", *HP35[1:]) as watcher,
        open(tmp_path / "run.txt", "wb", buffering=0) as file,
    ):
        watcher.until()
        for start, stop in pairwise([0, 7, 100, 190, *range(205, len(data), 49_999), len(data)]):
            file.write(data[start:stop])
            time.sleep(0.03)
        watcher.until(lambda report: report["labels"] == 1_526_041)
        assert watcher.stop() == estimate(*HP35)


@posix_only
def test_eight_kills_change_nothing(tmp_path):
    labels, times = hill().simulate(100_000, seed=0)
    data = (
        "time,state\n" + "".join(f"{t},{label}\n" for t, label in zip(times, labels, strict=True))
    ).encode()
    path, random = tmp_path / "run.csv", np.random.default_rng(0)
    flags = [path, "--time-column", "time", "--window", 500]
    with open(path, "wb", buffering=0) as file:
        for piece in np.array_split(np.frombuffer(data, np.uint8), 8):
            with watching(*flags, "--checkpoint", tmp_path / "saved", every="0.01s") as watcher:
                watcher.until()
                for part in np.array_split(piece, 10):
                    time.sleep(random.uniform(0, 0.02))
                    file.write(part.tobytes())
                time.sleep(random.uniform(0, 0.03))
    assert (tmp_path / "saved").exists()
    with watching(*flags, "--checkpoint", tmp_path / "saved", "--idle-exit", "0.3s") as watcher:
        assert watcher.final() == estimate(*flags)


@posix_only
def test_ctrl_c_with_a_subscriber_that_never_reads(tmp_path):
    (tmp_path / "run.txt").write_text(
        "\n".join(map(str, np.random.default_rng(0).integers(25, size=5000))) + "\n"
    )
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    with (
        zmq.Context() as context,
        context.socket(zmq.SUB) as idle,
        watching(tmp_path / "run.txt", "--publish", endpoint, every="1ms") as watcher,
    ):
        idle.rcvhwm, idle.rcvbuf, idle.linger = 1, 1024, 0
        idle.subscribe(b"")
        idle.connect(endpoint)
        for _ in range(100):
            watcher.until()
        watcher.process.send_signal(signal.SIGINT)
        assert watcher.final()["labels"] == 5000


@posix_only
def test_a_reader_that_stops_reading_does_not_block_the_exit(tmp_path):
    with started(
        [*COMMAND, "watch", tmp_path / "absent", "--json", "--every", "1ms"], stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        time.sleep(1)
        process.terminate()
        assert process.wait(PATIENCE) == 0


@posix_only
@pytest.mark.parametrize(
    ("piece", "cause"),
    [
        (lambda k: b"x" * 2**20, "over the limit"),
        (
            lambda k: "".join(f"{n}\n" for n in range(k * 10**5, (k + 1) * 10**5)).encode(),
            "limit of 50,000 states",
        ),
    ],
    ids=["one line", "distinct values"],
)
def test_endless_input_is_refused_early(piece, cause):
    with started(
        [*COMMAND, "estimate", "-"], stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0
    ) as process:
        with pytest.raises(BrokenPipeError):
            for k in range(100):
                process.stdin.write(piece(k))
        assert cause in process.stderr.read().decode()
        assert process.wait(PATIENCE) == 1
