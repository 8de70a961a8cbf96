"""Finished data in one call, single molecules, and comparisons."""

import csv
import json

import nbformat
import numpy as np
import pandas as pd
import polars as pl
import pytest
from nbclient import NotebookClient

from benchmarks import conditions
from streaming_ep import InputError
from streaming_ep.models import hill, ring
from streaming_ep_adapters import compare, estimate
from support import codes, fed, message, naive_edges, reported_edges
from support.processes import PATIENCE, invoke, numbers, refusal

RUNS = [ring(3, 6 * (k == 2)).simulate(800, seed=k) for k in range(5)]
TABLE = pd.concat(
    [pd.DataFrame({"cell": f"c{k}", "t": run.times, "pose": run.labels}) for k, run in enumerate(RUNS)]
)
OPTIONS = {"column": "pose", "time_column": "t", "trajectory_column": "cell"}
TRUTH = naive_edges([run.labels.tolist() for run in RUNS])


def test_tables_arrays_and_paths_give_one_report(tmp_path):
    TABLE.to_csv(tmp_path / "run.csv", index=False)
    forms = (
        TABLE,
        TABLE.set_index(["cell", "t"]),
        TABLE.set_index(["cell", "t"]).pose,
        pl.from_pandas(TABLE),
        tmp_path / "run.csv",
    )
    reports = [
        numbers(estimate(form, **OPTIONS).report) for form in (*forms, [str(tmp_path / "run.csv")], TABLE)
    ]
    assert reported_edges(reports[0]) == TRUTH
    assert all(report == reports[0] for report in reports)
    arrays = [run.labels for run in RUNS]
    for form, options in (
        (arrays, {}),
        (list(map(pd.Series, arrays)), {}),
        (np.array(arrays), {"rows": True}),
        (np.array(arrays).T, {"columns": True}),
    ):
        assert reported_edges(estimate(form, **options).report) == TRUTH
    assert numbers(estimate(RUNS[0]).report) == numbers(fed(*RUNS[0]).report())


@pytest.mark.parametrize(
    "series",
    [
        pd.Series(["01", "2", None, "2", "01"], dtype="category"),
        pd.Series(["01", "2", None, "2", "01"], dtype="string"),
        pl.Series(["01", "2", None, "2", "01"]),
        ["01", "2", None, "2", "01"],
    ],
)
def test_text_in_memory_stays_text_and_an_empty_cell_is_a_gap(series):
    assert reported_edges(estimate(series).report) == {("01", "2"): 1, ("2", "01"): 1}


def test_dates_with_a_zone_and_nullable_numbers():
    when = pd.date_range("2026-03-29 01:59", periods=4, freq="min", tz="Europe/Berlin")
    report = estimate(
        pd.DataFrame({"state": pd.array([1, 2, 3, None], "Int64")}, when), time_column="index"
    ).report
    assert (report.jumps, report.elapsed) == (2, 180)


def test_advice_is_in_pythons_words():
    assert "trajectory_column=1" in message(
        estimate(TABLE[["cell", "pose"]], column="pose").report, "reading"
    )
    with pytest.raises(InputError, match="rows=True"):
        estimate(np.array([run.labels[:20] for run in RUNS]))
    with pytest.raises(TypeError, match="Is it 'time_column'"):
        estimate(TABLE, time_col="t")


def test_the_count_matrix_is_complete():
    states, counts = estimate(TABLE, **OPTIONS).count_matrix()
    assert (states, counts.tolist()) == ([0, 1, 2], [[TRUTH[a, b] for b in range(3)] for a in range(3)])
    states, counts = estimate(np.tile(np.arange(3000), 2), any_label=True).count_matrix()
    assert (len(states), counts.nnz, counts[2998, 2999], counts[2999, 0]) == (3000, 3000, 2, 1)


def test_each_molecule_has_the_record_that_it_gives_alone(tmp_path):
    table = TABLE.copy()
    study = estimate(table, **OPTIONS)
    table["pose"] = 0
    records = pd.DataFrame(study.trajectories)
    assert records.name.tolist() == [f"c{k}" for k in range(5)]
    assert records.high.tolist() == pytest.approx([fed(*run).report().answer.high for run in RUNS])
    assert records.verdict[2] == "driven" and '"c2"' in message(study.report, "heterogeneous")
    TABLE.replace({"c0": "=1+1"}).to_csv(tmp_path / "run.csv", index=False)
    flags = [
        "estimate",
        tmp_path / "run.csv",
        "--time-column",
        "t",
        "--trajectory-column",
        "cell",
        "--per-trajectory",
    ]
    invoke(*flags, tmp_path / "each.csv")
    written = list(csv.DictReader((tmp_path / "each.csv").read_text().splitlines()))
    assert ([row["jumps"] for row in written], written[0]["name"]) == (["800"] * 5, "'=1+1")
    assert "overwritten" in refusal(*flags, tmp_path / "run.csv")


def test_the_interval_of_a_difference_holds_and_tells_conditions_apart():
    for pair in (("A = 2", "A = 1"), ("A = 1", "A = 1")):
        held, given, apart = conditions.shares(*pair, "alike molecules", 5000, runs=60)
        assert held >= 0.88 and given >= 0.9
        assert apart >= 0.9 if pair[0] != pair[1] else apart <= 0.12


def test_shared_cycles_are_side_by_side_whatever_each_basis():
    outer = [("Eo", "Ei"), ("EiM", "EoM")]
    first, second = fed(*hill().simulate(200_000, seed=0)), fed(*hill(0, 0).simulate(200_000, seed=1))
    comparison = compare(fed(*hill().simulate(200_000, seed=0), chords=outer), second)
    assert {len(cycle.states) for cycle in comparison.cycles} == {4, 6}
    six = next(cycle for cycle in comparison.cycles if len(cycle.states) == 6)
    assert six.first.affinity == pytest.approx(hill().affinity(six.states), abs=0.3)
    assert six.second.affinity == pytest.approx(0, abs=0.3)
    assert str(compare(second, first)).startswith("The second is more driven")


def test_lower_bounds_claim_no_difference():
    bounded = [estimate(ring(4, a, (1, 10, 1, 1)).lump("0121").simulate(9000, seed=0)) for a in (8, 4)]
    comparison = compare(*bounded)
    assert all(study.report.answer.low for study in bounded) and "memory" in codes(comparison)
    assert comparison.to_dict()["difference"] == {
        "rate": None, "low": None, "high": None,
        "reason": "only lower bounds are known, so no difference can be claimed.",
    }  # fmt: skip


def test_the_command_compares_patterns_and_checkpoints_across_units(tmp_path):
    for seed in range(2):
        invoke("simulate", "ring", "--jumps", 5000, "--seed", seed, "-o", tmp_path / f"fuel{seed}.csv")
    labels, times = ring(3, 1).simulate(9000, seed=2)
    (tmp_path / "saved").write_bytes(fed(labels, 1000 * times, time_unit="ms").to_bytes())
    result = json.loads(
        invoke(
            "compare", tmp_path / "fuel*.csv", tmp_path / "saved", "--time-column", "time", "--json"
        ).stdout
    )
    exact = ring(3, 2).entropy_production - ring(3, 1).entropy_production
    assert result["difference"]["rate"] == pytest.approx(exact, rel=0.2)
    with pytest.raises(InputError, match='per "jump" cannot be compared'):
        compare(fed(labels), fed(labels, times))


def test_a_notebook_shows_a_table_and_a_figure(tmp_path):
    cells = [
        "from streaming_ep.models import hill; from streaming_ep_adapters import *; "
        "data = hill().simulate(9000, seed=0)",
        *["study = estimate(data); study"] * 2,
        "study.plot()",
        "compare(study, estimate(hill(0, 0).simulate(9000, seed=1)))",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, timeout=PATIENCE, resources={"metadata": {"path": tmp_path}}).execute()
    once, twice, figure, comparison = (cell.outputs[-1].data for cell in notebook.cells[1:])
    assert once == twice and "<table>" in once["text/html"] and "9,000 jumps" in once["text/plain"]
    assert len(figure["image/png"]) > 10_000 and "more driven" in comparison["text/html"]


def test_a_list_of_trajectories_keeps_its_times():
    report = estimate(RUNS, dt=None).report
    assert (reported_edges(report), report.trajectories) == (TRUTH, len(RUNS))
    assert report.elapsed == pytest.approx(sum(run.times[-1] for run in RUNS))


def test_gaps_neither_trim_everything_nor_make_molecules():
    """The first gap may be a new start. The next comes too soon for that, so these are holes."""
    labels = ring().simulate(2000, seed=1).labels.astype(float)
    labels[100::20] = np.nan
    study = estimate(labels, drop_first="50jumps")
    assert study.report.jumps == estimate(labels[50:]).report.jumps - 50
    assert study.report.molecules == len(study.trajectories) == 1


def test_a_files_name_is_never_taken_for_advice(table):
    with pytest.raises(InputError, match=r"run--rows\.csv.*column="):
        estimate(table([(k * k % 7, k * k % 5) for k in range(50)], "run--rows.csv"))
