"""How many jumps fall between frames, unseen."""

import numpy as np

from ..counting.snapshot import Snapshot
from ..report import FrameEstimate

WARNED_FROM = 0.02
BIAS_PER_MISSED = 3  # the rate is low by up to this many times the share of missed jumps


def missed_share(counts: Snapshot) -> float | None:
    """From Σ N_i [−ln P_ii + ½ Σ_j P_ij P_ji / (P_ii P_jj)] true jumps. None while no frame was counted."""
    ages = counts.now.rows("frame_ages", len(counts.labels))
    stayed = ages[:, :3].sum(axis=1)
    left = ages[:, 3:].sum(axis=1)
    if counts.frame_time is None or not left.any():
        return None
    stayed = np.maximum(stayed, 0.5)  # a state that never repeats is too fast to measure, not infinitely fast
    odds = left / stayed
    departures = np.maximum(np.bincount(counts.tails, counts.edges, len(left)), 1)
    by_edge = odds[counts.tails] * counts.edges / departures[counts.tails]
    round_trips = np.bincount(counts.tails, by_edge * by_edge[np.arange(len(by_edge)) ^ 1], len(left))
    return max(1 - float(left.sum() / ((stayed + left) @ (np.log1p(odds) + round_trips / 2))), 0.0)


def slow_frames(missed: float | None, estimate: FrameEstimate | None) -> str | None:
    if missed is None or missed < WARNED_FROM or estimate is None:
        return None
    share = "most" if missed > 0.6 else f"about {missed:.0%}"
    advice = (
        "The estimate by frames corrects for that."
        if estimate.lags
        else "No correction can be made, so the system's rate has no upper limit. Record faster, "
        "or give each jump's own time."
    )
    return f"The frames miss {share} of the jumps, which lowers the estimates by cycles and edges. {advice}"
