"""Longer streams, larger graphs and more workers. speed.py runs these."""

import json
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np
import zmq

from benchmarks.timing import SIZE, hill_numbers, in_turns, metered, row, seconds, watch_over_tcp
from streaming_ep.models import Detector, hill
from support import fastest_exit, fed, random_model
from support.processes import COMMAND, free_port
from support.signals import levels_under_noise, uneven_ring

FEEDER = """
import sys, time, numpy
from streaming_ep import EntropyProduction
labels, repeats, folder = numpy.load(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
options = {"dt": 0.02, "signal": True} if labels.dtype.kind == "f" else {}
ep = EntropyProduction(**options)
ep.warm_up()
began = time.perf_counter()
for _ in range(repeats):
    ep.update_many(labels)
    ep.end_trajectory()
ep.report()
open(folder + "/took", "w").write(str(time.perf_counter() - began))
open(folder + "/saved", "wb").write(ep.to_bytes())
"""


def longer_streams(folder):
    path, saved = folder / "sent.npy", folder / "saved"
    np.save(path, hill_numbers())

    np.save(folder / "signal.npy", levels_under_noise(uneven_ring(), SIZE // 10, seed=0, dt=0.02)[:SIZE])

    def in_python(repeats, path=path):
        peak = metered(sys.executable, "-c", FEEDER, path, repeats, folder)[1]
        return float((folder / "took").read_text()), peak, saved.stat().st_size

    def watched(repeats, *flags):
        saved.unlink(missing_ok=True)
        return *watch_over_tcp(
            path, 1000, repeats, flags=["--checkpoint", saved, *flags]
        ), saved.stat().st_size

    def with_idle_subscriber(repeats):
        endpoint = f"tcp://127.0.0.1:{free_port()}"
        with zmq.Context() as context, context.socket(zmq.SUB) as subscriber:
            subscriber.rcvhwm, subscriber.rcvbuf = 1, 1024
            subscriber.subscribe(b"")
            subscriber.connect(endpoint)
            return watched(repeats, "--publish", endpoint)

    for name, measure in {
        "`update_many`": in_python,
        "`update_many` with `signal=True`": lambda repeats: in_python(repeats, folder / "signal.npy"),
        "`watch`, a sender that outruns it": watched,
        "`watch`, a subscriber that never reads": with_idle_subscriber,
    }.items():
        short, long = in_turns(lambda m=measure: m(1), lambda m=measure: m(10), rounds=1)
        row(
            name,
            f"{short[0]:.2f} s, {long[0]:.2f} s (×{long[0] / short[0]:.1f})",
            f"{short[1]:.0f} MiB, {long[1]:.0f} MiB ({long[1] / short[1] - 1:+.1%})",
            f"{short[2]:,.0f} B, {long[2]:,.0f} B ({long[2] / short[2] - 1:+.1%})",
        )


def larger_tables(folder):
    def measured(rows, molecules, interleaved):
        numbers, path = np.arange(rows), folder / "table.csv"
        keys, frames = (
            (numbers % molecules, numbers // molecules)
            if interleaved
            else np.divmod(numbers, rows // molecules)
        )
        with open(path, "w") as file:
            file.write("molecule,time,state\n")
            file.writelines(
                map(
                    "{},{},{}\n".format,
                    keys.tolist(),
                    frames.tolist(),
                    hill_numbers()[keys * (rows // molecules) + frames].tolist(),
                )
            )
        flags = ("--time-column", "time", "--trajectory-column", "molecule")
        return in_turns(lambda: metered(*COMMAND, "estimate", path, *flags), rounds=2)[0]

    for name, molecules, interleaved in (
        ("one molecule", (1, 1), False),
        ("1e4, then 1e5 molecules, stacked", (10**4, 10**5), False),
        ("1e4, then 1e5 molecules, interleaved", (10**4, 10**5), True),
    ):
        short, long = (
            measured(rows, count, interleaved)
            for rows, count in zip((SIZE // 10, SIZE), molecules, strict=True)
        )
        row(
            name,
            f"{short[0]:.1f} s, {long[0]:.1f} s (×{long[0] / short[0]:.1f})",
            f"{short[1]:.0f} MiB, {long[1]:.0f} MiB",
        )


def large_labels():
    """The walk is started from any state, since solving for the steady state of so many is slow."""
    model = random_model(10_000, 50_000, 0.7, seed=0)
    model.steady_state = dict.fromkeys(model.states, 1 / len(model.states))
    return model.simulate(SIZE, seed=0).labels


def large_graph(folder):
    labels = large_labels()
    np.save(folder / "large.npy", labels)
    ep = fed(labels)
    row("a report on 10,000 states and 50,000 edges, after 1e7 jumps", f"{seconds(ep.report):.2f} s")
    row(
        "peak memory of `estimate` on them",
        f"{metered(*COMMAND, 'estimate', folder / 'large.npy')[1]:.0f} MiB",
    )

    def worst_pause(ep, labels, reporting):
        done, worst = threading.Event(), 0.0

        def report_without_rest():
            while reporting and not done.is_set():
                ep.report()

        reporter = threading.Thread(target=report_without_rest)
        reporter.start()
        for label in chain.from_iterable(piece.tolist() for piece in np.array_split(labels, 1000)):
            began = time.perf_counter()
            ep.update(label)
            worst = max(worst, time.perf_counter() - began)
        done.set()
        reporter.join()
        return f"{worst * 1e3:.1f} ms"

    small = hill_numbers()
    for name, stream in {"`hill`": small, "the large graph": labels}.items():
        for reporting in (False, True):
            company = "while another thread reports without rest" if reporting else "alone"
            pause = worst_pause(fed(stream), stream, reporting)
            row(f"worst pause in 1e7 calls of `update` on {name}, {company}", pause)


def frame_report(folder):
    model = random_model(100, 200, 0.7, seed=0)
    dt = 0.1 / fastest_exit(model)
    frames = Detector(dt).record(model, 1_000_000, seed=0)
    (took,) = in_turns(lambda: seconds(fed(frames, dt=dt, response=1).report), rounds=5)
    row("a report on 100 states in frames", f"{took:.3f} s")


def workers(folder):
    labels, times = hill().simulate(400_000, seed=0)
    text = "time,state\n" + "".join(map("{:.6f},{}\n".format, times.tolist(), labels.tolist()))
    (folder / "run.csv").write_text(text)

    def campaign(files):
        for number in range(files):
            if not (path := folder / f"run{number}.csv").exists():
                path.hardlink_to(folder / "run.csv")
        return [folder / f"run{number}.csv" for number in range(files)]

    def timed(paths, *flags):
        began = time.perf_counter()
        command = [*COMMAND, "estimate", "--json", "--time-column", "time", *paths, *flags]
        report = json.loads(subprocess.check_output(command))
        return time.perf_counter() - began, report

    per_file = (timed(campaign(22))[0] - timed(campaign(2))[0]) / 20
    paths = campaign(round(30 / per_file))
    (serial, expected), (spread, found) = timed(paths), timed(paths, "--jobs", "2")
    with ThreadPoolExecutor(2) as pool:
        limit = seconds(lambda: list(pool.map(timed, (paths[::2], paths[1::2]))))
    assert found["edges"] == expected["edges"]
    row(
        f"`estimate` on {len(paths)} files of 400,000 timed rows: serial, then `--jobs 2`",
        f"{serial:.0f} s, {spread:.0f} s (**{serial / spread:.2f}** times as fast)",
    )
    row(
        "the machine's limit: two separate processes, half the files each",
        f"{limit:.0f} s ({serial / limit:.2f})",
    )


TABLES = {
    (longer_streams,): ("1e7 labels, then 1e8", "time", "peak memory", "checkpoint"),
    (larger_tables,): ("`estimate` on 1e6 rows, then 1e7", "time", "peak memory"),
    (large_graph, frame_report, workers): ("measure", "result"),
}
