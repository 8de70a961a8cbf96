"""Random trajectories, written in each layout and format, come back with the same counts."""

import json
from itertools import pairwise, zip_longest

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from benchmarks.fuzz import read_text
from streaming_ep_adapters import ReadOptions, estimate
from streaming_ep_adapters.formats.text import tables
from support import naive_edges, reported_edges, stays_of

trajectories = st.lists(st.lists(st.integers(1, 4), min_size=4, max_size=25), min_size=2, max_size=5)


def frame(rows, names):
    return pd.DataFrame(list(rows), columns=names.split())


def stacked(runs):
    table = frame(
        ((k // 2, "ab"[k % 2], 0.5 * t, x) for k, run in enumerate(runs) for t, x in enumerate(run)),
        "day rig clock pose",
    )
    return table, {"column": "pose", "time_column": "clock", "trajectory_column": ["day", "rig"]}


def interleaved(runs):
    table, options = stacked(runs)
    return table.sort_values("clock", kind="stable"), options


def by_column(runs):
    return pd.DataFrame(zip_longest(*runs), dtype=float).add_prefix("m"), {"columns": True}


def dwells(runs):
    rows = ((k, x, 2 - t % 2) for k, run in enumerate(runs) for t, x in enumerate(run))
    return frame(rows, "who pose span"), {
        "column": "pose",
        "dwell_column": "span",
        "trajectory_column": "who",
    }


def bouts(runs):
    rows = (
        (100 * k + t / 4, 100 * k + (t + 1) / 4, x) for k, run in enumerate(runs) for t, x in enumerate(run)
    )
    return frame(rows, "on off pose"), {"column": "pose", "time_column": "on", "end_column": "off"}


def jumps(runs):
    rows = ((k, *step) for k, run in enumerate(runs) for step in pairwise(run))
    return frame(rows, "who old new"), {"column": "old", "to_column": "new", "trajectory_column": "who"}


def save_hdf5(table, path):
    with h5py.File(path, "w") as file:
        for name, column in table.items():
            file[f"run/{name}"] = np.array(column, "S" if name == "rig" else None)


def save_matlab(table, path):
    savemat(
        path,
        {
            "run": {
                name: np.array(column, object if name == "rig" else None) for name, column in table.items()
            }
        },
    )


WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "json": lambda table, path: table.to_json(path, orient="records"),
    "parquet": lambda table, path: table.to_parquet(path),
    "feather": lambda table, path: table.reset_index(drop=True).to_feather(path),
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "npy": lambda table, path: np.save(path, table.to_records(index=False, column_dtypes={"rig": "U1"})),
    "h5": save_hdf5,
    "mat": save_matlab,
}
TABLES = (stacked, interleaved, by_column, dwells, bouts, jumps)


def assert_counts(report, runs):
    report = report if isinstance(report, dict) else report.to_dict()
    assert reported_edges(report) == naive_edges([stays for run in runs for stays in stays_of(run)])
    assert report["trajectories"] == len(runs)


@pytest.mark.parametrize("layout", TABLES)
@settings(max_examples=12)
@given(runs=trajectories)
def test_tables_in_every_format(tmp_path, layout, runs):
    table, options = layout(runs)
    assert_counts(estimate(table, **options).report, runs)
    for suffix, write in WRITERS.items():
        write(table, path := tmp_path / f"run.{suffix}")
        pooled = {"column": "run/*"} if layout is by_column and suffix in ("h5", "mat") else options
        assert_counts(estimate(path, **pooled).report, runs)


@pytest.mark.parametrize("layout", TABLES)
@settings(max_examples=30)
@given(runs=trajectories, size=st.integers(20, 200), scanned=st.booleans())
def test_a_growing_table_agrees_through_any_cuts_and_checkpoints(monkeypatch, layout, runs, size, scanned):
    monkeypatch.setattr(tables, "_WORTH_SCANNING", 1 if scanned else 10**9)
    table, options = layout(runs)
    live = read_text(table.to_csv(index=False).encode(), ReadOptions(header=True, **options), size, live=True)
    assert_counts(live, runs)
    assert live["elapsed"] == estimate(table, **options).report.elapsed


@settings(max_examples=25)
@given(runs=trajectories)
def test_a_trajectory_a_line_or_an_array(tmp_path, runs):
    path, arrays = tmp_path / "run", {f"r{k}": np.array(run) for k, run in enumerate(runs)}
    for separator, option in ((",", "rows"), ("", "letters")):
        path.write_text("".join(separator.join(map(str, run)) + "\n" for run in runs))
        assert_counts(estimate(path, **{option: True}, header=False).report, runs)
        assert_counts(
            read_text(path.read_bytes(), ReadOptions(**{option: True}, header=False), 60, live=True), runs
        )
    path.write_text(json.dumps({"all": runs}))
    assert_counts(estimate(path, column="all/*").report, runs)
    np.savez(tmp_path / "run.npz", **arrays)
    assert_counts(estimate(tmp_path / "run.npz", column="*").report, runs)
    savemat(path, {"paths": np.array([*arrays.values(), None], object)[:-1]}, appendmat=False)
    assert_counts(estimate(path, column="paths/*").report, runs)
    with open(path, "wb") as file:
        for array in arrays.values():
            np.save(file, array)
    assert_counts(estimate(path).report, runs)
    assert_counts(estimate(list(arrays.values())).report, runs)
