"""Each example runs, and comes out near its exact answer."""

import re
import subprocess
import sys

import pytest

from support import ROOT
from support.processes import PATIENCE, free_port, watching

EXAMPLES = ROOT / "examples"
PAIRED = {"plain_sender", "subscriber"}
REPORTING = {"acquisition", "simulation", "short_trajectories", "blurred_states"}


def output_of(name, *arguments, cwd=None):
    command = [sys.executable, EXAMPLES / f"{name}.py", *arguments]
    return subprocess.check_output(command, cwd=cwd, encoding="utf-8", timeout=PATIENCE)


def figures(pattern, text):
    return [float(found) for found in re.findall(rf"{pattern} (-?[\d.]+)", text)]


def test_every_example_is_tested():
    assert {path.stem for path in EXAMPLES.glob("*.py")} == {
        *PAIRED,
        *REPORTING,
        "channels",
        "illustration",
        "on_off",
    }


@pytest.mark.parametrize("name", sorted(REPORTING))
def test_the_last_report_is_near_the_exact_rate(name):
    text = output_of(name)
    assert figures("Driven:", text)[-1] == pytest.approx(figures("exact:", text)[0], rel=0.1)
    assert ("pass blurred=['inward']" in text) == (name == "blurred_states")


def test_the_bound_on_an_on_off_record():
    text = output_of("on_off")
    assert 0.6 < figures("at least", text)[0] / figures("exact:", text)[0] < 1


def test_channels_are_counted_apart():
    text = output_of("channels")
    assert figures(":", text) == pytest.approx(figures("exact", text), rel=0.1, abs=0.002)


def test_the_illustration(tmp_path):
    text = output_of("illustration", cwd=tmp_path)
    assert figures(r"automatic basis, trajectory \d:", text) == pytest.approx(
        figures("exact:", text) * 3, rel=0.2
    )
    assert (tmp_path / "illustration.png").exists()


def test_the_plain_sender_and_the_subscriber():
    labels, reports = (f"tcp://127.0.0.1:{free_port()}" for _ in range(2))
    with watching(labels, "--socket", "pull", "--bind", "--publish", reports) as watcher:
        output_of("plain_sender", labels)
        assert "driven" in output_of("subscriber", reports)
        assert watcher.until(lambda report: report["jumps"] == 4999)["input"]["lost_messages"] == 0
