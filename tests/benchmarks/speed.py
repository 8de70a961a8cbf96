"""Speed beside peers, then scaling. Prints the tables of docs/speed.md. Needs Linux and the bench extra.

Run from the tests folder: python -m benchmarks.speed [STUDY ...]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from deeptime.markov import TransitionCountEstimator
from river import stats

from benchmarks import scaling
from benchmarks.timing import (
    SIZE,
    hill_numbers,
    in_turns,
    metered,
    row,
    seconds,
    sending,
    table,
    watch_over_tcp,
)
from processes import COMMAND, free_port, started
from streaming_ep import EntropyProduction
from streaming_ep.models import hill
from support import fed, random_model

BATCH_PEER = """
import sys, numpy
from deeptime.markov import TransitionCountEstimator
TransitionCountEstimator(1, "sliding").fit_fetch(numpy.loadtxt(sys.argv[1], dtype=numpy.int32))
"""
BARE_LOOP = """
import sys, time, msgpack, zmq
socket = zmq.Context().socket(zmq.PULL)
socket.bind(sys.argv[1])
for _ in range(int(sys.argv[2])):
    msgpack.unpackb(socket.recv())
print(time.time())
"""


def compared(work, peer_name, ours, theirs, target, unit="s"):
    scale = {"s": 1, "ms": 1e3, "µs": 1e6, "ns": 1e9}[unit]
    times = (f"{value * scale:.3g} {unit}" for value in (ours, theirs))
    row(work, peer_name, *times, f"**{theirs / ours:.2f}**", target)


def batches(folder):
    def compare(name, labels, target):
        states = labels.max() + 1
        ours, deeptime, bincount = in_turns(
            lambda: seconds(lambda: fed(labels).report()),
            lambda: seconds(lambda: TransitionCountEstimator(1, "sliding").fit_fetch(labels)),
            lambda: seconds(lambda: np.bincount(labels[:-1] * states + labels[1:])),
            rounds=21,
        )
        compared(
            f"`update_many` and a report, 1e7 labels of {name}", "deeptime", ours, deeptime, target, "ms"
        )
        compared("the same", "`np.bincount`", ours, bincount, "none", "ms")

    compare("`hill`", hill_numbers(), "1, aim 1.5")
    compare("`hill`, as int64", hill_numbers().astype(np.int64), "1, aim 1.5")
    compare("`hill` at equilibrium", hill_numbers(0, 0), "none")
    large = random_model(1000, 5000, 0.7, seed=0).simulate(SIZE - 1, seed=0).labels.astype(np.int32)
    compare("1,000 states, 5,000 edges", large, "0.5")


def single_labels(folder):
    labels = hill().simulate(1_000_000, seed=0).labels.tolist()
    values = np.random.default_rng(0).random(len(labels)).tolist()

    def per_update(statistic, items):
        began = time.perf_counter()
        for item in items:
            statistic.update(item)
        statistic.get()
        return (time.perf_counter() - began) / len(items)

    def per_get():
        ep = fed(labels[:-5000])
        return seconds(lambda: [(ep.update(label), ep.get()) for label in labels[-5000:]]) / 5000

    update, variance, get = in_turns(
        lambda: per_update(EntropyProduction(), labels),
        lambda: per_update(stats.Var(), values),
        per_get,
        rounds=9,
    )
    compared("`update`, one string label", "river's `Var.update`", update, variance, "1", "ns")
    compared("`get()` after one more label", "500 of our `update`", get, 500 * update, "1", "µs")


def files(folder):
    path = folder / "labels.txt"
    path.write_text("\n".join(map(str, hill_numbers().tolist())) + "\n")
    ours, theirs = in_turns(
        lambda: metered(*COMMAND, "estimate", path),
        lambda: metered(sys.executable, "-c", BATCH_PEER, path),
        rounds=5,
    )
    compared("`estimate`, 1e7 lines, whole process", "`loadtxt`, deeptime", ours[0], theirs[0], "1")
    memory = (f"{mebibytes:.0f} MiB" for mebibytes in (ours[1], theirs[1]))
    row("its peak memory", "the same", *memory, f"**{theirs[1] / ours[1]:.2f}**", "above 1")


def sockets(folder):
    def compare(name, labels, size, repeats, numbered):
        path, messages = folder / "sent.npy", repeats * len(labels) // size
        np.save(path, labels)

        def bare():
            endpoint = f"tcp://127.0.0.1:{free_port()}"
            command = [sys.executable, "-c", BARE_LOOP, endpoint, messages]
            with (
                started(command, stdout=subprocess.PIPE) as loop,
                sending(endpoint, path, size, repeats, numbered) as began,
            ):
                return float(loop.stdout.readline()) - began

        ours, theirs = in_turns(lambda: watch_over_tcp(path, size, repeats, numbered)[0], bare, rounds=3)
        compared(f"`watch` over TCP, {name}", "a bare loop", ours / messages, theirs / messages, "0.5", "µs")

    numbers, names = hill_numbers(), hill().simulate(SIZE - 1, seed=0).labels
    compare("one label a message", names[:1_000_000], 1, 1, numbered=False)
    compare("one label and `seq` a message", names[:1_000_000], 1, 1, numbered=True)
    compare("1,000 strings and `seq` a message", names, 1000, 4, numbered=True)
    compare("1,000 integers and `seq` a message", numbers, 1000, 10, numbered=True)


def start_up(folder):
    ours, numpy = in_turns(
        lambda: metered(*COMMAND, "--help")[0],
        lambda: metered(sys.executable, "-c", "import numpy")[0],
        rounds=15,
    )
    compared("`streaming-ep --help`", "`import numpy`", ours, numpy, "0.5", "ms")


def main():
    peers = (batches, single_labels, files, sockets, start_up)
    tables = {peers: ("work", "peer", "ours", "peer's", "ratio", "target"), **scaling.TABLES}
    with tempfile.TemporaryDirectory() as folder:
        for studies, columns in tables.items():
            if chosen := [study for study in studies if study.__name__ in sys.argv or len(sys.argv) == 1]:
                table(*columns)
            for study in chosen:
                study(Path(folder))


if __name__ == "__main__":
    main()
