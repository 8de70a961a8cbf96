"""Tables are read by their structure, whatever their columns are called."""

from datetime import datetime, timedelta
from itertools import chain, pairwise

import numpy as np
import pytest

from streaming_ep.models import Detector, ring
from support import doubt, naive_edges, reported_edges, stays_of
from support.processes import estimate, invoke, numbers, refusal

RUNS = [Detector(0.1).record(ring(), 40, seed=k)[:120].tolist() for k in range(6)]
STAYS = [run for (run,) in map(stays_of, RUNS)]
TRUTH = naive_edges(STAYS)
LADDERS = [[0, 1, 2], [0, 1], [0, 1, 0, 1, 2], [0, 1, 2, 1, 2]] * 8


def bouts(hole):
    """Start, end, duration and label, with a hole after each run."""
    rows, clock, random = [], 0.0, np.random.default_rng(0)
    for run in STAYS:
        for label in run:
            length = random.uniform(0.2, 3)
            rows.append((round(clock, 2), round(clock + length, 2), round(length, 2), "ABC"[label]))
            clock += length
        clock += hole
    return rows


BOUTS, BOUT_TRUTH = bouts(50), naive_edges([["ABC"[label] for label in run] for run in STAYS])
STACKED = [(f"w{k}", label) for k, run in enumerate(RUNS) for label in run]
INTERLEAVED = [(t, k, run[t]) for t in range(120) for k, run in enumerate(RUNS)]
JUMPS = [(k, *step) for k, run in enumerate(STAYS) for step in pairwise(run)]
BY_COLUMN = list(zip(*RUNS, strict=True))


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        (
            [("bird", "tick", "pose"), *((k, t, x) for k, run in enumerate(RUNS) for t, x in enumerate(run))],
            "",
        ),
        ([(t / 8, x) for run in RUNS for t, x in enumerate(run)], "--time-column 1"),
        ([("when", "fly", "pose"), *INTERLEAVED], "--time-column when --trajectory-column fly"),
        (
            [(k // 2, "ab"[k % 2], x) for k, run in enumerate(RUNS) for x in run],
            "--trajectory-column 1 --trajectory-column 2",
        ),
        ([("ab"[k % 2], x) for k, run in enumerate(RUNS) for x in run], "--trajectory-column 1"),
        ([[f"cell {k}" for k in range(6)], *BY_COLUMN], "--columns"),
        ([range(6), *BY_COLUMN], "--columns"),
        ([("", *range(6)), *((t, *row) for t, row in enumerate(BY_COLUMN))], "--columns"),
        ([("", *range(120)), *((k, *run) for k, run in enumerate(RUNS))], "--rows"),
        (
            [
                ("tag", "diet", *(f"f{t}" for t in range(120))),
                *((f"m{k}", "xy"[k % 2], *r) for k, r in enumerate(RUNS)),
            ],
            "--rows --skip-columns 2",
        ),
        (
            chain.from_iterable([*((x, 1 + k % 3) for k, x in enumerate(run)), ()] for run in STAYS),
            "--column 1 --dwell-column 2",
        ),
        ([(t + 200 * k, x) for k, run in enumerate(RUNS) for t, x in enumerate(run)], "--time-column 1"),
        (JUMPS, "--column 2 --to-column 3 --trajectory-column 1"),
        (
            sorted(((*jump, k / 7) for k, jump in enumerate(JUMPS)), key=lambda row: row[1:3]),
            "--column 2 --to-column 3 --trajectory-column 1",
        ),
        ([["".join(map(str, run))] for run in RUNS], "--letters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_layout_gives_the_trajectories_that_were_written(table, rows, flags):
    report = estimate(table(rows), *flags.split())
    assert (reported_edges(report), report["trajectories"], doubt(report)) == (TRUTH, 6, None)


@pytest.mark.parametrize("flags", ["--end-column 2", "--dwell-column 3"])
@pytest.mark.parametrize("order", [0, 3], ids=["by time", "by label"])
def test_a_hole_between_bouts_is_a_gap_unless_it_is_allowed(table, flags, order):
    arguments = [table(sorted(BOUTS, key=lambda row: row[order])), "--time-column", 1, *flags.split()]
    report, bridged = estimate(*arguments), estimate(*arguments, "--max-gap", "1min")
    assert (reported_edges(report), report["trajectories"], doubt(report)) == (BOUT_TRUTH, 6, None)
    assert report["elapsed"] == pytest.approx(BOUTS[-1][1] - 5 * 50, abs=0.1)
    assert (bridged["trajectories"], bridged["elapsed"]) == (1, pytest.approx(BOUTS[-1][1], abs=0.02))


def test_bouts_that_overlap_are_refused(table):
    assert "line 2: this bout starts at 1" in refusal(
        "estimate", table("0,2,A\n1,3,B\n"), "--time-column", 1, "--end-column", 2
    )


def test_short_stacked_runs_are_not_joined_into_a_drive(table):
    report = estimate(
        table([("n", "rung"), *((t, x) for run in LADDERS for t, x in enumerate(run))]), "--column", "rung"
    )
    assert (reported_edges(report), report["answer"]["verdict"]) == (naive_edges(LADDERS), "undecided")
    assert "starts again" in report["input"]["read_as"][-1]


def test_a_counter_may_first_restart_long_after_the_sample(table):
    runs = [np.resize(run, 30_000).tolist() for run in RUNS[:3]]
    report = estimate(table([(t, x) for run in runs for t, x in enumerate(run)]))
    assert reported_edges(report) == naive_edges(stays_of([*runs[0], None, *runs[1], None, *runs[2]]))


@pytest.mark.parametrize(
    ("rows", "flags", "settling"),
    [
        ([("worm", "pose"), *STACKED], "--column pose", "--trajectory-column 1"),
        (
            [("ab"[k % 2], x) for k, run in enumerate(LADDERS) for x in np.repeat(run, 9)],
            "--column 2",
            "--trajectory-column 1",
        ),
        (INTERLEAVED, "--column 3 --time-column 1", "--trajectory-column 2"),
        (INTERLEAVED, "--column 3", "--trajectory-column 2"),
        ([row[1:] for row in INTERLEAVED], "--column 2", "--trajectory-column 1"),
        (JUMPS, "--column 2 --trajectory-column 1", "--to-column 3"),
        ([row[::2] + row[3:] for row in BOUTS], "--column 3 --dwell-column 2", "--time-column 1"),
        ([["".join(map(str, run))] for run in RUNS], "", "--letters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubt_names_the_flag_that_settles_it(table, rows, flags, settling):
    path = table(rows)
    report = estimate(path, *flags.split())
    assert f"Pass {settling}" in doubt(report)
    assert (report["answer"]["verdict"] != "driven", report["answer"]["low"]) == (True, None)
    assert doubt(estimate(path, *flags.split(), *settling.split())) is None
    assert doubt(estimate(path, *flags.split(), "--as-is")) is None


@pytest.mark.parametrize(
    ("rows", "flags", "cause"),
    [
        (BY_COLUMN, "--rows", "--columns in place of"),
        (RUNS, "--columns", "--rows in place of"),
        ([row[::3] for row in BOUTS], "--dwell-column 1", "only rise"),
        (sorted(BOUTS, key=lambda row: row[3]), "--dwell-column 3", "sorted by label"),
        (
            [row for s, e, _, x in bouts(0) for row in ((s, x, "on"), (e, x, "off"))],
            "--column 2 --time-column 1",
            "a stop is not a visit",
        ),
        ([(t, RUNS[0][t]) for t in np.random.default_rng(0).permutation(120)], "", "out of order"),
        (
            [(*jump, k) for k, jump in enumerate(JUMPS)],
            "--column 2 --to-column 3 --trajectory-column 1 --time-column 4",
            "has no time",
        ),
        ([("time", "state")], "", "run.csv: it holds no labels"),
        ([(*run, "xy"[k % 2]) for k, run in enumerate(RUNS)], "--rows --any-label", "end with its name"),
        ([("t", "state"), (0, ""), (1, "")], "", "every label is empty"),
        ([], "", "run.csv: it holds no labels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_doubts(table, rows, flags, cause):
    assert cause in doubt(estimate(table(rows), *flags.split()))


def test_columns_that_are_no_keys_raise_no_doubt(table):
    labels, random = np.concatenate(RUNS), np.random.default_rng(0)
    columns = {
        "row": range(720), "time": np.arange(720) // 10, "state": labels, "mean": labels * 0.3,
        "open": labels > 0, "signal": labels + random.normal(0, 0.3, 720),
        "raw": np.where(random.random(720) < 0.1, 1, labels),
        "laser": np.arange(720) % 2, "light": np.arange(720) // 50 % 2, "rig": ["one"] * 720,
        "note": ["drift" if t == 99 else "bubble" if t == 400 else "" for t in range(720)],
    }  # fmt: skip
    report = estimate(table([columns, *zip(*columns.values(), strict=True)]), "--dt", 1)
    assert (report["trajectories"], doubt(report)) == (1, None)


def test_titles_and_a_header_above_rows_of_words(table):
    rows = [
        ["Trial 7"],
        ["", *"ppqq"],
        ["id", "t0", "t1", "t2", "t3"],
        *([f"m{k}", *"ABCA"] for k in range(6)),
    ]
    assert reported_edges(estimate(table(rows), "--rows", "--skip-columns", 1)) == naive_edges(["ABCA"] * 6)


def test_a_row_with_a_stray_word_is_not_taken_for_a_title(table):
    rows = [[*RUNS[0][:20], *["bleached"] * 100], [*RUNS[1][:119], "bleached"], *RUNS[2:]]
    assert estimate(table(rows), "--rows")["trajectories"] == len(rows)
    report = estimate(table(rows), "--rows", "--missing", "bleached")
    seen = [stays_of([label for label in row if label != "bleached"])[0] for row in rows]
    assert reported_edges(report) == naive_edges(seen)


@pytest.mark.parametrize("timed", [False, True])
def test_a_comment_that_announces_a_molecule_starts_a_trajectory(table, timed):
    lines = [
        line
        for k, run in enumerate(STAYS)
        for line in (f"# Trace {k}", *(f"{t * t}," * timed + str(x) for t, x in enumerate(run)), "# step 9")
    ]
    report = estimate(table("\n".join(lines)), *["--time-column", 1] * timed)
    assert (reported_edges(report), report["trajectories"]) == (TRUTH, len(STAYS))


def test_names_beside_rows_are_refused_with_the_flag(table):
    path = table([(f"m{k}", "xy"[k % 2], *("ABC"[x] for x in run)) for k, run in enumerate(RUNS)])
    assert "--skip-columns 2" in refusal("estimate", path, "--rows")


def test_frame_numbers(table):
    frames = Detector(0.2).record(ring(), 3000, seed=0)
    firsts = np.flatnonzero(np.diff(frames, prepend=-1))
    whole = estimate(table([[x] for x in frames[: firsts[-1] + 1]]), "--dt", 0.2)
    every, changes = (
        table([("Frame", "x"), *zip(rows, frames[rows], strict=True)], name)
        for name, rows in (("a", np.arange(firsts[-1] + 1)), ("b", firsts))
    )
    dwells = table(zip(frames[firsts], np.diff(np.maximum(firsts, 1), append=firsts[-1] + 1), strict=True))
    for arguments in (
        [every, "--time-column", 1],
        [changes, "--time-column", 1],
        [dwells, "--column", 1, "--dwell-column", 2],
    ):
        report = estimate(*arguments, "--dt", "200ms")
        assert report["elapsed"] == pytest.approx(whole["elapsed"], rel=1e-3)
        assert report["by_frames"]["rate"] == pytest.approx(whole["by_frames"]["rate"], rel=1e-3)
    assert estimate(every, "--time-column", 1)["time_unit"] == "frame"
    assert "must count frames" in refusal("estimate", table("0.5,A\n1.5,B\n"), "--time-column", 1, "--dt", 2)


@pytest.mark.parametrize(
    ("text", "flags", "runs", "elapsed"),
    [
        (
            "state,t\n%open,0\nshut,1\n# a remark\n#,2\n%open,4\nshut,5\n",
            "--time-column t",
            "%open shut # %open shut",
            "5 s",
        ),
        ("%open\n%shut\n%open\n%shut\n%open\n%shut\n", "", "%open %shut " * 3, "5 jump"),
        ("note,t,state\n,0,A\n#3 pipette,1,B\n,2,A\n", "--time-column t", "A B A", "2 s"),
        ("t,state\n0,A\n#1,B\n2,C\n", "--time-column t", "A C", "2 s"),
        ('t,state,note\n0,A,"one\n1,B,two\nthree"\n2,C,\n', "--time-column t", "A C", "2 s"),
        ("state,dwell\nA,1\nB,2\nC,\n", "--dwell-column dwell", "A B C", "3 s"),
        ("state dwell\nA 1\nB 2\nA 1\nB 1\nC\n", "--dwell-column dwell", "A B A B C", "5 s"),
        ("A,1\n\nB,2\n\nC,1\n\nA,1\n\n", "--dwell-column 2", "A B C A", "5 s"),
        ("0,A\n1,B\n\n0,C\n2,A\n\n3,B\n", "--time-column 1", "A B | C A B", "4 s"),
        ("[0 1 2 0]\n", "", "0 1 2 0", "3 jump"),
        ("[0. 1.\n 2. 0.]\n", "", "0 1 2 0", "3 jump"),
        ("array(['A', 'B'], dtype='<U1')\n", "", "A B", "1 jump"),
        ("[[0 1]\n [2 0]]\n", "--rows", "0 1 | 2 0", "2 jump"),
        ('{"a": {"x": [0, 1]}, "b": {"x": [2, 0]}}', "--column */x", "0 1 | 2 0", "2 jump"),
        (
            '@ title "x"\n@ xaxis label "Time (ns)"\n@TYPE xy\n0 1\n5 2\n&\n0 3\n1 1\n',
            "--time-column 1",
            "1 2 | 3 1",
            "6 ns",
        ),
        (
            "#! FIELDS time well\n#! SET a b\n 0 1\n 2 2\n#! FIELDS time well\n 2 3\n 3 1\n",
            "--time-column time",
            "1 2 | 3 1",
            "3 ps",
        ),
        ("0\t1\tA\n\\\t10\t20\n1\t3\tB\n\\\t10\t20\n", "--time-column 1 --end-column 2", "A B", "3 s"),
        ("id,seq\nm1,AAB\nm2,CA\n", "--letters --column seq --header", "A B | C A", "2 jump"),
        ("t,a,b\n0,A,C\n1,B,A\n3,C\n", "--columns --time-column t", "A B C | C A", "6 s"),
    ],
)
def test_small_files(table, text, flags, runs, elapsed):
    report = estimate(table(text), *flags.split())
    truth = naive_edges(
        [[int(word) if word.isdigit() else word for word in run.split()] for run in runs.split("|")]
    )
    assert (reported_edges(report), f"{report['elapsed']:g} {report['time_unit']}", doubt(report)) == (
        truth,
        elapsed,
        None,
    )


def test_an_abridged_array_is_refused(table):
    assert "not printed" in refusal("estimate", table("[0 1 2 ... 2 1 0]\n"))


def test_the_hour_that_summer_time_skips(table):
    def saved(times):
        stamps = [datetime(2026, 3, 29, 1, 59) + timedelta(seconds=t + 3600 * (t >= 60)) for t in times]
        return table(zip(stamps, RUNS[0], strict=False))

    events = saved(np.cumsum(np.random.default_rng(0).exponential(1, 120)).round(3))
    assert "by an hour" in doubt(estimate(events, "--time-column", 1))
    assert estimate(events, "--time-column", 1, "--max-gap", "59min")["elapsed"] < 200
    frames = estimate(saved(range(120)), "--time-column", 1)
    assert (frames["elapsed"], "by an hour" in frames["input"]["hints"][0]) == (118, True)


def test_a_file_given_twice_counts_once_and_an_empty_one_is_named(table):
    good, empty = table([[x] for x in RUNS[0]], "good.txt"), table("", "empty.txt")
    report = estimate(good, good.parent / "*.txt", empty)
    assert (report["labels"], "empty.txt" in doubt(report)) == (120, True)
    assert "nothing*: No such file" in refusal("estimate", good, good.parent / "nothing*")


def test_the_output_lists_the_states_with_the_rarest(table):
    text = invoke("estimate", table([[x] for x in [*(f"s{k % 40}" for k in range(400)), "stray"]])).stdout
    assert "41 states" in text and "stray (1)" in text


@pytest.mark.parametrize("step", [1, 0.1], ids=["frame numbers", "seconds"])
def test_a_large_interleaved_table_equals_the_stacked_one(table, monkeypatch, step):
    monkeypatch.setattr("streaming_ep_adapters.sources.finished.CHUNK", 4096)
    monkeypatch.setattr("streaming_ep_adapters.reading.held_rows._PIECE", 500)
    random = np.random.default_rng(0)
    rows = [
        (round((2**24 - 150 + frame) * step, 1), molecule, label)  # from 2**24 on, float32 skips numbers
        for molecule in range(40)
        for frame, label in enumerate(random.integers(4, size=random.integers(100, 400)).tolist())
    ]
    stacked, interleaved = (
        estimate(table([("t", "id", "state"), *order]), "--time-column", "t", "--trajectory-column", "id")
        for order in (rows, sorted(rows))
    )
    assert numbers(interleaved) == numbers(stacked)
    assert (stacked["labels"], stacked["trajectories"]) == (len(rows), 40)
