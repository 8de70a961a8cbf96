"""Joint states, chosen rows, units, and tables as programs write them."""

import numpy as np
import pandas as pd
import pytest
from scipy import io

from streaming_ep.models import ring
from streaming_ep_adapters import estimate as study
from support import doubt, fed, naive_edges, reported_edges, stays_of
from support.frozen import figures
from support.processes import estimate, numbers

LABELS, TIMES = (column.tolist() for column in ring(4, 3).simulate(299, seed=0))
TRUTH = naive_edges([LABELS])
LETTERS = ["abcd"[label] for label in LABELS]


def test_two_columns_make_a_joint_state(table):
    pairs = [divmod(label, 2) for label in LABELS]
    report = estimate(table([("a", "b"), *pairs]), "--column", "a", "--column", "b")
    assert reported_edges(report) == naive_edges([list(map(str, pairs))])
    assert figures(numbers(report)) == figures(numbers(fed(pairs).report()))
    assert figures(numbers(report)) == figures(
        numbers(study(pd.DataFrame(pairs, columns=["a", "b"]), column=["a", "b"]).report)
    )


def test_a_missing_part_makes_a_joint_state_a_gap():
    assert fed([(0, 0), (0, 1), (0, -1), (1, 1), (None, 1), (1, 0)], missing=-1).report().jumps == 1


@pytest.mark.parametrize("repeats", [1, 10])
def test_only_chosen_rows_are_read(repeats, table):
    rows = [row for label in LABELS * repeats for row in (("stage", label), ("note", "lights off"))]
    report = estimate(table([("kind", "value"), *rows]), "--where", "kind=stage,other")
    assert (reported_edges(report), report["gaps"]) == (naive_edges(stays_of(LABELS * repeats)), 0)
    frame = pd.DataFrame(rows, columns=["kind", "value"])
    assert reported_edges(study(frame, where={"kind": "stage"}).report) == reported_edges(report)


@pytest.mark.parametrize(
    ("heading", "seconds"),
    [
        ("time (hr)", 3600),
        ("time [mins]", 60),
        ("time_milliseconds", 1e-3),
        ("Time..ms.", 1e-3),
        ("t (usec)", 1e-6),
        ("minutes", 60),
    ],
)
def test_a_headings_unit_is_converted(heading, seconds, table):
    path = table([(heading, "state"), *zip(TIMES, LABELS, strict=True)])
    assert estimate(path, "--time-column", 1, "--time-unit", "s")["elapsed"] == pytest.approx(
        seconds * TIMES[-1]
    )


def test_an_unknown_unit_keeps_its_name(table):
    path = table([("time (years)", "state"), *zip(TIMES, LABELS, strict=True)])
    assert estimate(path, "--time-column", 1)["time_unit"] == "years"


def lines(rows):
    return "".join(f"{row}\n" for row in rows)


CLOCK = [f"{22 + k // 3600}:{k // 60 % 60:02}:{k % 60:02}" for k in range(0, 6000, 20)]
WRITTEN = {
    "a summary under the table": (
        "step state\n"
        + lines(f"{k} {x}" for k, x in enumerate(LABELS))
        + "Loop time of 1.2 on 4 procs\n\nWall time: 0:00:01\n",
        "",
    ),
    "a total": ("dwell,state\n" + lines(f"1.5,{x}" for x in LABELS) + "Total,300\n", "--dwell-column 1"),
    "settings above clock times": (
        "Start: 01/02/2021 22:00:00\nRate: 20 s\n\n" + lines(map("{}; {}".format, CLOCK, LABELS)),
        "--time-column 1",
    ),
    "pandas's JSON": (pd.DataFrame({"state": LABELS}).to_json(), ""),
    "pandas's timedeltas": (
        pd.DataFrame({"t": pd.to_timedelta(TIMES, "h"), "state": LABELS}).to_csv(index=False),
        "--time-column t",
    ),
    "starts rounded more than durations": (
        lines(f"{a:.1f},{b - a:.3f},{x}" for a, b, x in zip(TIMES, [*TIMES[1:], 999], LABELS, strict=True)),
        "--time-column 1 --dwell-column 2",
    ),
    "the end of each stay": (
        lines(f"{x}\t{end + 1}" for x, end in zip(LABELS, TIMES, strict=True)),
        "--end-column 2",
    ),
    "an hour beside a frame number": (
        "epoch,ZT,state\n" + lines(f"{k},{k // 300},{x}" for k, x in enumerate(np.repeat(LABELS, 5))),
        "",
    ),
    "very long rows": (
        "note,state\n" + lines(f"{'x' * 70_000 * (k < 9)},{x}" for k, x in enumerate(LABELS)),
        "--column state",
    ),
}


@pytest.mark.parametrize("kind", WRITTEN)
def test_tables_as_programs_write_them(kind, table):
    text, flags = WRITTEN[kind]
    report = estimate(table(text), *flags.split())
    assert (reported_edges(report), report["trajectories"], doubt(report)) == (TRUTH, 1, None)


def test_letters_in_every_format(table, tmp_path):
    io.savemat(tmp_path / "song.mat", {"labels": "".join(LETTERS), "rate": 32000})
    under_heading = table("song\n" + lines(["".join(LETTERS)] * 4))
    assert reported_edges(estimate(tmp_path / "song.mat", "--column", "labels", "--letters")) == naive_edges(
        [LETTERS]
    )
    assert reported_edges(estimate(under_heading, "--letters")) == naive_edges([LETTERS] * 4)
    by_frame = table(lines(a + b for a, b in zip(LETTERS, LETTERS[::-1], strict=True)))
    assert reported_edges(estimate(by_frame, "--letters", "--columns")) == naive_edges(
        [LETTERS, LETTERS[::-1]]
    )


@pytest.mark.parametrize("flags", [[], ["--as-is"]])
def test_replicas_that_trade_places_are_columns(flags, table):
    random = np.random.default_rng(0)
    rows = [[0, 1, 2, 3, 4]]
    for place in random.integers(0, 4, 200):
        rows.append([*rows[-1][:place], rows[-1][place + 1], rows[-1][place], *rows[-1][place + 2 :]])
    report = estimate(
        table([("Step", *"abcde"), *((100 * k, *row) for k, row in enumerate(rows))]), "--columns", *flags
    )
    assert reported_edges(report) == naive_edges([stays_of(column)[0] for column in zip(*rows, strict=True)])
    assert doubt(report) is None


def test_a_one_hot_row_with_no_state_or_two_is_a_gap(table):
    rows = np.eye(4, dtype=int)[LABELS]
    rows[100], rows[200], rows[250] = -1, 0, [1, 1, 0, 0]
    report = estimate(table([tuple("abcd"), *rows]), "--missing", -1)
    labels = [None if row in (100, 200, 250) else letter for row, letter in enumerate(LETTERS)]
    assert reported_edges(report) == naive_edges(stays_of(labels))
