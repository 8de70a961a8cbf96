"""Each label exactly once, through kills, reconnections, rotations and saves in place. Needs Linux.

Run from the tests folder: python -m benchmarks.soak [--labels 10000000] [--faults 50] [--seed 0]

Label k is k modulo a prime, plus a mark for the part of the run that it lies in. So the stream has one true
edge from each state, and the count of each edge shows whether a label was counted twice.
"""

import argparse
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from itertools import pairwise
from pathlib import Path

import msgpack
import numpy as np
import zmq

from support import reported_edges
from support.processes import Relay, free_port, watching

STATES, PARTS, BATCH = 97, 10, 250


class Soak:
    def __init__(self, folder, labels, faults, seed):
        self.folder, self.random, self.faults = folder, np.random.default_rng(seed), Counter()
        numbers = np.arange(labels)
        self.labels = numbers % STATES + 100 * (numbers * PARTS // labels)
        cuts = np.sort(self.random.choice(labels // BATCH - 1, faults, replace=False) + 1) * BATCH
        self.pieces, self.memory, self.stack = list(pairwise([0, *cuts.tolist(), labels])), [], ExitStack()

    def start(self, *flags):
        """Kills the watcher that is running, if any."""
        self.stack.close()
        flags = (*flags, "--checkpoint", self.folder / "saved")
        self.watcher = self.stack.enter_context(watching(*flags, every="0.25s", stderr=subprocess.DEVNULL))
        self.watcher.until()

    def next_fault(self, *kinds):
        status = Path(f"/proc/{self.watcher.process.pid}/status").read_text()
        self.memory.append(int(status.partition("VmHWM:")[2].split()[0]) / 1024)
        time.sleep(self.random.uniform(0, 0.6))
        self.faults[kind := str(self.random.choice(kinds))] += 1
        return kind

    def result(self, accounted):
        """`accounted` gives, from a report, the labels that it has counted or reported as lost."""
        self.watcher.until(lambda report: accounted(report) >= len(self.labels))
        time.sleep(0.5)
        report = self.watcher.stop()
        keys, counts = np.unique(self.labels[:-1] * 1000 + self.labels[1:], return_counts=True)
        truth = Counter(
            {divmod(key, 1000): count for key, count in zip(keys.tolist(), counts.tolist(), strict=True)}
        )
        edges, half = reported_edges(report), len(self.memory) // 2
        assert report["edge_count"] == len(report["edges"])
        return {
            "faults": ", ".join(f"{count} {kind}" for kind, count in sorted(self.faults.items())),
            "counted": report["labels"],
            "in reported gaps": accounted(report) - report["labels"],
            "unaccounted for": len(self.labels) - accounted(report),
            "jumps counted twice": sum(count for edge, count in (edges - truth).items() if edge in truth),
            "false edges": len(edges.keys() - truth.keys()),
            "gaps": report["gaps"],
            "peak MiB, each half": f"{max(self.memory[:half]):.0f}, {max(self.memory[half:]):.0f}",
        }


def over_a_file(soak):
    path, rotations = soak.folder / "run.csv", 0

    def header(rows):
        return f"# rows: {rows:09}\nnumber,state\n".encode()

    path.write_bytes(header(0))
    soak.start(path)
    for first, stop in soak.pieces:
        data = "".join(map("{},{}\n".format, range(first, stop), soak.labels[first:stop].tolist())).encode()
        cut = int(soak.random.integers(len(data)))
        with open(path, "ab") as file:
            file.write(data[:cut])
        fault = (
            soak.next_fault("kills", "rotations", "header updates", "whole saves")
            if stop < len(soak.labels)
            else None
        )
        if fault == "kills":
            soak.start(path)
        elif fault == "header updates":
            with open(path, "r+b") as file:
                file.write(header(first))
        elif fault == "whole saves":
            whole = path.read_bytes()
            if soak.random.random() < 0.5:
                path.rename(path.with_suffix(".bak"))
            with open(path, "wb", buffering=0) as file:
                for part in (whole[: len(whole) // 2], whole[len(whole) // 2 :]):
                    time.sleep(0.1)
                    file.write(part)
        with open(path, "ab") as file:
            file.write(data[cut:])
        if fault == "rotations":
            # A file that comes and goes while the watcher is busy or down cannot be found, so it gets time.
            soak.watcher.until(lambda report, first=first: report["labels"] >= first)
            time.sleep(0.6)
            path.rename(path.with_suffix(f".{(rotations := rotations + 1)}"))
            path.write_bytes(header(0))
    return soak.result(lambda report: report["labels"])


def over_zeromq(soak):
    """The sender is a plain one, with `seq` and no `source`."""
    port = free_port()
    flags = (f"tcp://127.0.0.1:{port}", "--socket", "pull", "--bind")
    with zmq.Context() as context, closing(Relay(port)) as relay:

        def connected():
            pusher = context.socket(zmq.PUSH)
            pusher.linger, pusher.reconnect_ivl = 2000, 20
            pusher.connect(relay.endpoint)
            return pusher

        def send(first, stop):
            for start in range(first, stop, BATCH):
                pusher.send(
                    msgpack.packb(
                        {"seq": start // BATCH, "states": soak.labels[start : start + BATCH].tolist()}
                    )
                )

        soak.start(*flags)
        pusher = connected()
        for first, stop in soak.pieces:
            send(first, middle := first + (stop - first) // BATCH // 2 * BATCH)
            fault = (
                soak.next_fault("kills", "cut connections", "resends") if stop < len(soak.labels) else None
            )
            send(middle, stop)
            if fault == "kills":
                soak.start(*flags)
            elif fault == "cut connections":
                relay.cut()
            elif fault == "resends":
                pusher.close()
                time.sleep(0.05)
                pusher = connected()
                send(max(stop - BATCH * int(soak.random.integers(1, 3000)), 0), stop)
            if fault and stop == soak.pieces[-1][0]:
                time.sleep(1)  # a loss at the very end could not show
        with pusher:
            return soak.result(lambda report: report["labels"] + BATCH * report["input"]["lost_messages"])


def run(transport, labels, faults, seed):
    with tempfile.TemporaryDirectory() as folder:
        soak = Soak(Path(folder), labels, faults, seed)
        with soak.stack:
            return transport(soak)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("labels", 10_000_000), ("faults", 50), ("seed", 0)):
        parser.add_argument(f"--{name}", type=int, default=default)
    results = [run(transport, **vars(parser.parse_args())) for transport in (over_a_file, over_zeromq)]
    print("| | a file | ZeroMQ |\n|---|--:|--:|")
    for name in results[0]:
        print(
            f"| {name} | "
            f"{' | '.join(f'{r[name]:,}' if isinstance(r[name], int) else r[name] for r in results)} |"
        )
    raise SystemExit(
        any(r[name] for r in results for name in ("unaccounted for", "jumps counted twice", "false edges"))
    )


if __name__ == "__main__":
    main()
