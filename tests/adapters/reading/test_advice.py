"""A message that names a flag is followed, and must lead to the counts of a naive counter."""

import re
import shlex
from itertools import pairwise

import numpy as np
import pytest

from streaming_ep.models import ring
from support import doubt, naive_edges, reported_edges, stays_of
from support.processes import estimate, invoke, refusal

LABELS, TIMES = (column.tolist() for column in ring(4, 3).simulate(599, seed=0))
PARTS = [LABELS[first : first + 60] for first in range(0, 600, 60)]
RANDOM = np.random.default_rng(0)


def advice(path, *flags):
    """The first flag with a value, or else the first flag, that the error, the warning or a hint names."""
    result = invoke("estimate", path, *flags)
    text = result.stderr
    if not result.exit_code:
        report = estimate(path, *flags)
        text = doubt(report) or " ".join(report["input"]["hints"])
    with_value = re.search(r"--[a-z-]+ -?\d[\w.=]*(?<!\.)", text)
    return shlex.split((with_value or re.search(r"--[a-z-]+", text))[0])


def syllables():
    rows = [
        (f"{k * 0.1 + 0.0001:.4f}", f"{k * 0.1 + RANDOM.uniform(0.05, 0.08):.4f}", label)
        for k, label in enumerate(LABELS)
    ]
    return [("on_s", "off_s", "label"), *rows], "--time-column on_s --end-column off_s", [LABELS]


def visits():
    times = np.cumsum(RANDOM.choice([1, 2], 1200, p=[0.7, 0.3]))
    return [("time", "state"), *zip(times, np.repeat(LABELS, 2), strict=True)], "--time-column time", [LABELS]


def jumps_at_risk():
    rows = [(a, c, int(c == b)) for a, b in pairwise(LABELS) for c in range(4) if c != a]
    return [("from", "to", "happened"), *rows], "--column from --to-column to", [LABELS]


def fitted_levels():
    runs = [
        [round(label / 5 + number / 100, 2) + 0.005 for label in part] for number, part in enumerate(PARTS)
    ]
    return [(number, level) for number, run in enumerate(runs) for level in run for _ in range(3)], "", runs


def padding():
    return [(label,) for part in PARTS for label in (-7, -7, *part)], "", PARTS


@pytest.mark.parametrize("make", [syllables, visits, jumps_at_risk, fitted_levels, padding])
def test_following_the_advice_gives_the_right_counts(make, table):
    rows, flags, runs = make()
    path = table(rows)
    report = estimate(path, *flags.split(), *advice(path, *flags.split()))
    assert doubt(report) is None
    assert reported_edges(report) == naive_edges([stays for run in runs for stays in stays_of(run)])


def test_every_column_of_covariates_is_skipped_at_once(table):
    rows = [
        (k, RANDOM.random(), *RANDOM.choice(["yes", "no"], 2), *("ABCD"[x] for x in part))
        for k, part in enumerate(PARTS)
    ]
    path = table(rows)
    report = estimate(path, "--rows", *advice(path, "--rows"))
    assert reported_edges(report) == naive_edges([["ABCD"[x] for x in part] for part in PARTS])


def test_a_dwell_file_takes_the_tick_that_its_warning_names(table):
    frames = RANDOM.geometric(0.3, len(LABELS))
    path = table(
        "Segment: 1\n" + "".join(f"{label}\t{25 * n}\n" for label, n in zip(LABELS, frames, strict=True)),
        "a.dwt",
    )
    (flag,) = re.findall(r"--tick [\d.]+", str(estimate(path)["warnings"]))
    assert estimate(path, *flag.split())["frame_time"] == pytest.approx(25)


def test_times_with_and_without_a_unit_need_a_word_in_either_order(table):
    paths = [
        table([(name, "state"), *zip(TIMES, LABELS, strict=True)], f"{k}.csv")
        for k, name in enumerate(("time (ms)", "time"))
    ]
    for order in (paths, paths[::-1]):
        assert "--time-unit" in refusal("estimate", *order, "--time-column", "time")
        assert estimate(*order, "--time-column", "time", "--time-unit", "s")["elapsed"] == pytest.approx(
            1.001 * TIMES[-1]
        )


def test_bouts_with_the_latest_first_are_doubted(table):
    rows = list(zip(TIMES, np.diff(TIMES), LABELS, strict=False))[::-1]
    report = estimate(table([("began", "dwell", "state"), *rows]), "--dwell-column", "dwell")
    assert "backwards" in doubt(report)


def test_counts_of_photons_are_a_signal(table):
    counts = RANDOM.poisson(np.repeat(100 + 80 * np.array(LABELS), 8))
    message = refusal("estimate", table([(count,) for count in counts]))
    assert all(word in message for word in ("signal", "--signal", "--thresholds", "--any-label"))


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("a.csv", "--sheet 2"),
        ("a.csv", "--tick 1"),
        ("a.csv", "--time-column 1 --date-order dmy"),
        ("a.csv", "--rows --column 2"),
        ("a.npy", "--delimiter ;"),
        ("a.npy", "--skip-lines 3"),
        ("a.npy", "--no-header"),
    ],
)
def test_a_flag_that_cannot_take_effect_is_an_error(name, flags, table, tmp_path):
    table(zip(TIMES, LABELS, strict=True), "a.csv")
    np.save(tmp_path / "a.npy", LABELS)
    named = [word for word in flags.split() if word.startswith("--")][-1]
    assert named.replace("no-", "") in refusal("estimate", tmp_path / name, *flags.split())


def test_such_a_flag_may_be_meant_for_another_of_the_files(table, tmp_path):
    np.save(tmp_path / "a.npy", LABELS)
    assert estimate(table("title\n" + "0\n1\n" * 5), tmp_path / "a.npy", "--skip-lines", 1)["jumps"] == 608


@pytest.mark.parametrize(
    "command", ["watch a.csv --bind", "simulate ring --connect", "simulate ring --dt 1 --cutoff 0.2"]
)
def test_the_commands_refuse_idle_flags_too(command, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    assert "has no effect" in refusal(*command.split())
