"""Runs the command as a user would, and in this process where start-up time is all that differs."""

import json
import queue
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

from click.testing import CliRunner

from streaming_ep_adapters.cli import commands

COMMAND = [sys.executable, "-m", "streaming_ep_adapters"]
PATIENCE = 90  # seconds; only a failing test waits this long


def invoke(*arguments):
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)


def estimate(*arguments):
    result = invoke("estimate", "--json", *arguments)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def refusal(*arguments):
    result = invoke(*arguments)
    assert result.exit_code != 0
    assert result.stdout == ""
    return result.stderr


def run(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=PATIENCE, **options)


def numbers(report):
    """A report less what it says about its source."""
    report = report if isinstance(report, dict) else report.to_dict()
    return {field: value for field, value in report.items() if field != "input"}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return result


@contextmanager
def started(command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Watcher:
    def __init__(self, process):
        self.process, self._lines = process, queue.Queue()
        self._reader = threading.Thread(target=lambda: list(map(self._lines.put, process.stdout)))
        self._reader.start()

    def until(self, condition=bool):
        deadline = time.monotonic() + PATIENCE
        while not condition(report := json.loads(self._lines.get(timeout=PATIENCE))):
            assert time.monotonic() < deadline, report
        return report

    def final(self):
        assert self.process.wait(PATIENCE) == 0
        self._reader.join()
        return json.loads(self._lines.queue[-1])

    def stop(self):
        self.process.terminate()
        return self.final()


@contextmanager
def watching(*arguments, every="0.05s", **options):
    command = [*COMMAND, "watch", "--json", "--every", every, *arguments]
    with started(command, stdout=subprocess.PIPE, **options) as process:
        watcher = Watcher(process)
        try:
            yield watcher
        finally:
            process.kill()
            watcher._reader.join()


class Relay:
    """Passes TCP connections on to a port on loopback, and can break them as a network does."""

    def __init__(self, target):
        self._target, self._ends, self._silent = target, [], set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.endpoint = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        ends, self._ends = self._ends, []
        for end in ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()

    def go_silent(self):
        """As when the other computer loses power: nothing more comes, not even the connections' end."""
        self._silent.update(self._ends)

    def close(self):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.socket()
                self._ends += near, far
                if far.connect_ex(("127.0.0.1", self._target)):
                    near.close()
                    continue
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, target):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if source not in self._silent:
                    target.sendall(data)
        with suppress(OSError):
            if source not in self._silent:
                target.shutdown(socket.SHUT_RDWR)


class Driven:
    """A source and an estimator, stepped by the test in place of a monitor."""

    def __init__(self, source, **options):
        from streaming_ep import EntropyProduction
        from streaming_ep_adapters.runs.intake import Intake

        self.source = source
        self.intake = Intake(EntropyProduction(**options), strict=False, survives_floods=True)
        source.prepare(self.intake.estimator.engine.settings, None)

    def step(self):
        """Read until nothing more is there."""
        while events := self.source.read(0.02):
            for event in events:
                self.intake.take(event)
        return self.intake.annotated(
            self.intake.estimator.report(), self.source.notes, self.source.warnings()
        )

    def until(self, condition):
        return wait_until(lambda: condition(report := self.step()) and report)
