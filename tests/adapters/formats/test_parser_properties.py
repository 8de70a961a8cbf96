"""The parsers on arbitrary input: a result or a clear error, however the bytes are cut."""

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.fuzz import OPTIONS, read_message, read_text
from streaming_ep_adapters import ReadOptions
from streaming_ep_adapters.formats.text.cell_scan import ScannedTable
from support import naive_edges, reported_edges, stays_of

FRAGMENTS = [
    *'AB012,;\t \n\n\n\r"#.-[]{}:é',
    "state",
    "time",
    "NaN",
    "1e3",
    "10:00:01",
    "2026-01-02",
    "Segment:",
    '"state":',
]
texts = st.lists(st.sampled_from(FRAGMENTS), max_size=60).map("".join)
values = st.recursive(
    st.none()
    | st.integers(-(2**63), 2**63)
    | st.floats()
    | st.text(max_size=3)
    | st.binary(max_size=8)
    | st.just("<i2"),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(
                ["state", "states", "t", "times", "seq", "source", "end", "nd", "type", "data", "shape"]
            ),
            inner,
        )
    ),
    max_leaves=8,
)


@settings(max_examples=400)
@given(texts, st.sampled_from(["utf-8", "utf-16", "cp1252"]), st.sampled_from(OPTIONS), st.integers(1, 7))
def test_cuts_and_checkpoints_do_not_change_how_text_is_read(text, encoding, options, size):
    data = text.encode(encoding)
    assert read_text(data, options, size) == read_text(data, options, len(data) + 1)


@settings(max_examples=20)
@given(
    st.lists(st.sampled_from(["A", "é", "a b", None]), min_size=40, max_size=200),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.integers(1, 9),
)
def test_a_live_table_read_in_small_pieces(labels, end, size):
    rows = "".join(f'{t},"{label or ""}"{end}' for t, label in enumerate(labels))
    report = read_text(f"t,state{end}{rows}".encode("utf-16"), ReadOptions(time_column="t"), size, live=True)
    assert reported_edges(report) == naive_edges(stays_of(labels))


@settings(max_examples=300)
@given(st.lists(values, max_size=4))
def test_any_message_is_counted_or_refused(messages):
    report = read_message(
        [*map(msgpack.packb, messages), msgpack.packb({"state": None, "source": "last"})], "msgpack"
    )
    assert report["input"]["bad"] >= sum(
        isinstance(m, list) and any(isinstance(x, list) for x in m) for m in messages
    )


@st.composite
def traffic(draw):
    """Mostly regular messages of one shape, with the odd break, so that shortcuts begin and end."""
    label = st.sampled_from([0, 1, -1, 200, 70_000, -40_000, "1", "A", "é", "1234567", "", None])
    odd = st.sampled_from([2**40, 0.5, "12345678", True, ["A"]])
    fields = draw(st.sets(st.sampled_from(["seq", "source", "t", "bare", "long"])))
    repeats = draw(st.sampled_from([1, 15]))  # with 15, a long list is no tiny message
    messages, seq = [], 0
    for place in range(draw(st.integers(4, 12))):
        twist = draw(st.sampled_from([None] * 40 + ["skip", "repeat", "source", "end", "odd", "decoy"]))
        labels = draw(st.lists(label, min_size=16, max_size=20) if "long" in fields else label)
        labels = labels * repeats if "long" in fields else labels
        if twist == "odd":
            labels = [*labels, draw(odd)] if "long" in fields else draw(odd)
        seq += {"skip": 2, "repeat": 0}.get(twist, 1)
        message = {"inner": {"states": ["X"] * 16}} if twist == "decoy" else {}
        message |= {
            "states" if "long" in fields else "state": labels,
            **({"end": True} if twist == "end" else {}),
        }
        times = [place] * len(labels) if "long" in fields else place
        optional = {"seq": seq, "source": "other" if twist == "source" else "rig", "t": times}
        messages.append(
            labels if "bare" in fields else message | {k: optional[k] for k in fields & {*optional}}
        )
    return messages


@settings(max_examples=250)
@given(traffic(), st.integers(0, 3))
def test_shortcuts_change_nothing(messages, cut):
    payloads = list(map(msgpack.packb, messages))
    payloads[-1] = payloads[-1][: len(payloads[-1]) - cut]
    assert read_message(payloads, "msgpack") == read_message(payloads, "msgpack", shortcuts=False)


def test_a_run_of_long_messages_is_counted_and_a_fault_in_it_is_placed():
    rows = np.random.default_rng(0).integers(5, size=(9, 300)).tolist()
    rows[6][200] = "\0"
    payloads = [msgpack.packb({"states": row, "seq": seq}) for seq, row in enumerate(rows, 1)]
    report = read_message(payloads, "msgpack")
    rows[6][200] = None
    assert reported_edges(report) == naive_edges(stays_of([label for row in rows for label in row]))
    assert "message 7:" in str(report["warnings"])


@given(st.lists(st.sampled_from(["0", "10", "-1", "1.0", " 2", "12345678", "123456789", ""]), max_size=50))
def test_a_plain_list_is_read_as_written(cells):
    labels = [3, 4, 3, *(int(float(cell)) if cell else None for cell in cells)]
    report = read_text("\n".join(["3", "4", "3", *cells, ""]).encode(), ReadOptions(), 4096)
    assert reported_edges(report) == naive_edges(stays_of(labels))


@pytest.mark.parametrize("style", ["{!r}", "{:.18e}", "{:.3f}", "{:+.25f}"])
def test_the_fast_parser_reads_numbers_as_python_does(style):
    random = np.random.default_rng(0)
    cells = [
        style.format(x)
        for x in (random.normal(size=20_000) * 10.0 ** random.integers(-4, 12, 20_000)).tolist()
    ]
    cells += ["1e", "e5", "-", ".", "1.2.3", "1e+", "0x10", "1 2", "nan", "1e400"]
    found = ScannedTable("".join(f"{cell},A\n" for cell in cells), len(cells), ",", 2).numbers(0, ".")
    read = np.flatnonzero(~np.isnan(found))
    assert found[read].tolist() == [float(cells[row]) for row in read]
    assert len(read) > 15_000 if ".25" not in style else len(read) == 0  # too many digits: left to Python
