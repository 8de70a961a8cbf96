"""One random table, in every format and library, gives one report."""

import json
from datetime import timedelta

import h5py
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io

from streaming_ep import EntropyProduction
from streaming_ep_adapters import GrowingFileSource, Monitor, ReadOptions, estimate
from support import naive_edges, reported_edges, stays_of
from support.processes import numbers, run

TIME = "time_ms"
OPTIONS = {"column": "state", "time_column": "time", "trajectory_column": "molecule"}


@st.composite
def tables(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    names = draw(st.sampled_from([["open", "shut", "µ-state", "a, b"], [0, 1, 2, 7]]))
    rows = []
    for molecule in range(draw(st.integers(1, 4))):
        size = draw(st.integers(30, 80))
        states = [None if k and random.random() < 0.05 else names[random.integers(4)] for k in range(size)]
        rows += zip(
            [molecule + 1] * size, np.cumsum(random.integers(1, 400, size) / 8).tolist(), states, strict=True
        )
    return dict(zip(("molecule", TIME, "state"), map(list, zip(*rows, strict=True)), strict=True)), names


def write_files(table, names, folder):
    is_text = isinstance(names[0], str)
    frame = pd.DataFrame(
        table | {"state": pd.Series(table["state"], dtype="category" if is_text else "Int64")}
    )
    frame.to_csv(folder / "a.csv", index=False)
    frame.to_parquet(folder / "a.parquet")
    frame.to_feather(folder / "a.feather")
    frame.to_excel(folder / "a.xlsx", index=False)
    (folder / "a.json").write_text(json.dumps(table))
    blank = "" if is_text else np.nan
    arrays = {
        name: np.array([blank if cell is None else cell for cell in column]) for name, column in table.items()
    }
    np.savez(folder / "a.npz", **arrays)
    io.savemat(folder / "a.mat", arrays | {"state": arrays["state"].astype(object if is_text else float)})
    with h5py.File(folder / "a.h5", "w") as file:
        file["molecule"], file["time"] = table["molecule"], table[TIME]
        file["time"].attrs["units"] = "ms"
        codes = {name: 9 - place if is_text else name for place, name in enumerate(names)}
        kind = h5py.enum_dtype(codes, basetype="i2") if is_text else "i2"
        file.create_dataset("state", data=[codes.get(cell, -99) for cell in table["state"]], dtype=kind)
        file["state"].attrs["_FillValue"] = -99
    return frame


@settings(max_examples=12)
@given(drawn=tables())
def test_one_table_gives_one_report(drawn, tmp_path_factory):
    table, names = drawn
    folder = tmp_path_factory.mktemp("formats")
    frame = write_files(table, names, folder)
    arrow = pa.table(table | {"state": pa.array(table["state"]).dictionary_encode()})
    expected = estimate(folder / "a.csv", **OPTIONS).report
    runs = [
        [x for m, x in zip(table["molecule"], table["state"], strict=True) if m == k] for k in range(1, 5)
    ]
    assert reported_edges(expected) == naive_edges([stays for run in runs for stays in stays_of(run)])
    assert expected.time_unit == "ms"
    for data in (*sorted(folder.iterdir()), frame, pl.DataFrame(table), arrow):
        assert numbers(estimate(data, **OPTIONS).report) == numbers(expected), data
    source = GrowingFileSource(folder / "a.csv", ReadOptions(**OPTIONS))
    assert numbers(Monitor(source, EntropyProduction(), idle_exit=0.05).run()) == numbers(expected)


LABELS = [0, 1, 2, 0, 2, 1] * 20


@pytest.mark.parametrize("kind", ["frame", "series", "parquet"])
def test_molecules_that_pandas_has_joined_stay_apart(kind, tmp_path):
    joined = pd.concat([pd.DataFrame({"state": [0, 1, 0, 1, 2]})] * 100, keys=range(100))
    joined.to_parquet(tmp_path / "a.parquet")
    report = estimate(
        {"frame": joined, "series": joined.state, "parquet": tmp_path / "a.parquet"}[kind]
    ).report
    assert (report.trajectories, report.edge_count) == (100, 2)


@pytest.mark.parametrize("make", [lambda t: pd.DataFrame(t, dtype="Int64"), pl.DataFrame, pa.table])
def test_large_ids_beside_a_null_keep_their_digits(make):
    ids = [17 * 10**17 + row // 4 for row in range(120)]
    ids[1] = None
    assert estimate(make({"id": ids, "state": LABELS}), trajectory_column="id").report.trajectories == 30


def test_masks_and_single_precision():
    mask = np.arange(120) == 60
    labels = np.ma.masked_array(np.float32(LABELS) / 10, mask)
    times = np.ma.masked_array(np.arange(120).astype("m8[s]"), mask)
    times.data[60] = 0
    study = estimate(labels, times=times)
    assert (study.states, study.report.elapsed) == ([0, 0.1, 0.2], 117)
    rows = np.arange(131_172)
    assert estimate(rows % 3, times=np.float32((rows + 1) // 2 * 0.1)).report.elapsed == pytest.approx(6558.6)


def test_what_hdf5_never_wrote_is_a_gap_and_a_link_is_no_molecule(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("runs/one", (360,), "i1", chunks=(120,))[:120] = np.array(LABELS) + 1
        file["runs/same"] = h5py.SoftLink("./one")
    assert estimate(tmp_path / "a.h5", column="runs/*").report.labels == 120


def test_columns_that_are_not_used_do_no_harm(tmp_path):
    odd = {
        "id": pa.array([bytes(range(240, 256))] * 120, pa.uuid()),
        "clock": pa.array([1] * 120, pa.time64("ns")),
        "price": pa.array([1] * 120, pa.decimal128(5)),
    }
    frame = pd.DataFrame({"month": pd.period_range("2020-01", periods=120, freq="M"), "state": LABELS})
    table = pa.Table.from_pandas(frame)
    for name, column in odd.items():
        table = table.append_column(name, column)
    pytest.importorskip("pyarrow.parquet").write_table(table, tmp_path / "a.parquet")
    records = np.zeros(120, [("xyz", "f4", 3), ("τ", "i1")])
    records["τ"] = LABELS
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["frames"] = records
    with pytest.warns(UserWarning, match="format 3"):
        np.save(tmp_path / "a.npy", records)
    for name, column in (("a.parquet", "state"), ("a.h5", "τ"), ("a.npy", "τ")):
        assert estimate(tmp_path / name, column=column).report.jumps == 119


def test_a_matrix_of_cells_keeps_its_rows(tmp_path):
    io.savemat(tmp_path / "a.mat", {"cells": np.array([list("ABCA"), list("CCBB")], object)})
    assert reported_edges(estimate(tmp_path / "a.mat", rows=True).report) == naive_edges(["ABCA", "CB"])


@pytest.mark.parametrize("step", [timedelta(hours=5), timedelta(microseconds=1400)])
def test_a_workbooks_times_keep_their_days_and_their_digits(step, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["time", "state"])
    for row, label in enumerate(LABELS):
        book.active.append([row * step / timedelta(days=1), label])
        book.active.cell(row + 2, 1).number_format = "h:mm:ss"
    book.active["XF1000000"].number_format = "0.0"
    book.save(tmp_path / "a.xlsx")
    assert estimate(tmp_path / "a.xlsx", time_column="time").report.elapsed == pytest.approx(
        119 * step.total_seconds()
    )


def test_an_hdf5_file_is_read_while_its_writer_has_it_open(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w", libver="latest") as file:
        file.create_dataset("state", data=LABELS, maxshape=(None,))
        file.swmr_mode = True
        file.flush()
        assert "119 jumps" in run("estimate", tmp_path / "a.h5").stdout
