"""Recordings as instruments and trackers write them: each is read rightly, or says what would mend it."""

import json
import re
import shlex
import struct
import wave

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from streaming_ep import EntropyProduction
from streaming_ep.models import ring
from streaming_ep_adapters import estimate as study
from support import DATA, doubt, needs_data
from support.processes import estimate, refusal, run

RANDOM = np.random.default_rng(28)
LEVELS = ring(3, 3).simulate(400, seed=28).labels.repeat(RANDOM.geometric(0.15, 401))[:2000]
SIGNAL = (LEVELS + RANDOM.normal(0, 0.08, len(LEVELS))).round(3)
JUMPS = int(np.count_nonzero(np.diff(LEVELS)))
CUT = ("--thresholds", "0.5,1.5")
FRAMES = np.arange(len(SIGNAL))


def lines(*columns, between=","):
    return "".join(between.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def assert_whole(report, frame_time):
    assert (report["labels"], report["jumps"], report["gaps"], doubt(report)) == (len(SIGNAL), JUMPS, 0, None)
    assert report["elapsed"] == pytest.approx((len(SIGNAL) - 1) * frame_time, rel=1e-3)


def advised(report, flag):
    return shlex.split(re.search(rf"{flag} ('[^']*'|\S*[^\s.])", doubt(report))[0])


@pytest.mark.parametrize(
    ("times", "frame_time"),
    [
        (np.round(FRAMES / 60, 2), 1 / 60),
        ([float(f"{t:.4g}") for t in 20 + FRAMES / 45], 1 / 45),
        ((900 + FRAMES * 1e-4).astype(np.float32).astype(float), 1e-4),
        (np.round(FRAMES * 0.05 + RANDOM.exponential(0.004, len(FRAMES)).clip(0, 0.03), 5), 0.05),
        (np.round(FRAMES // 25 * 0.25, 3), 0.01),
    ],
    ids=["rounded", "few digits", "single precision", "a computer's clock", "stamped by the block"],
)
def test_imperfect_times_give_their_frame_time_on_every_route(table, times, frame_time):
    report = estimate(table("t,x\n" + lines(times, SIGNAL)), "--time-column", "t", *CUT)
    ep = EntropyProduction(thresholds=[0.5, 1.5])
    ep.update_many(SIGNAL, times)
    for found in (report, ep.report().to_dict()):
        assert (found["jumps"], found["gaps"]) == (JUMPS, 0)
        assert found["frame_time"] == pytest.approx(frame_time, rel=0.01)


def test_a_stated_frame_time_beside_times_leaves_them_only_the_pauses(table):
    times = np.round(FRAMES * 0.025 + 500 * (FRAMES >= 900), 2)
    report = estimate(table("t,x\n" + lines(times, SIGNAL)), "--time-column", "t", "--dt", 0.025, *CUT)
    assert (report["gaps"], report["elapsed"]) == (1, pytest.approx((len(SIGNAL) - 2) * 0.025))


def test_whole_numbers_that_rise_by_more_than_one_are_doubted_as_frames(table):
    path = table("t,x\n" + lines(FRAMES * 20, SIGNAL))
    assert "--time-unit" in doubt(estimate(path, "--time-column", "t", "--dt", 0.02, *CUT))


def test_a_frame_rate_that_changes_makes_no_gaps(table):
    times = np.cumsum(np.where(FRAMES < 1200, 0.02, 0.1)).round(2)
    report = estimate(table("t,state\n" + lines(times, LEVELS)), "--time-column", "t")
    assert (report["jumps"], report["elapsed"]) == (JUMPS, pytest.approx(times[-1] - times[0]))


def test_many_dropped_frames_are_doubted_until_the_user_says_what_a_gap_is(table):
    kept = np.random.default_rng(0).random(len(FRAMES)) > 0.1
    path = table("t,state\n" + lines(FRAMES[kept] / 4, LEVELS[kept]))
    flags = advised(estimate(path, "--time-column", "t"), "--max-gap")
    report = estimate(path, "--time-column", "t", *flags)
    assert (report["gaps"], doubt(report)) == (0, None)


@pytest.mark.parametrize(
    ("above", "column"),
    [
        ("# Sampling rate: 2.5 kHz\nvolts,other\n", "volts"),
        ("Model,TBS\nSample Interval,4.0e-04\nCH1,CH2\n", "CH1"),
        ("Separator,Comma\n***End_of_Header***\nDelta_X,0.0004\n***End_of_Header***\nX_Value,Sum\n", "1"),
        ("CH2,Start,Increment,\nVolt,-1.0e-01,4.0e-04\n", "CH2"),
    ],
    ids=["a rate", "Tektronix", "LabVIEW", "Rigol"],
)
def test_a_time_base_above_the_table_is_used(table, above, column):
    beside = [""] * len(SIGNAL) if "Increment" in above else RANDOM.normal(5, 1, len(SIGNAL)).round(2)
    path = table(above + lines(SIGNAL, beside))
    assert_whole(estimate(path, "--column", column, *CUT), 4e-4)
    assert estimate(path, "--column", column, *CUT, "--total-time", 7)["elapsed"] == 7
    given = estimate(path, "--column", column, *CUT, "--dt", 1)
    assert given["elapsed"] == len(SIGNAL) - 1 and "0.0004 s" in given["input"]["hints"][0]


@pytest.mark.parametrize("above", ["t,x\n% us,mV\n", "axis,2\nus,mV\n", "t,x\n(us),(mV)\n"])
def test_units_under_the_names_are_used(table, above):
    path = table(above + lines(FRAMES * 50.0, SIGNAL))
    assert_whole(estimate(path, "--column", 2, "--time-column", 1, "--time-unit", "s", *CUT), 5e-5)


def test_bluelake_channels_bring_their_time(tmp_path):
    with h5py.File(path := tmp_path / "trap.h5", "w") as file:
        file["Force HF/Force 2y"] = SIGNAL
        file["Force HF/Force 2y"].attrs["Sample rate (Hz)"] = 1250.0
        stamps = 1_650_000_000 * 10**9 + FRAMES * 20_000_000
        file["Distance/Distance 2"] = np.rec.fromarrays([stamps, SIGNAL], names="Timestamp,Value")
        file["Distance/Distance 2"].attrs["Kind"] = "TimeSeries"
    assert_whole(estimate(path, "--column", "Force HF/Force 2y", *CUT), 1 / 1250)
    for flags in ((), ("--time-column", "Timestamp", "--time-unit", "s")):
        assert_whole(estimate(path, "--column", "Distance/Distance 2/Value", *CUT, *flags), 0.02)


def write_wav(path):
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, 4000, 0, "NONE", ""))
        file.writeframes(np.column_stack((0 * SIGNAL, 1000 * SIGNAL)).astype("<i2").tobytes())


def write_tdms(path):
    with TdmsWriter(path) as writer:
        for part in np.array_split(1000 * SIGNAL, 3):
            channels = (("idle", 0 * part), ("bead", part))
            writer.write_segment(
                [ChannelObject("rig", n, v, {"wf_increment": 1 / 4000}) for n, v in channels]
            )


def write_abf(path):
    from pyabf.abfWriter import writeABF1

    writeABF1(1000 * SIGNAL[None], str(path), 4000)


@pytest.mark.parametrize(("write", "channel"), [(write_wav, 2), (write_tdms, "bead"), (write_abf, 1)])
def test_an_instruments_file_brings_its_rate_and_is_refused_if_cut_short(tmp_path, write, channel):
    write(path := tmp_path / "recording.dat")
    flags = "--column", channel, "--thresholds", "500,1500"
    assert_whole(estimate(path, *flags), 1 / 4000)
    assert "header would be counted" in refusal("estimate", path, "--dtype", "<i2", "--bins", 3)
    path.write_bytes(path.read_bytes()[:-1500])
    assert "cut short" in refusal("estimate", path, *flags)


def test_compressed_sound_is_refused(tmp_path):
    write_wav(path := tmp_path / "song.wav")
    content = path.read_bytes()
    path.write_bytes(content[:20] + struct.pack("<H", 0x55) + content[22:])
    assert "compressed" in refusal("estimate", path, "--column", 2, "--bins", 3)


@needs_data
@pytest.mark.parametrize(
    ("name", "channel", "sweeps", "samples", "rate"),
    [
        ("18702001-step.abf", "IN 0", 3, 20_000, 20_000),
        ("data_ai.tdms", "Torque02", 1, 7000, 1000),
        ("fruitfly-song-multichannel.wav", 3, 1, 15_000, 10_000),
    ],
)
def test_public_files_of_instruments(name, channel, sweeps, samples, rate):
    report = estimate(DATA / "instruments" / name, "--column", channel, "--bins", 3)
    assert (report["trajectories"], report["labels"]) == (sweeps, sweeps * samples)
    assert report["elapsed"] == pytest.approx(sweeps * (samples - 1) / rate)


def test_columns_that_are_padded_with_nan_keep_their_last_rows(table):
    short = [*SIGNAL[:300], *["NaN"] * 1700]
    report = estimate(table("a1,a2,a3\n" + lines(short, short, SIGNAL)), "--columns", *CUT, "--dt", 1)
    assert (report["trajectories"], report["labels"], doubt(report)) == (3, 2600, None)


@pytest.mark.parametrize("layout", ["--rows", "--columns"])
def test_padding_with_a_number_is_doubted(table, layout):
    traces = np.array([np.where(FRAMES[:600] < length, SIGNAL[:600] + 1, -1) for length in (600, 300, 420)])
    flags = table(lines(*traces if layout == "--columns" else traces.T)), layout, "--thresholds", "1.5,2.5"
    mended = estimate(*flags, *advised(estimate(*flags), "--missing"))
    assert (mended["labels"], doubt(mended)) == (1320, None)


@pytest.mark.parametrize("odd", ["NaN", "", "n/a", "−0.02"])
def test_a_first_row_of_samples_with_an_odd_cell_is_no_header(table, odd):
    cells = SIGNAL[:900].astype(object).reshape(3, -1) + RANDOM.random((3, 300)) / 1e4
    cells[0, 0] = odd
    assert estimate(table(lines(*cells.T)), "--rows", *CUT)["input"]["rows"]["read"] == 900


def test_channels_are_not_pooled_as_molecules_in_silence(table):
    assert "--column " in doubt(estimate(table(lines(SIGNAL, SIGNAL[::-1] + 50)), "--columns", *CUT))
    named = table("donor,acceptor\n" + lines(SIGNAL, SIGNAL[::-1]))
    assert "--column " in doubt(estimate(named, "--columns", *CUT))
    files = [table(lines(SIGNAL), f"F0003CH{channel}.csv") for channel in (1, 2)]
    assert "channels" in doubt(estimate(*files, *CUT))


def test_series_in_rotation_are_doubted(table):
    values = np.column_stack((SIGNAL, SIGNAL[::-1])).ravel()
    path = table(lines(values, ["left", "right"] * len(SIGNAL), between=" "))
    flags = advised(estimate(path, "--column", 1, *CUT), "--trajectory-column")
    assert estimate(path, "--column", 1, *CUT, *flags)["jumps"] == 2 * JUMPS


@pytest.mark.parametrize("by_track", [False, True])
def test_spots_are_put_in_order_and_those_with_no_track_are_left_out(tmp_path, by_track):
    spots = pd.DataFrame({"track": FRAMES // 500, "frame": FRAMES % 500, "x": SIGNAL}).sample(
        frac=1, random_state=0
    )
    spots = spots.sort_values("track", kind="stable") if by_track else spots
    spots.to_csv(path := tmp_path / "spots.csv", index=False)
    path.write_text(path.read_text() + ",7,0.1\n,3,2.2\n")
    report = estimate(path, "--column", "x", "--trajectory-column", "track", "--time-column", "frame", *CUT)
    assert (report["trajectories"], report["jumps"]) == (4, np.count_nonzero(np.diff(LEVELS.reshape(4, -1))))
    assert report["input"]["rows"] == {"read": 2002, "counted": 2000, "left_out": {"no trajectory": 2}}


def test_raw_numbers_of_the_wrong_shape_are_doubted(tmp_path):
    path = tmp_path / "raw.bin"
    counts = (700 * SIGNAL).astype("<i2")
    path.write_bytes(counts.byteswap().tobytes())
    assert advised(estimate(path, "--dtype", "<i2", "--bins", 3), "--dtype") == ["--dtype", ">i2"]
    assert doubt(estimate(path, "--dtype", ">i2", "--bins", 3)) is None
    path.write_bytes(np.column_stack([np.roll(counts, 300 * k) for k in range(4)]).tobytes())
    assert advised(estimate(path, "--dtype", "<i2", "--bins", 3), "--channels") == ["--channels", "4"]


def test_a_converters_counts_get_a_hint(table):
    report = estimate(
        table(lines(np.rint(2000 + 4 * LEVELS + RANDOM.normal(0, 0.7, len(LEVELS))).astype(int)))
    )
    assert "--signal" in " ".join(report["input"]["hints"])


def test_an_angle_in_the_wrong_unit_is_doubted(table):
    degrees = np.cumsum(RANDOM.normal(8, 12, 2000)).round(1) % 360
    assert "--period" in doubt(estimate(table(lines(degrees)), "--period", "2pi", "--bins", 3))


STAYS = np.array(["shut", "open", "slow"])[ring(3, 3).simulate(199, seed=1).labels]
DWELLS = RANDOM.exponential(2, 200).round(2) + 0.01


@pytest.mark.parametrize(
    ("above", "below"), [("", f"Sum,{DWELLS.sum():.2f}\n"), ("Events\nv 3\n200\nGain 10 mV\n12\n", "")]
)
def test_titles_above_dwells_and_a_total_below_are_no_stays(table, above, below):
    report = estimate(table(above + lines(STAYS, DWELLS) + below), "--column", 1, "--dwell-column", 2)
    assert (report["states"], report["jumps"], report["elapsed"]) == (3, 199, pytest.approx(DWELLS.sum()))


def test_onsets_in_whole_seconds_may_be_tied(table):
    path = table(
        "onset,length,act\n" + lines((np.cumsum(DWELLS) - DWELLS).round().astype(int), DWELLS, STAYS)
    )
    report = estimate(path, "--column", "act", "--time-column", "onset", "--dwell-column", "length")
    assert (report["jumps"], report["elapsed"]) == (199, pytest.approx(DWELLS.sum(), abs=1))


def test_the_advised_longest_hole_joins_every_ordinary_one(table):
    ends = np.cumsum(DWELLS + RANDOM.lognormal(-2, 1.2, 200)).round(3)
    path = table("onset,offset,call\n" + lines((ends - DWELLS).round(3), ends, STAYS))
    flags = path, "--time-column", "onset", "--end-column", "offset"
    assert estimate(*flags, *advised(estimate(*flags), "--max-gap"))["jumps"] == 199


def test_paths_may_lead_into_one_array(tmp_path):
    matrix = np.column_stack((SIGNAL, SIGNAL[::-1]))
    np.save(tmp_path / "plain.npy", matrix)
    savemat(tmp_path / "worm.mat", {"worm": {"shape": matrix}})
    with h5py.File(tmp_path / "worm.h5", "w") as file:
        file["worm/shape"] = matrix
        file["log"] = np.rec.fromarrays([FRAMES / 8, SIGNAL], names="t,x")
    expected = estimate(tmp_path / "plain.npy", "--column", 1, "--column", 2, *CUT)["edges"]
    for name in ("worm.mat", "worm.h5"):
        paths = "--column", "worm/shape/1", "--column", "worm/shape/2"
        assert estimate(tmp_path / name, *paths, *CUT)["edges"] == expected
    assert_whole(estimate(tmp_path / "worm.h5", "--column", "log/x", "--time-column", "log/t", *CUT), 1 / 8)
    refused = run("estimate", tmp_path / "worm.h5", "--column", "*/shape", *CUT)
    assert refused.returncode == 1 and "streaming-ep look" in refused.stderr


def test_a_pandas_index_has_a_plain_name(tmp_path):
    pd.DataFrame({"state": LEVELS}, index=FRAMES * 0.5).to_parquet(path := tmp_path / "run.parquet")
    assert "__index" not in json.dumps(estimate(path, "--time-column", 2))


@settings(max_examples=60)
@given(
    cells=st.lists(st.tuples(st.sampled_from([0, 1, 2, None]), st.booleans()), min_size=2, max_size=60),
    suffix=st.sampled_from(["csv", "parquet", "feather", "xlsx", "jsonl", "npz", "h5", "mat", "memory"]),
    layout=st.sampled_from(["frames", "dwells", "samples", "rows", "columns"]),
)
def test_every_row_is_counted_or_left_out_for_a_reason(tmp_path_factory, cells, suffix, layout):
    cells = [(0, True), (1, True), *cells, (2, True), (1, True)]
    states = np.array([-1 if state is None else state for state, _ in cells])
    is_kept = np.array([kept or layout in ("rows", "columns") for _, kept in cells])
    frame = pd.DataFrame({"state": states, "kept": is_kept.astype(int), "dwell": 0.5})
    keywords = {"column": "state", "where": {"kept": 1}}
    keywords |= {"dwells": {"dwell_column": "dwell"}, "samples": {"thresholds": [0.5]}}.get(layout, {})
    copies = 1
    data = path = tmp_path_factory.mktemp("rows") / f"run.{suffix}"
    if layout in ("rows", "columns"):
        copies, keywords, data = 3, {layout: True, "as_is": True}, np.tile(states, (3, 1))
        data = data.T if layout == "columns" else data
        if suffix == "csv":
            np.savetxt(path, data, "%d", ",")
            data = path
    elif suffix in ("npz", "mat"):
        np.savez(path, **frame) if suffix == "npz" else savemat(path, dict(frame.items()))
    elif suffix == "h5":
        with h5py.File(path, "w") as file:
            file["log"] = frame.to_records(index=False)
    elif suffix == "jsonl":
        frame.to_json(path, orient="records", lines=True)
    elif suffix == "memory":
        data = frame
    else:
        options = {"index": False} if suffix in ("csv", "xlsx") else {}
        getattr(frame, f"to_{suffix.replace('xlsx', 'excel')}")(path, **options)
    rows = study(data, missing=[-1], **keywords).report.input.rows
    left_out = {"where": int((~is_kept).sum()), "missing": copies * int((is_kept & (states < 0)).sum())}
    assert (rows.read, rows.left_out) == (copies * len(cells), {why: n for why, n in left_out.items() if n})
    assert rows.read == rows.counted + sum(rows.left_out.values())


def test_a_watcher_doubts_a_table_that_loses_many_rows(table):
    rows = [f"{k},{state}" if k % 10 else f"{k},{state},stray,cells" for k, state in enumerate(LEVELS, 1)]
    path = table("\n".join(["t,state", *rows, ""]))
    for flags, is_doubted in (((), True), (("--as-is",), False)):
        result = run("watch", path, "--time-column", "t", "--json", "--idle-exit", "0.3s", *flags)
        report = json.loads(result.stdout.splitlines()[-1])
        assert report["input"]["rows"] == {"read": 2000, "counted": 1800, "left_out": {"unreadable": 200}}
        assert ("200 could not be read" in (doubt(report) or "")) == is_doubted


@needs_data
def test_the_files_of_faults_that_have_right_values():
    folder = DATA.parent / "faults"
    for case in json.loads((folder / "cases.json").read_text()):
        if case.get("expect") and not case.get("says") and "calls" not in case["file"]:
            report = estimate(folder / case["file"], *case["flags"])
            for name, right in case["expect"].items():
                assert report[name] == (pytest.approx(right, rel=2e-3) if isinstance(right, float) else right)
