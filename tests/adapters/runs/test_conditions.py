"""Buffer, ATP and buffer again on a 4-ring, by every route."""

import json
import os
import sys
import time

import numpy as np
import pytest

from streaming_ep import EntropyProduction, InputError
from streaming_ep.common.limits import MAX_CONDITIONS
from streaming_ep.models import ring
from streaming_ep_adapters import Sender
from support import codes
from support.processes import estimate, invoke, watching

NAMES = ("buffer", "ATP", "buffer")


def stretches():
    now = 0
    for number, name in enumerate(NAMES):
        labels, times = ring(4, 4 * (name == "ATP")).simulate(8000, seed=number)
        times = np.round(now + times, 9)
        yield name, labels, times
        now = times[-1] + 1


STRETCHES = list(stretches())
LINES = [
    f"{t!r},{label},{name}\n"
    for name, labels, times in STRETCHES
    for label, t in zip(labels.tolist(), times.tolist(), strict=True)
]
HEADER = "time,state,solution\n"
COLUMNS = ["--time-column", "time", "--column", "state"]


def check(report):
    """Each condition equals a fresh estimator that was fed its stretches."""
    report = report if isinstance(report, dict) else report.to_dict()
    assert [condition["name"] for condition in report["conditions"]] == ["buffer", "ATP"]
    for condition in report["conditions"]:
        fresh = EntropyProduction()
        for _, labels, times in (stretch for stretch in STRETCHES if stretch[0] == condition["name"]):
            fresh.update_many(labels, times)
            fresh.end_trajectory()
        expected = fresh.report().to_dict()
        assert condition["jumps"] == expected["jumps"]
        assert condition["elapsed"] == pytest.approx(expected["elapsed"])
        for figure in ("answer", "visible"):
            assert condition[figure] == pytest.approx(expected[figure])
    assert report["answer"] == report["conditions"][0]["answer"]
    assert (
        report["conditions"][1]["difference"]["low"]
        < ring(4, 4).entropy_production
        < report["conditions"][1]["difference"]["high"]
    )


def test_by_calls_with_checkpoints_and_by_merging():
    ep, merged = EntropyProduction(), EntropyProduction()
    for name, labels, times in STRETCHES:
        part = EntropyProduction()
        for estimator in (ep, part):
            estimator.begin_condition(name)
            estimator.update_many(labels, times)
        ep = EntropyProduction.from_bytes(ep.to_bytes())
        merged.merge(part)
    check(ep.report())
    check(merged.report())


def test_by_a_column_and_by_the_time(table):
    path = table(HEADER + "".join(LINES))
    check(estimate(path, *COLUMNS, "--condition-column", "solution"))
    check(
        estimate(
            path, *COLUMNS, *(f"--condition={max(times[0] - 0.5, 0)}={name}" for name, _, times in STRETCHES)
        )
    )


def test_on_the_wire(network):
    run = network.watch()
    with Sender(run.source.endpoint, socket="push", bind=False) as sender:
        for name, labels, times in STRETCHES:
            sender.begin_condition(name)
            sender.send_many(labels, times)
        sender.flush()
        check(run.until(lambda report: report.labels == len(LINES)))


def test_across_a_kill(table, tmp_path):
    path = table(HEADER + "".join(LINES[:12_000]))
    checkpoint = tmp_path / "run.ck"
    flags = [path, *COLUMNS, "--condition-column", "solution", "--checkpoint", checkpoint]
    with watching(*flags) as watcher:
        watcher.until(lambda report: report["labels"] == 12_000 and checkpoint.exists())
    with path.open("a") as file:
        file.writelines(LINES[12_000:])
    with watching(*flags) as watcher:
        check(watcher.until(lambda report: report["labels"] >= len(LINES)))


def test_past_the_limit_nothing_is_lost():
    ep = EntropyProduction()
    for number in range(MAX_CONDITIONS):
        ep.begin_condition(str(number))
        ep.update_many(list("ABCA"))
    with pytest.raises(InputError, match=str(MAX_CONDITIONS)):
        ep.begin_condition("one more")
    assert [condition.jumps for condition in ep.report().conditions] == [3] * MAX_CONDITIONS


def test_a_change_that_nobody_announced():
    ep = EntropyProduction()
    for _, labels, times in STRETCHES[:2]:
        ep.update_many(labels, times)
    report = ep.report()
    since = report.since_change
    assert since.start >= 0.95 * STRETCHES[1][2][0]
    assert since.answer.low < ring(4, 4).entropy_production < since.answer.high
    assert "memory" not in codes(report)
    assert "since" in str(report).lower().splitlines()[0] + str(report).lower().splitlines()[1]


def test_a_name_stays_text(table):
    name = "=1+1 <b>\x1b[31m"
    path = table(HEADER + "".join(LINES).replace("ATP", name))
    result = invoke("estimate", path, *COLUMNS, "--condition-column", "solution", "--methods")
    assert "=1+1 <b>" in result.stdout
    assert "\x1b" not in result.stdout


def test_from_the_end_skips_the_old_run_and_a_line_under_way(table):
    old = HEADER + "".join(LINES[:8001])
    path = table(old + LINES[8001][:3])
    with watching(path, *COLUMNS, "--from-end") as watcher:
        assert watcher.until()["labels"] == 0
        time.sleep(0.2)
        with path.open("a") as file:
            file.write(LINES[8001][3:] + "".join(LINES[8002:9002]))
        watcher.until(lambda report: report["labels"] >= 1000)
        report = watcher.stop()
    assert (report["labels"], report["jumps"]) == (1001, 1000)
    assert json.dumps(report["warnings"]).count("bad_input") == 0


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_names_typed_into_the_terminal(table):
    keys, terminal = os.openpty()
    path = table(HEADER)
    with watching(path, *COLUMNS, stdin=terminal) as watcher:
        for number, name in enumerate(NAMES):
            os.write(keys, f"{name}\n".encode())
            watcher.until(lambda report, name=name: report["condition"] == name)
            with path.open("a") as file:
                file.writelines(LINES[8001 * number : 8001 * (number + 1)])
            report = watcher.until(lambda report, number=number: report["labels"] == 8001 * (number + 1))
    os.close(keys)
    os.close(terminal)
    check(report)


def test_an_accent_stored_in_two_ways_is_one_name():
    ep = EntropyProduction()
    for name in ("caf\u00e9ine", "cafe\u0301ine"):
        ep.begin_condition(name)
        ep.update_many(list("ABC"))
    assert [condition.jumps for condition in ep.report().conditions] == [5]


def test_a_schedule_in_frames_goes_on_after_a_restart(table, tmp_path, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    flags = ["--dt", 1, "--condition", "150=ATP", "--checkpoint", tmp_path / "ck", "--idle-exit", "0.1s"]
    for frames in (100, 400):
        path = table([[frame % 3] for frame in range(frames)])
        report = json.loads(invoke("watch", path, *flags, "--json").stdout.splitlines()[-1])
    assert [(c["name"], c["jumps"]) for c in report["conditions"]] == [("start", 149), ("ATP", 249)]
