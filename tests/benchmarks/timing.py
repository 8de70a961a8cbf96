"""What the speed studies share: their inputs, fair timing, and watched processes."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache

import numpy as np

from streaming_ep.models import hill
from support.processes import COMMAND, free_port, started

SIZE = 10_000_000

# A child's peak memory starts from its parent's, so a small process in between does the measuring.
_METER = """
import os, subprocess, sys, time
began = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""
_SENDER = """
import sys, time, msgpack, numpy, zmq
endpoint, labels, size, repeats, numbered = sys.argv[1], numpy.load(sys.argv[2]), *map(int, sys.argv[3:])
rows = labels.tolist() if size == 1 else labels.reshape(-1, size).tolist()
key = "state" if size == 1 else "states"
payloads = [msgpack.packb({key: row, "seq": seq} if numbered else row) for seq, row in enumerate(rows, 1)]
socket = zmq.Context().socket(zmq.PUSH)
socket.immediate = 1
socket.connect(endpoint)
socket.poll(flags=zmq.POLLOUT)
print(time.time(), flush=True)
for _ in range(repeats):
    for payload in payloads:
        socket.send(payload)
sys.stdin.read()
"""


@cache
def hill_numbers(m=1.5, l=0.5):  # noqa: E741
    labels = hill(m, l).simulate(SIZE - 1, seed=0).labels
    return np.unique(labels, return_inverse=True)[1].astype(np.int32)


def seconds(job):
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def in_turns(*measures, rounds):
    """Each measure's median, or medians. They take turns, so that a busy spell slows all alike."""
    results = [[measure() for measure in measures] for _ in range(rounds + 1)][1:]  # the first warms up
    return [np.median(column, axis=0) for column in zip(*results, strict=True)]


def metered(*command):
    """A whole process's seconds, and its peak memory in MiB."""
    output = subprocess.check_output([sys.executable, "-c", _METER, *map(str, command)], text=True)
    return tuple(map(float, output.split()))


@contextmanager
def sending(endpoint, path, size, repeats, numbered):
    """Push the labels in `path` as fast as they are taken. Yields when the first was sent."""
    command = [sys.executable, "-c", _SENDER, endpoint, path, size, repeats, int(numbered)]
    with started(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as sender:
        yield float(sender.stdout.readline())


def watch_over_tcp(path, size, repeats=1, numbered=True, flags=()):
    """The seconds until `watch` reports every label sent, and its peak memory in MiB."""
    total, endpoint = repeats * len(np.load(path, mmap_mode="r")), f"tcp://127.0.0.1:{free_port()}"
    command = [
        *COMMAND,
        "watch",
        endpoint,
        "--socket",
        "pull",
        "--bind",
        "--json",
        "--every",
        "0.05s",
        *flags,
    ]
    with started(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as watcher:
        watcher.stdout.readline()
        with sending(endpoint, path, size, repeats, numbered) as began:
            while (report := json.loads(watcher.stdout.readline()))["labels"] < total:
                assert time.time() - began < 600, "labels were lost"
            took = time.time() - began
        assert (report["labels"], report["gaps"]) == (total, 0)
        with open(f"/proc/{watcher.pid}/status") as status:
            peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
        watcher.terminate()
        watcher.communicate()
    return took, peak


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def table(*names):
    print()
    row(*names)
    print("|---" * len(names) + "|")
