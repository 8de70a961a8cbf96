"""The public recordings and the misread tables, where they are present."""

import shlex

import pytest

from support import DATA, doubt, needs_data
from support.processes import estimate


@needs_data
@pytest.mark.parametrize(
    ("pattern", "flags", "listed", "verdict"),
    [
        ("kinsoft/*.txt", "--column 1 --dwell-column 4 --missing 0", (500, 23193, 3, 2917.766), "driven"),
        ("hp35.txt", "--dt 0.2 --time-unit ns", (1, 19070, 12, 25.477), "undecided"),
        ("eeg_microstates.txt", "", (1, 7422, 4, 59.992), None),
        ("ion_channels.csv", "--column 3 --time-column 1", (1, 39714, 6, 7.960), None),
        ("sleep/*.json", "--dt 30 --missing -1", (26, 2632, 5, 1037.686), "driven"),
        (
            "birdsong.csv",
            "--column label --trajectory-column notated_path",
            (135, 4620, 9, 16681.049),
            "driven",
        ),
        ("double_well.npz", "--column dtraj", (1, 84370, 66, 783.260), "undecided"),
        ("transporter_runs.txt", "--rows --dt 1.6 --time-unit ns", (50, 6462, 15, 21.198), "undecided"),
        ("cas9_fret.dat", "--column 5 --trajectory-column 1 --dt 0.1", (65, 2607, 6, 45.399), None),
        ("three_levels.dwt", "", (1, 98, 3, 2.878), None),
        ("two_segments.dwt", "", (2, 1718, 2, 0), None),
        ("microtubules.mat", "--column MT_traj/*/traj", (81, 4616, 88, 9431.641), "driven"),
        ("ebfret_smd.mat", "--column data/*/values/viterbi_state", (350, 615, 4, 3.952), None),
        ("msmbuilder_assignments.h5", "--rows", (100, 11415, 5, 2.860), None),
        (
            "srp_fret_path.txt",
            "--column idEmod --trajectory-column I --time-column 2",
            (23, 124, 3, 10.515),
            None,
        ),
        (
            "srp_fret_transitions.xlsx",
            "--column 2 --to-column 3 --trajectory-column I",
            (22, 124, 3, 10.515),
            None,
        ),
        ("gromacs_dhdl.xvg", "--column 2 --time-column 1", (1, 44, 6, 6.045), None),
    ],
)
def test_public_data(pattern, flags, listed, verdict):
    report = estimate(*sorted(DATA.glob(pattern)), *flags.split())
    cycles, edges = report["by_cycles"], report["by_edges"]
    found = (
        report["trajectories"],
        report["jumps"],
        report["states"],
        round(edges["rate"] * report["elapsed"], 3),
    )
    assert found == listed
    assert verdict in (None, report["equilibrium"]["verdict"])
    assert "reading" not in [warning["code"] for warning in report["warnings"]]
    answer = report["answer"]
    limits = [value for value in (answer["low"], answer["rate"], answer["high"]) if value is not None]
    assert limits == sorted(limits) and (len(limits) == 3 or answer["reason"])
    assert answer["verdict"] == "driven" or not answer["low"]
    if verdict == "undecided":
        assert (answer["verdict"], report["at_least"]["low"]) == ("undecided", 0)
        assert edges["low"] == 0 and not cycles["low"]
    if pattern.startswith("transporter"):
        assert "not_stationary" in [warning["code"] for warning in report["warnings"]]
    if pattern.startswith("kinsoft"):
        assert cycles["rate"] == pytest.approx(0.06761, rel=0.15)
        assert 0.055 < report["at_least"]["low"] < 0.06761
        assert 0.055 < answer["low"] < 0.06761 < answer["high"]
        assert (report["basis"][0]["forward"], report["basis"][0]["reverse"]) == (4361, 805)


@needs_data
@pytest.mark.parametrize(
    ("command", "result"),
    [
        ("stacked_ladder.csv", (60, 262, 3)),
        ("interleaved_equilibrium.csv --time-column time --trajectory-column subject", (4, 9, 3, 1596)),
        ("interleaved_equilibrium.csv --time-column time", "--trajectory-column"),
        ("two_keys.csv --trajectory-column video --trajectory-column animal", (12, 66, 3)),
        ("columns_named.csv --columns", (8, 814, 3)),
        ("columns_bare.csv --columns", (8, 814, 3)),
        ("columns_bare.csv --rows", "--columns"),
        ("rows_pandas.csv --rows", (40, 340, 3)),
        ("rows_id_group.csv --rows --skip-columns 2", (120, 393, 3)),
        ("dwells_blank_lines.txt --dwell-column 2", (60, 262, 3)),
        ("bouts_gaps.tsv --time-column onset --dwell-column duration", (6, 294, 3, 309.57)),
        ("bouts_start_end.csv --time-column start --end-column end", (6, 294, 3, 309.57)),
        ("bouts_by_label.csv --time-column start --end-column end", (1, 299, 3, 307.77)),
        ("bouts_by_label.csv --dwell-column duration", "sorted by label"),
        ("onset_as_dwell.csv --dwell-column 1", "only rise"),
        ("frames_dropped.csv --time-column time", (6, 191, 3, 594)),
        ("start_stop_overlap.csv --column Behavior --time-column Time", "not a visit"),
        ("from_to.csv --column from --to-column to --trajectory-column id", (150, 300, 3)),
        ("from_to.csv --column from --trajectory-column id", "--to-column"),
        ("padded_zero.csv --rows --dt 1 --missing 0", (60, 701, 3)),
        ("strings.txt --letters", (40, 164, 3)),
        ("strings.txt", "--letters"),
        ("states_lengths.npz", (30, 90, 3)),
        ("dtrajs.npz --column *", (3, 179, 3)),
        ("results.h5 --column */syllable", (3, 179, 3)),
        *(
            (name, (1, 97, 3))
            for name in ("vpath.mat", "v73.mat", "states.parquet", "states.feather", "states.xlsx")
        ),
        ("clusters.xvg --time-column 1", (1, 97, 3, 2990)),
        ("COLVAR --column basin --time-column time", (1, 97, 3, 149.5)),
        ("audacity_spectral.txt --column 3", (1, 199, 3)),
        ("quoted_newline.csv --column state", (1, 10, 3)),
    ],
)
def test_the_shared_tables(command, result):
    name, *flags = shlex.split(command)
    report = estimate(DATA.parent / "tables" / name, *flags)
    if isinstance(result, str):
        assert result in doubt(report)
    else:
        found = [report[field] for field in ("trajectories", "jumps", "states", "elapsed")]
        assert (found[: len(result)], doubt(report)) == (pytest.approx(result), None)
