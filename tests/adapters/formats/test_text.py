"""Finished files, as people save them."""

import gzip
import json
from datetime import datetime, timedelta
from itertools import product

import numpy as np
import pytest

from streaming_ep.models import hill
from support import fed, reported_edges
from support.processes import estimate, numbers, refusal

NAMES = {"Ei": "Ei", "EiM": "Eµ", "EiML": "é2", "Eo": "Eo", "EoM": "C#", "EoML": "NA"}
_labels, _times = hill().simulate(400, seed=0)
WORDS = [NAMES[label] for label in _labels]
NUMBERS = np.unique(_labels, return_inverse=True)[1].tolist()
TIMES = (np.ceil(_times * 100 * 8) / 8).tolist()  # eighths are exact in binary and in milliseconds
DWELLS = np.diff(TIMES).tolist()


def essentials(report):
    report = numbers(report)
    return reported_edges(report), report["trajectories"], pytest.approx(report["elapsed"], rel=1e-12)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="run.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def table_text(rows, separator=",", decimal=".", quote="", floats=False):
    def cell(value):
        text = (
            value
            if isinstance(value, str)
            else f"{value:.6e}"
            if floats and isinstance(value, int)
            else str(value)
        )
        return quote + (text if isinstance(value, str) else text.replace(".", decimal)) + quote

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


SAMPLES = {
    "list": lambda labels: ([[x] for x in labels], ["state"], [], fed(labels)),
    "timestamps": lambda labels: (
        list(zip(TIMES, labels, strict=True)),
        ["time", "state"],
        ["--time-column"],
        fed(labels, TIMES),
    ),
    "dwells": lambda labels: (
        list(zip(DWELLS, labels, strict=False)),
        ["dwell", "state"],
        ["--dwell-column"],
        fed([*labels[:-1], None], TIMES),
    ),
}
CELL_STYLES = [
    {},
    {"separator": ";"},
    {"separator": "\t"},
    {"separator": "   "},
    {"separator": ", "},
    {"quote": '"'},
    {"quote": '"', "separator": " "},
    {"quote": '"', "decimal": ","},
    {"separator": ";", "decimal": ",", "floats": True},
    {"separator": "\t", "decimal": ","},
    {"separator": " ", "decimal": ","},
    {"floats": True},
]
WRAPPINGS = [
    lambda text: text.encode(),
    lambda text: text.encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: text.encode("utf-16-be"),
    lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    lambda text: text.replace("\n", "\r").encode(),
    lambda text: text.replace("\n", "\r\r\n").encode(),
    lambda text: text.rstrip("\n").encode(),
    lambda text: ("# made by, say, a rig\n% at 20 °C\n" + text + "# done\n\n").encode(),
    lambda text: ("Single molecule run 7\n\n" + text).encode(),
    lambda text: text.replace("state", "STATE").replace("time", "Time").encode(),
    lambda text: gzip.compress(text.encode()),
]


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("labels", [WORDS, NUMBERS], ids=["words", "numbers"])
@pytest.mark.parametrize("header", [True, False])
def test_every_way_of_saving_gives_the_clean_result(saved, sample, labels, header):
    rows, names, flag, truth = SAMPLES[sample](labels)
    flags = flag + [names[0] if header else 1] * len(flag)
    expected = essentials(truth.report())
    # Each case takes every style and every wrapping, and the cases share out the pairs of them.
    share = 2 * header + (labels is WORDS)
    for (number, style), (way, wrap) in product(enumerate(CELL_STYLES), enumerate(WRAPPINGS)):
        if (number + way) % 4 != share:
            continue
        path = saved(wrap(table_text([names] * header + rows, **style)))
        assert essentials(estimate(path, *flags)) == expected, (style, way)


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%f+02:00",
        "%d.%m.%Y %H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%H:%M:%S.%f",
        "%d-%b-%Y %H:%M:%S.%f",
    ],
)
@pytest.mark.parametrize("separator", [",", " "])
def test_dates_and_clock_times_across_midnight(saved, pattern, separator):
    stamps = [(datetime(2026, 3, 31, 23) + timedelta(seconds=t)).strftime(pattern) for t in TIMES]
    path = saved(table_text([("time", "state"), *zip(stamps, WORDS, strict=True)], separator))
    assert essentials(estimate(path, "--time-column", "time")) == essentials(fed(WORDS, TIMES).report())


def test_numpy_files(tmp_path):
    plain, timed = essentials(fed(NUMBERS).report()), essentials(fed(NUMBERS, TIMES).report())
    records = np.rec.fromarrays([TIMES, NUMBERS], names="time,state")
    for array, flags, truth in (
        (np.array(NUMBERS, ">i2"), [], plain),
        (np.array(NUMBERS, np.float32)[:, None], [], plain),
        (np.array(NUMBERS).astype("S"), [], plain),
        (np.eye(6, dtype=bool)[NUMBERS], [], plain),
        (np.column_stack((TIMES, NUMBERS)), ["--time-column", 1], timed),
        (records, ["--time-column", "time"], timed),
    ):
        np.save(tmp_path / "a.npy", array)
        assert essentials(estimate(tmp_path / "a.npy", *flags)) == truth
    np.savez(tmp_path / "b.npz", t=TIMES, path=NUMBERS, matrix=np.eye(3))
    assert essentials(estimate(tmp_path / "b.npz", "--time-column", "t")) == timed

    np.save(tmp_path / "c.npy", [[0, 1, 2], [0, 2, 1]])
    assert "--rows" in refusal("estimate", tmp_path / "c.npy")
    assert estimate(tmp_path / "c.npy", "--rows")["jumps"] == 4
    np.save(tmp_path / "d.npy", np.array([[1], None], object), allow_pickle=True)
    assert "never unpickled" in refusal("estimate", tmp_path / "d.npy")


def test_json_files(saved):
    records = [{"time": t, "label": label, "extra": [1]} for t, label in zip(TIMES, WORDS, strict=True)]
    plain, timed = essentials(fed(WORDS).report()), essentials(fed(WORDS, TIMES).report())
    for text, name, flags, truth in (
        (json.dumps(WORDS), "a.json", [], plain),
        (json.dumps(WORDS, indent=1), "a.txt", [], plain),
        (json.dumps(records, indent=1), "a.json", ["--time-column", "time"], timed),
        (
            json.dumps({"times": TIMES, "states": WORDS, "rig": 2}),
            "a.json",
            ["--time-column", "times"],
            timed,
        ),
        ("\n".join(map(json.dumps, WORDS)), "a.jsonl", [], plain),
        ("\n".join(map(json.dumps, records)), "a.log", ["--time-column", "time"], timed),
        ("\n".join(json.dumps({"t": r["time"], "state": r["label"]}) for r in records), "a.jsonl", [], timed),
    ):
        assert essentials(estimate(saved(text, name), *flags)) == truth


@pytest.mark.parametrize(
    ("text", "flags", "runs"),
    [
        ("", [], ""),
        ("time,state\n", [], ""),
        ("A B A B A", [], "A B A B A"),
        ("A,B,,C,A\n", [], "A B | C A"),
        ("A\nB\n\nC\nA\n", [], "A B | C A"),
        ("0.0\nNaN\nNaN\n1.0\n0.0\n", [], "0 | 1 0"),
        ("1.000000000000000000e+00\n2.0\n1\n", [], "1 2 1"),
        ("0\n1\n-1\n2\n0\n", ["--missing", -1], "0 1 | 2 0"),
        ("0\n1\n-1\n2\n0\n", ["--hidden", "-1.0"], "0 1 2 0"),
        (f"7\n{2**62}\n{2**62 + 1}\n", [], f"7 {2**62} {2**62 + 1}"),
        ("1\n2\nNA\n1\n", ["--missing", "NA"], "1 2 | 1"),
        ("A B C A\nB\n\nA C\n", ["--rows"], "A B C A | B | A C"),
        ("[[0,1,2],[0,2,1]]", ["--rows"], "0 1 2 | 0 2 1"),
        ("[0,1,2]\n[0,2,1]\n", ["--rows"], "0 1 2 | 0 2 1"),
        ("run,state\n1,A\n1,B\n2,C\n,A\n", ["--trajectory-column", "run"], "A B | C A"),
        ("t,open,shut,off\n0,1,0,0\n1,0,1,0\n2,0,0,0\n3,0,0,1\n4,1,0,0\n", [], "open shut | off open"),
        (",0\n0,2\n1,3\n2,2\n3,3\n4,2\n5,3\n", [], "2 3 2 3 2 3"),
        ('"x"\n"1" "A"\n"2" "B"\n"3" "A"\n"4" "B"\n"5" "A"\n"6" "B"\n', [], "A B A B A B"),
        ("# time state\n0.5 1\n0.7 2\n0.9 1\n", ["--column", "state"], "1 2 1"),
        ("t,state\n0,A\n1,B\nt,state\n0,C\n1,A\n", ["--time-column", "t"], "A B | C A"),
        ("Exported,2026-01-02\nRate,1000\nstate,time\nA,1\nB,2\nA,3\n", [], "A B A"),
        ("sep=;\nt;state\n0;A\n1;B\n", [], "A B"),
        ("caf\u00e9\nB\ncafe\u0301\n", [], "café B café"),
        ("Segment: 1\n 1 0.5\n 0 1.5\nSegment: 2\n 1 2\n", [], "1 0 | 1"),
    ],
)
def test_small_files(saved, text, flags, runs):
    labels = [None if word == "|" else int(word) if word.isdigit() else word for word in runs.split()]
    assert essentials(estimate(saved(text), *flags))[:2] == essentials(fed(labels).report())[:2]


def test_labels_keep_their_spaces_and_zeros(saved):
    for labels in (
        ["half open", "shut", "half open", "wide open"] * 5,
        ["State 1", "State 2"] * 3,
        ["01", 1, "01"],
    ):
        assert reported_edges(estimate(saved("".join(f"{x}\n" for x in labels)))) == reported_edges(
            fed(labels).report()
        )


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (
            "state,level\nA,1\nB,2\nA,1\n",
            [],
            'line 1: both "state" and "level" look like labels. Choose one with --column',
        ),
        ("0,1,2\n0,2,1\n1,1,2\n", [], "--rows"),
        ("A B C A\nB\n\nA C\n", [], "--rows"),
        ("[[0,1,2],[0,2,1]]", [], "--rows"),
        ("t,state\n0,A\n2,B\n1,C\n", ["--time-column", "t"], "line 4: time goes back, from 2 to 1"),
        ("t,state\n0,A\n2,B\nsoon,C\n3,A\n", ["--time-column", "t"], 'line 4: "soon" is not a number'),
        ("t,state\n0,A\n1,B\n2\n3,A\n4,B\n", [], "line 4: 1 cell where the other rows have 2"),
        (
            "t,state\n0,A\n",
            ["--time-column", "when"],
            'no column is named "when". The columns are "t", "state"',
        ),
        ("A,1\nB,-2\n", ["--dwell-column", 2], "line 2: the dwell time is -2"),
        ("1,1\n0,Inf\n", ["--dwell-column", 2], "--missing 0"),
        (
            "1,3.165283,5\n2,3.259583,5\n3,3.759766,4\n",
            ["--column", 2],
            "is a signal (3.165283, 3.259583, …), not labels. Try --column 3",
        ),
        ("3.165283\n3.259583\n3.759766\n", [], "is a signal"),
        ("1\n2\nNA\n1\n", [], 'line 3: "NA" is text among labels that are numbers'),
        ("01/02/2026 23:00,A\n02/02/2026 01:00,B\n", ["--time-column", 1], "--date-order"),
        ("10:05,A\n10:07,B\n", ["--time-column", 1], "--time-unit min"),
        ("1,234\tA\n2,468\tB\n", ["--time-column", 1], "--decimal"),
        ("é\nB\né\n".encode() + b"\xe9\n", [], "line 4: the label is not UTF-8"),
        ("A\n" + "x" * 300 + "\n", [], "line 2: a label is longer than"),
        (b"\x89HDF\r\n", [], "not a readable HDF5 file"),
        (gzip.compress(b"A\nB\n" * 99, mtime=0)[:-9], [], "gzip data are damaged"),
        ("[" * 100_000, [], "nested deeper"),
        ("A\nB\n", ["--total-time", 0], "above 0"),
        ("A\nB\n", ["--total-time", 5, "--dt", 1], "one source of time"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_name_the_cause_and_the_place(saved, text, flags, cause):
    assert cause in refusal("estimate", saved(text), *flags)


def test_the_flags_that_refusals_name_settle_them(saved):
    days = saved("01/02/2026 23:00,A\n02/02/2026 01:00,B\n")
    assert estimate(days, "--time-column", 1, "--date-order", "dmy")["elapsed"] == 7200
    assert estimate(saved("10:05,A\n10:07,B\n"), "--time-column", 1, "--time-unit", "min")["elapsed"] == 2
    assert estimate(saved("1,234\tA\n2,468\tB\n"), "--time-column", 1, "--decimal", ".")["elapsed"] == 1234
    assert estimate(saved("1\n2\nNA\n1\n"), "--any-label")["states"] == 3
    assert estimate(saved("да\nнет\n".encode("cp1251")), "--encoding", "cp1251")["edges"][0]["states"] == [
        "да",
        "нет",
    ]


def test_the_output_says_how_the_file_was_read(saved):
    path = saved("Time (ms),State\n0,1\n5,-1\n9,2\n")
    source = estimate(path)["input"]
    assert 'labels in column 2 ("State"), no time column, one trajectory a file' in source["read_as"][0]
    assert "--time-column 1" in source["hints"][0]
    assert "--missing -1" in source["hints"][1] and "--hidden -1" in source["hints"][1]
    own, converted = (estimate(path, "--time-column", "time", *unit) for unit in ([], ["--time-unit", "s"]))
    assert (own["elapsed"], own["time_unit"], converted["elapsed"]) == (9, "ms", pytest.approx(0.009))
    assert '"open." is rare' in estimate(saved("Open\nShut\n" * 50 + "open.\n"))["input"]["hints"][0]


def test_total_time_is_shared_by_all_files(saved):
    report = estimate(saved("A\nB\nC\n", "one"), saved("A\nC\n", "two"), "--total-time", 8)
    assert (report["jumps"], report["trajectories"], report["elapsed"], report["gaps"]) == (3, 2, 8, 0)


def test_files_longer_than_one_read(saved):
    labels = hill().simulate(200_000, seed=0).labels.tolist()
    comments = "# a long preamble\n" * 20_000
    for text in (", ".join(labels), " ".join(labels) + "\n", comments + "\r\n".join(labels)):
        assert numbers(estimate(saved(text))) == numbers(fed(labels).report())
