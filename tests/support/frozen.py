"""Whole reports on fixed inputs, less their wording, so that no change moves a figure unnoticed.

When a figure is meant to move, run this in the tests folder and read the diff: python -m support.frozen
"""

import json
import shlex
import tempfile
from pathlib import Path

from support import DATA, ROOT
from support.processes import estimate, invoke

FROZEN = ROOT / "tests" / "samples" / "frozen_reports.jsonl"

PUBLIC = (
    "kinsoft/*.txt --column 1 --dwell-column 4 --missing 0",
    "hp35.txt --dt 0.2 --time-unit ns",
    "eeg_microstates.txt",
    "ion_channels.csv --column 3 --time-column 1",
    "sleep/*.json --dt 30 --missing -1",
    "birdsong.csv --column label --trajectory-column notated_path",
    "double_well.npz --column dtraj",
    "transporter_runs.txt --rows --dt 1.6 --time-unit ns",
    "cas9_fret.dat --column 5 --trajectory-column 1 --dt 0.1",
    "three_levels.dwt",
    "two_segments.dwt",
    "microtubules.mat --column MT_traj/*/traj",
    "ebfret_smd.mat --column data/*/values/viterbi_state",
    "msmbuilder_assignments.h5 --rows",
    "srp_fret_path.txt --column idEmod --trajectory-column I --time-column 2",
    "srp_fret_transitions.xlsx --column 2 --to-column 3 --trajectory-column I",
    "gromacs_dhdl.xvg --column 2 --time-column 1",
    "kinsoft_raw/*.txt --column 'FRET E' --time-column 1 --signal",
    "calcium.mat --column traj_arr_pre --columns --dt 2 --thresholds 0.39,0.57 --response 0",
)
TABLES = (
    "stacked_ladder.csv",
    "interleaved_equilibrium.csv --time-column time --trajectory-column subject",
    "interleaved_equilibrium.csv --time-column time",
    "two_keys.csv --trajectory-column video --trajectory-column animal",
    "columns_named.csv --columns",
    "rows_pandas.csv --rows",
    "rows_id_group.csv --rows --skip-columns 2",
    "dwells_blank_lines.txt --dwell-column 2",
    "bouts_gaps.tsv --time-column onset --dwell-column duration",
    "bouts_by_label.csv --time-column start --end-column end",
    "frames_dropped.csv --time-column time",
    "from_to.csv --column from --to-column to --trajectory-column id",
    "padded_zero.csv --rows --dt 1",
    "strings.txt --letters",
    "states_lengths.npz",
    "results.h5 --column */syllable",
    "v73.mat",
    "states.parquet",
    "states.xlsx",
    "clusters.xvg --time-column 1",
    "COLVAR --column basin --time-column time",
    "sparse_driven.txt",
)
# The flags of `simulate`, and after the bar those of `estimate`.
SIMULATED = (
    "hill | --temperature 300",
    "hill:0,0 |",
    "hill | --window 500s",
    "hill | --window 2000jumps --drop-first 50jumps",
    "hill | --blurred Ei --hidden Eo",
    "ring:3,2 | --cycle 0,1,2",
    "ring:6,6 --lump 001122 |",
    "ring:5,10 --lump 01111 | --response 0",
    "ring:3,3 --molecules 20 --dt 50ms --camera --noise 0.2 | --trajectory-column molecule",
    "ring:3,3 --dt 50ms --camera --noise 0.2 | --response 1 --window 1000s",
    "ring:3,2 --dt 50ms --flicker 0.05 |",
    "ring:3,2 --dt 50ms --filter bessel --noise 0.3 | --response 4",
    "ring:3,0 --dt 50ms --filter one-pole --noise 0.3 |",
    "ring:3,2 --dt 50ms --dead-time 2 | --response 3",
    "ring:3,2 --dt 400ms |",
    "ring:3,3 --raw --dt 50ms --camera --noise 0.3 | --signal",
    "ring:3,3 --raw --dt 50ms --camera --noise 0.3 --molecules 20 | --signal --trajectory-column molecule",
    "ring:3,0 --raw --dt 50ms --filter bessel --cutoff 0.25 --noise 0.3 | --signal",
    "ring:3,3 --raw --dt 50ms --camera --noise 0.2 | --thresholds 0.5,1.5 --response 1",
    "ring:3,3 --raw --dt 50ms --noise 0.2 | --bins 4",
    "ring:3,3 --raw --dt 50ms --noise 0.1 --levels 0.5,1.5,2.5 | --period 3 --bins 3",
    "ring:3,0 ring:3,3 ring:3,1 | --condition 0s=buffer --condition 4000s=ATP --condition 7500s=drug",
    "ring:3,0 ring:3,3 --raw --dt 50ms --camera --noise 0.3 | --signal --condition 4000s=ATP",
)
CASES = (
    *(f"data/{case}" for case in PUBLIC),
    *(f"tables/{case}" for case in TABLES),
    *(f"simulate {case}" for case in SIMULATED),
)
_WORDING = ("version", "message", "read_as", "hints")


def report_of(case, folder):
    name, *flags = shlex.split(case)
    if name != "simulate":
        return estimate(*sorted(DATA.parent.glob(name)), *flags)
    bar = flags.index("|")
    invoke("simulate", *flags[:bar], "--jumps", 8000, "--seed", 1, "-o", folder / "run.csv")
    return estimate(folder / "run.csv", "--time-column", "time", *flags[bar + 1 :])


def figures(value):
    """A report with no sentences: a reason says only whether there is one."""
    if isinstance(value, list):
        return [figures(item) for item in value]
    if not isinstance(value, dict):
        return value
    kept = {key: figures(item) for key, item in value.items() if key not in _WORDING}
    if "reason" in kept:
        kept["reason"] = bool(kept["reason"])
    return kept


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = [{"case": case, "report": figures(report_of(case, Path(scratch)))} for case in CASES]
    FROZEN.write_text("".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows))
