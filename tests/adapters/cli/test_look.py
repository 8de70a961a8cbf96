"""`look`: its first command reads the file rightly, and what it prints is safe to paste."""

import json
import shlex
import subprocess

import numpy as np
import pandas as pd
import pytest

from streaming_ep_adapters import estimate as study
from streaming_ep_adapters import look
from streaming_ep_adapters.cli import commands
from support import DATA, doubt, needs_data
from support.processes import estimate, invoke


def first_command(*arguments):
    return json.loads(invoke("look", "--json", *arguments).stdout)["commands"][0]["arguments"]


@pytest.mark.parametrize(
    ("simulated", "method", "trajectories"),
    [
        ("hill --jumps 5000 --molecules 4", "cycles or edges", 4),
        ("ring:3,3 --raw --dt 0.02 --noise 0.2 --jumps 3000", "signal", 1),
        ("gyrator --frames 30000", "flow", 1),
        ("gyrator:10,5 --frames 30000 --camera --noise 0.05", "flow", 1),
        ("ring:3,3 --fret --molecules 120", "signal", None),
    ],
)
def test_the_first_command_finds_the_drive_in_what_simulate_writes(tmp_path, simulated, method, trajectories):
    said = invoke("simulate", *simulated.split(), "--seed", 5, "-o", path := tmp_path / "run.csv").stderr
    report = estimate(*first_command(path)[1:])
    answer = report["answer"]
    assert (answer["verdict"], doubt(report)) == ("driven", None) and answer["method"] in method
    assert answer["rate"] == pytest.approx(float(said.split()[4]), rel=0.35)
    assert trajectories in (None, report["trajectories"])


def test_an_angle_is_offered_its_period_and_a_given_flag_is_kept(tmp_path):
    angles = np.cumsum(np.random.default_rng(0).normal(5, 10, 3000)) % 360
    np.save(path := tmp_path / "rotor.npy", angles)
    assert first_command(path, "--dt", "5ms")[2:] == [
        "--continuous",
        "--period",
        "360",
        "--dt",
        "5ms",
    ]
    assert study(path, **look(path, dt=0.005).likeliest).report.answer.verdict == "driven"


def test_it_describes_the_columns_and_draws_them(tmp_path):
    frame = pd.DataFrame({"time": np.arange(300) / 10, "cell": np.arange(300) // 100, "note": range(300)})
    frame = frame.assign(note=frame.note.map("n{}".format), x=np.random.default_rng(0).normal(size=300))
    frame.to_parquet(path := tmp_path / "cells.parquet")
    seen = json.loads(invoke("look", path, "--json", "--plot", tmp_path / "cells.png").stdout)
    assert (seen["format"], seen["rows"]) == ("Parquet", 300)
    assert [column["kind"] for column in seen["columns"]] == ["time", "key", "text", "signal"]
    assert (tmp_path / "cells.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_start_of_a_long_file_is_read(table):
    path = table(
        "time,state\n" + "".join(f"{k / 8},{'ABC'[k // 3 % 3]}\n" for k in range(200_000)) + "\0" * 99
    )
    assert look(path).to_dict()["rows"] is None


@pytest.mark.parametrize("name", ["$(touch owned); x", "it's", "--json", "e\x1b[31m", "<b>x</b>"])
def test_text_from_the_file_stays_text(table, tmp_path, name):
    rows = "".join(f"{k / 4},{'ABC'[k // 2 % 3]}\n" for k in range(90))
    seen = look(table(f'time,"{name}"\n{rows}', name.replace("/", "") + ".csv"))
    line = repr(seen).splitlines()[-1].replace("streaming-ep", "printf '%s\\0'", 1)
    pasted = subprocess.run(["bash", "-c", line], capture_output=True, text=True, cwd=tmp_path).stdout
    assert pasted.split("\0")[:-1] == seen.commands[-1].arguments and not (tmp_path / "owned").exists()
    assert estimate(*seen.commands[0].arguments[1:])["jumps"] == 44
    assert "\x1b" not in repr(seen) and "<b>" not in seen._repr_html_()


@needs_data
@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("ring.txt.gz", "--columns --time-column 40 --continuous --period 2pi"),
        ("tethered_cells.csv.gz", "--rows --skip-columns 3 --continuous --period 2pi"),
        ("trap_water.txt.gz", "--column 1 --continuous --time-column 2"),
        ("fret_kinsoft", "--donor 2 --acceptor 3 --time-column 1"),
    ],
)
def test_measured_files(name, flags):
    assert first_command(DATA / "measured" / name)[2:] == shlex.split(flags)


@pytest.mark.parametrize("command", ["", *commands.commands])
def test_the_short_help_fits_a_screen_and_has_examples(command):
    text = invoke(*command.split(), "-h").stdout
    assert len(text.splitlines()) <= 30 and f"  streaming-ep {command}" in text.partition("Examples:")[2]


def test_columns_of_bits_with_a_mark_for_unobserved_rows_get_that_mark_as_missing(table):
    states = np.random.default_rng(0).integers(3, size=200).repeat(4)
    rows = np.eye(3, dtype=int)[states]
    rows[500:504] = -9
    path = table([["rest", "walk", "turn"], *rows.tolist()])
    report = study(path, **look(path).likeliest).report
    assert (report.states, report.labels, report.gaps) == (3, 796, 1)


def test_one_string_among_a_files_arrays_is_offered_as_letters(tmp_path):
    from scipy.io import savemat

    song = "".join(np.random.default_rng(0).choice(list("abcd"), 300))
    savemat(path := tmp_path / "bird.mat", {"song": song, "onsets": np.arange(300) * 0.21, "who": "bird 7"})
    report = study(path, **look(path).likeliest).report
    assert (report.states, report.labels) == (4, 300)


def test_a_spins_minus_one_is_not_taken_for_missing(table):
    spins = np.random.default_rng(0).choice([-1, 0, 1], (200, 2)).repeat(4, axis=0)
    assert "missing" not in look(table([["left", "right"], *spins.tolist()])).likeliest


@pytest.mark.parametrize("orient", ["records", "list"])
def test_the_times_in_a_json_document_are_offered(tmp_path, orient):
    frame = pd.DataFrame({"t": np.arange(90) ** 1.1, "state": list("ABC" * 30), "note": "ok"})
    (path := tmp_path / "run.json").write_text(json.dumps(frame.to_dict(orient)))
    assert study(path, **look(path).likeliest).report.elapsed == pytest.approx(89**1.1)


def test_the_keywords_mark_a_missing_label_as_the_command_does(table):
    path = table([["state"], *([label] for label in [1, 2, 3, 4] * 30 + [-1] + [1, 2, 3, 4] * 30)])
    report = study(path, **look(path).likeliest).report
    assert (report.states, report.gaps) == (4, 1)
