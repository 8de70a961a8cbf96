"""MATLAB, HDF5, Parquet and workbooks: finding the labels, and what is refused."""

import bz2
import pickle
import sqlite3
import struct
import tracemalloc
import zlib
from contextlib import closing

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from streaming_ep.models import ring
from support import naive_edges, reported_edges
from support.processes import estimate, refusal

RUNS = [ring().simulate(30, seed=k).labels for k in range(3)]
TRUTH = naive_edges([run.tolist() for run in RUNS])


def test_matlab_structs_cells_and_matrices(tmp_path):
    path = tmp_path / "run.mat"
    structs = np.array(
        [(run, 0.5 * np.arange(31) ** 2, "x") for run in RUNS], [("path", "O"), ("t", "O"), ("note", "O")]
    )
    savemat(
        path,
        {"traces": structs, "wide": np.array(RUNS), "words": np.array([*"ABCA"], object), "fps": 10},
        do_compression=True,
    )
    for flags in (
        "traces/*/path",
        "traces",
        "wide --rows",
        "traces/*/path --time-column t",
        "traces/*/path --time-column traces/*/t",
    ):
        report = estimate(path, "--column", *flags.split())
        assert (reported_edges(report), report["elapsed"]) == (TRUTH, 1350 if "time" in flags else 90)
    assert estimate(path, "--column", "traces/2/path")["jumps"] == 30
    assert reported_edges(estimate(path, "--column", "words")) == naive_edges(["ABCA"])
    assert '"traces/*/path" (1 × 31), "wide" (3 × 31)' in refusal("estimate", path)
    assert 'nothing is at "traces/*/other"' in refusal("estimate", path, "--column", "traces/*/other")


def test_matlab_7_3_is_transposed_and_keeps_cells_by_reference(tmp_path):
    path = tmp_path / "run.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        references = [
            file.create_dataset(f"#refs#/{k}", data=run[:, None] * 1.0).ref for k, run in enumerate(RUNS)
        ]
        for name in ("cells", "structs/path"):
            file.create_dataset(name, data=np.array(references, h5py.ref_dtype)[:, None])
        file["cells"].attrs["MATLAB_class"], file["wide"] = b"cell", np.array(RUNS).T
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    for flags in ("cells/*", "structs/*/path", "wide --rows"):
        assert reported_edges(estimate(path, "--column", *flags.split())) == TRUTH


def test_lengths_cut_an_array_and_tallies_do_not(tmp_path):
    labels = np.concatenate(RUNS)
    np.savez(tmp_path / "a.npz", z=labels, n=[31, 31, 31])
    np.savez(tmp_path / "b.npz", states=labels, n=np.bincount(labels))
    assert reported_edges(estimate(tmp_path / "a.npz")) == TRUTH
    assert estimate(tmp_path / "b.npz")["trajectories"] == 1


def test_a_structured_matrix_is_a_matrix(tmp_path):
    np.save(tmp_path / "a.npy", np.rec.fromarrays([np.ones((3, 31)), np.array(RUNS)], names="gain,state"))
    assert "--rows" in refusal("estimate", tmp_path / "a.npy")
    assert reported_edges(estimate(tmp_path / "a.npy", "--rows")) == TRUTH


def test_a_large_array_is_read_in_pieces(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file.create_dataset("x", data=np.resize(RUNS[0], 10_000_000), compression="gzip")
    np.save(tmp_path / "small.npy", RUNS[0])
    estimate(tmp_path / "small.npy")
    tracemalloc.start()
    report, peak = estimate(tmp_path / "run.h5"), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (report["labels"], peak < 40 << 20) == (10_000_000, True)


def test_no_link_leaves_the_file(tmp_path):
    other, path = tmp_path / "other.h5", tmp_path / "run.h5"
    with h5py.File(other, "w") as file:
        file["x"] = RUNS[0]
    RUNS[0].tofile(tmp_path / "raw")
    with h5py.File(path, "w") as file:
        file["link"], file["soft"] = h5py.ExternalLink(str(other), "/"), h5py.SoftLink("/link/x")
        file.create_dataset("raw", (31,), "i8", external=str(tmp_path / "raw"))
        layout = h5py.VirtualLayout((31,), "i8")
        layout[:] = h5py.VirtualSource(str(other), "x", (31,))
        file.create_virtual_dataset("virtual", layout)
        file["own"], file["near"], file["loop"] = RUNS[0], h5py.SoftLink("own"), file["/"]
    for name in ("link", "soft", "raw", "virtual"):
        assert "never followed" in refusal("estimate", path, "--column", name)
    assert estimate(path, "--column", "near")["jumps"] == 30


def test_sheets_and_dates(tmp_path):
    table = pd.DataFrame(
        {"when": pd.date_range("2026-01-01 23:59:50", periods=31, freq="s"), "state": RUNS[0]}
    )
    with pd.ExcelWriter(tmp_path / "run.xlsx") as workbook:
        table.to_excel(workbook, sheet_name="first", startrow=2, startcol=1, index=False)
        table[:5].to_excel(workbook, sheet_name="second")
    assert '--sheet: "first" (32 × 2), "second" (6 × 3)' in refusal("estimate", tmp_path / "run.xlsx")
    assert estimate(tmp_path / "run.xlsx", "--sheet", "first", "--time-column", "when")["elapsed"] == 30
    assert estimate(tmp_path / "run.xlsx", "--sheet", 2)["jumps"] == 4
    table.to_parquet(tmp_path / "run.parquet")
    assert estimate(tmp_path / "run.parquet", "--time-column", "when")["elapsed"] == 30


def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("x", (10**12,), "i1", chunks=(1 << 16,))
    packed = zlib.compress(struct.pack("<II", 14, 4 << 30 - 1) + bytes(1000))
    (tmp_path / "b.mat").write_bytes(
        b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed
    )
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD1048576"] = 1
    workbook.save(tmp_path / "c.xlsx")
    for path in tmp_path.iterdir():
        assert "over the limit of 1,024 MiB" in refusal("estimate", path)


def test_other_binary_formats_are_refused_by_name(tmp_path):
    with closing(sqlite3.connect(tmp_path / "SQLite")) as database:
        database.execute("create table labels (state)")
    for name, content in {
        "pickle": pickle.dumps([1, 2]),
        "bzip2": bz2.compress(b"A\nB\n"),
        "PicoQuant": b"PQTTTR\0\0",
    }.items():
        (tmp_path / name).write_bytes(content)
    for path in tmp_path.iterdir():
        assert path.name in refusal("estimate", path).partition(": this is ")[2]


@pytest.mark.parametrize("suffix", ["parquet", "feather", "xlsx"])
def test_a_damaged_file_is_named(tmp_path, suffix):
    path = tmp_path / f"run.{suffix}"
    getattr(pd.DataFrame({"state": RUNS[0]}), f"to_{suffix.replace('xlsx', 'excel')}")(path)
    path.write_bytes(path.read_bytes()[:-40])
    assert f"run.{suffix}: not a readable" in refusal("estimate", path)
