"""Frames that were saved as dwell times."""

import numpy as np
import pytest

from streaming_ep.models import Detector, ring
from support.processes import estimate


def runs_of_frames(frames, dt):
    """Start, dwell, state and next state, with the times as a file would round them."""
    firsts = np.flatnonzero(np.diff(frames, prepend=-1))
    times = np.round(firsts * dt, 4)
    return list(zip(times, np.round(np.diff(times), 4), frames[firsts], frames[firsts[1:]], strict=False))


@pytest.mark.parametrize(
    "flags",
    [
        "--column 3 --time-column 1",
        "--column 3 --dwell-column 2",
        "--column 3 --time-column 1 --dwell-column 2",
        "--column 3 --dwell-column 2 --to-column 4",
    ],
)
def test_dwell_times_from_slow_frames_get_no_upper_limit_until_the_advice_is_followed(table, flags):
    model, dt = ring(3, 2), 1 / 7
    frames = Detector(dt).record(model, 20_000, seed=0)
    arguments = [table(runs_of_frames(frames, dt)), *flags.split(), "--as-is"]
    plain = estimate(*arguments)
    assert plain["by_edges"]["high"] < model.entropy_production
    assert (plain["answer"]["rate"], plain["answer"]["high"]) == (None, None)
    (warning,) = plain["warnings"]
    assert warning["code"] == "slow_frames" and "--tick 0.1429," in warning["message"]
    advised, whole = estimate(*arguments, "--tick", 0.1429), estimate(table(frames[:, None]), "--dt", dt)
    assert (advised["edges"], advised["elapsed"]) == (plain["edges"], pytest.approx(plain["elapsed"]))
    for part in ("rate", "low", "high"):
        assert advised["answer"][part] == pytest.approx(whole["answer"][part], rel=0.02)


def test_dwell_times_from_a_filter_are_not_called_a_drive(table):
    frames = Detector(0.02, filter="one-pole", levels=(0, 1, 2.6)).record(
        ring(3, 0, (1, 2.5, 0.6)), 50_000, seed=0
    )
    report = estimate(table(runs_of_frames(frames, 0.02)), "--column", 3, "--dwell-column", 2, "--as-is")
    assert (report["equilibrium"]["verdict"], report["answer"]["verdict"]) == ("driven", "unconfirmed")
    assert "--tick 0.02," in report["answer"]["reason"] and report["answer"]["low"] == 0


@pytest.mark.parametrize("decimals", [1, 3, 9])
def test_true_jump_times_are_no_frames_however_they_are_rounded(table, decimals):
    labels, times = ring(3, 2).simulate(10_000, seed=0)
    report = estimate(table(zip(times.round(decimals), labels, strict=True)), "--time-column", 1)
    assert report["answer"]["high"] and "slow_frames" not in [w["code"] for w in report["warnings"]]
