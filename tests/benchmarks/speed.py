"""Speed beside peers, then scaling. Prints the tables of docs/speed.md. Needs Linux and the bench extra.

Run from the tests folder: python -m benchmarks.speed [STUDY ...]
"""

import gc
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from deeptime.markov import TransitionCountEstimator
from river import stats

from benchmarks import scaling, ticks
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
from streaming_ep import EntropyProduction
from streaming_ep.models import Dyes, Gyrator, hill
from support import fastest_exit, fed, random_model
from support.fret import fret_ring
from support.processes import COMMAND, free_port, started
from support.signals import levels_under_noise, uneven_ring

BATCH_PEER = """
import sys, numpy
from deeptime.markov import TransitionCountEstimator
TransitionCountEstimator(1, "sliding").fit_fetch(numpy.loadtxt(sys.argv[1], dtype=numpy.int32))
"""
TABLE_PEER = """
import sys, pyarrow.csv
from deeptime.markov import TransitionCountEstimator
states = pyarrow.csv.read_csv(sys.argv[1])["state"].combine_chunks().dictionary_encode()
TransitionCountEstimator(1, "sliding").fit_fetch(states.indices.to_numpy().copy())
"""
STREAMED = """
import sys
from streaming_ep import EntropyProduction
from streaming_ep.models import Gyrator
ep, xy = EntropyProduction(continuous=True, dt=0.01), Gyrator().record(1_000_000, 0.01, seed=0)
for _ in range(int(sys.argv[1])):
    ep.update_many(xy)
    ep.report()
"""
BARE_LOOP = """
import sys, time, msgpack, zmq
socket = zmq.Context().socket(zmq.PULL)
socket.bind(sys.argv[1])
for _ in range(int(sys.argv[2])):
    msgpack.unpackb(socket.recv())
print(time.time())
"""


def compared(work, peer_name, ours, theirs, unit="s"):
    scale = {"s": 1, "ms": 1e3, "µs": 1e6, "ns": 1e9}[unit]
    times = (f"{value * scale:.3g} {unit}" for value in (ours, theirs))
    row(work, peer_name, *times, f"**{theirs / ours:.2f}**")


def batches(folder):
    def compare(name, labels, times=None, **options):
        ours, deeptime = in_turns(
            lambda: seconds(lambda: fed(labels, times, **options).report()),
            lambda: seconds(lambda: TransitionCountEstimator(1, "sliding").fit_fetch(labels)),
            rounds=11,
        )
        compared(f"`update_many` and a report, 1e7 labels of {name}", "deeptime", ours, deeptime, "ms")

    compare("`hill`", hill_numbers())
    compare("`hill`, as int64", hill_numbers().astype(np.int64))
    times, dt = hill().simulate(SIZE - 1, seed=0).times, 0.1 / fastest_exit(hill())
    compare("`hill`, with timestamps", hill_numbers(), times)
    compare(
        "`hill` in frames, x = 0.1",
        hill_numbers()[times.searchsorted(dt * np.arange(SIZE), "right") - 1],
        dt=dt,
    )
    compare("`hill` at equilibrium", hill_numbers(0, 0))
    large = random_model(1000, 5000, 0.7, seed=0).simulate(SIZE - 1, seed=0).labels.astype(np.int32)
    compare("1,000 states, 5,000 edges", large)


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
    compared("`update`, one string label", "river's `Var.update`", update, variance, "ns")
    compared("`get()` after one more label", "500 of our `update`", get, 500 * update, "µs")


def single_samples(folder):
    levels = levels_under_noise(uneven_ring(), 200_000, seed=0, dt=0.02)[:1_000_000].tolist()
    traces = list(Dyes(0.1).record(fret_ring(3), 2100, seed=0))
    kinds = {
        "`signal`": ({"signal": True}, [levels]),
        "`bins=8`": ({"bins": 8}, [levels]),
        "`continuous`, x and y": ({"continuous": True}, [Gyrator().record(1_000_000, 0.01, seed=0).tolist()]),
        "`fret`": ({"fret": True}, [trace.tolist() for trace in traces]),
    }

    def per_update(statistic, molecules):
        """The mean call, with the learning that falls inside one."""
        calls = []
        for molecule in molecules:
            began = time.perf_counter()
            for sample in molecule:
                statistic.update(sample)
            calls.append(time.perf_counter() - began)
            getattr(statistic, "end_trajectory", int)()
        return sum(calls) / sum(map(len, molecules))

    for name, (options, molecules) in kinds.items():
        ours, variance = in_turns(
            lambda o=options, m=molecules: per_update(EntropyProduction(dt=0.02, **o), m),
            lambda: per_update(stats.Var(), [levels]),
            rounds=3,
        )
        compared(f"`update`, one sample, {name}", "river's `Var.update`", ours, variance, "ns")
        stall, ending = worst_stalls(EntropyProduction(dt=0.02, **options), molecules)
        ends = f"; {ending * 1e3:.2f} ms to end a molecule" * (len(molecules) > 1)
        row("its longest call, after learning", "none", f"{stall * 1e3:.1f} ms{ends}", "–", "–")


def worst_stalls(ep, molecules):
    """The longest `update` once nothing is being learnt, and the mean time to end a molecule then."""
    gc.collect()
    gc.freeze()  # the million samples are the benchmark's, and a sweep over them is not ours
    longest, endings, calls, learnt = 0.0, [], 0, False
    for molecule in molecules:
        for sample in molecule:
            took = -time.perf_counter()
            ep.update(sample)
            longest = max(longest, (took + time.perf_counter()) * learnt)
            calls += 1
            learnt = learnt or (calls % 10_000 == 0 and not ep.engine.is_learning)
        took = seconds(ep.end_trajectory)
        endings += [took] * learnt
    gc.unfreeze()
    return longest, np.mean(endings)


def coordinates(folder):
    xy = Gyrator().record(SIZE, 0.01, seed=0)
    ours, binned = in_turns(
        lambda: seconds(lambda: fed(xy, dt=0.01, continuous=True).report()),
        lambda: seconds(lambda: fed(xy, dt=0.01, bins=6).report()),
        rounds=3,
    )
    compared(
        "`continuous=True` and a report, a sample of x and y",
        "our `bins=6`",
        ours / SIZE,
        binned / SIZE,
        "ns",
    )
    short, long = (metered(sys.executable, "-c", STREAMED, pieces)[1] for pieces in (10, 100))
    row("its peak memory, 1e7 samples and then 1e8", "none", f"{short:.0f}, {long:.0f} MiB", "–", "–")


def files(folder):
    def compare(work, peer_name, peer, path, *flags):
        ours, theirs = in_turns(
            lambda: metered(*COMMAND, "estimate", path, *flags),
            lambda: metered(sys.executable, "-c", peer, path),
            rounds=3,
        )
        compared(f"`estimate`, {work}, whole process", peer_name, ours[0], theirs[0])
        memory = (f"{mebibytes:.0f} MiB" for mebibytes in (ours[1], theirs[1]))
        row("its peak memory", "the same", *memory, f"**{theirs[1] / ours[1]:.2f}**")

    (folder / "labels.txt").write_text("\n".join(map(str, hill_numbers().tolist())) + "\n")
    compare("1e7 lines", "`loadtxt`, deeptime", BATCH_PEER, folder / "labels.txt")
    metered(*COMMAND, "simulate", "hill", "--jumps", SIZE, "--seed", 0, "-o", folder / "timed.csv")
    compare(
        "a `time,state` CSV of 1e7 rows",
        "pyarrow, deeptime",
        TABLE_PEER,
        folder / "timed.csv",
        "--time-column",
        "time",
    )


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
        compared(f"`watch` over TCP, {name}", "a bare loop", ours / messages, theirs / messages, "µs")

    numbers, names = hill_numbers(), hill().simulate(SIZE - 1, seed=0).labels
    compare("one label a message", names[:1_000_000], 1, 1, numbered=False)
    compare("one label and `seq` a message", names[:1_000_000], 1, 1, numbered=True)
    compare("1,000 strings and `seq` a message", names, 1000, 4, numbered=True)
    compare("1,000 integers and `seq` a message", numbers, 1000, 10, numbered=True)


def raw_signals(folder):
    from hmmlearn.hmm import GaussianHMM

    samples = levels_under_noise(uneven_ring(), SIZE // 10, seed=0, dt=0.02)[:SIZE]

    def peer():
        model = GaussianHMM(3, random_state=0).fit(samples[:, None])
        model.predict(samples[:, None])

    (ours,) = in_turns(lambda: seconds(lambda: fed(samples, dt=0.02, signal=True).report()), rounds=3)
    compared(
        f"`signal=True` and a report, {len(samples):,} samples",
        "hmmlearn, fit and decode",
        ours,
        seconds(peer),
    )


def start_up(folder):
    ours, numpy = in_turns(
        lambda: metered(*COMMAND, "--help")[0],
        lambda: metered(sys.executable, "-c", "import numpy")[0],
        rounds=15,
    )
    compared("`streaming-ep --help`", "`import numpy`", ours, numpy, "ms")
    metered(*COMMAND, "simulate", "hill", "--jumps", 1000, "-o", folder / "small.csv")
    small = (*COMMAND, "estimate", folder / "small.csv", "--time-column", "time")
    ours, imports = in_turns(
        lambda: metered(*small)[0],
        lambda: metered(sys.executable, "-c", "import pandas, scipy.stats")[0],
        rounds=9,
    )
    compared("`estimate`, a small file", "`import pandas, scipy.stats`", ours, imports)
    first = metered("env", f"NUMBA_CACHE_DIR={folder / 'cache'}", *small)[0]
    row("the same, on the first run", "none", f"{first:.0f} s", "–", "–")


def main():
    peers = (batches, single_labels, single_samples, coordinates, raw_signals, files, sockets, start_up)
    tables = {peers: ("work", "peer", "ours", "peer's", "ratio"), **scaling.TABLES, **ticks.TABLES}
    with tempfile.TemporaryDirectory() as folder:
        for studies, columns in tables.items():
            if chosen := [study for study in studies if study.__name__ in sys.argv or len(sys.argv) == 1]:
                table(*columns)
            for study in chosen:
                study(Path(folder))


if __name__ == "__main__":
    main()
