"""In frames of a Markov chain, the chance to leave a state does not depend on the stay's length so far."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..common.advice import Option
from ..common.display import counted, quoted
from ..counting.snapshot import Snapshot

_LEVEL = 0.005  # over all states, both ages and both sides


class OddStays(NamedTuple):
    state: int
    frames: int
    seen: int
    expected: float


def odd_stays(counts: Snapshot) -> OddStays | None:
    """The most telling excess or lack of stays of one or two frames, if chance does not explain it."""
    if counts.frame_time is None:
        return None
    ages = counts.now.rows("frame_ages", len(counts.labels))
    ended = ages[:, 3:]
    at_risk = ages[:, :3] + ages[:, 3:]
    later_ended, later = (np.cumsum(table[:, ::-1], axis=1)[:, 1::-1] for table in (ended, at_risk))
    tested = (at_risk[:, :2] > 0) & (later > 0) & (later_ended > 0)
    tested[: counts.blurred] = False
    if not tested.any():
        return None
    seen, stays, later_ended, later = (
        table[tested] for table in (ended[:, :2], at_risk[:, :2], later_ended, later)
    )
    hazard = later_ended / later
    pooled = (seen + later_ended) / (stays + later)
    z = (seen / stays - hazard) / np.sqrt(np.maximum(pooled * (1 - pooled), 1e-12) * (1 / stays + 1 / later))
    more = special.betainc(np.maximum(seen, 1), stays - seen + 1, hazard)
    fewer = special.betainc(np.maximum(stays - seen, 1), seen + 1, 1 - hazard)
    p = np.maximum(special.ndtr(-np.abs(z)), np.where(z > 0, more, fewer))
    worst = int(np.lexsort((-np.abs(z), p))[0])
    if p[worst] * 4 * np.count_nonzero(tested.any(axis=1)) >= _LEVEL:
        return None
    state, age = np.argwhere(tested)[worst].tolist()
    return OddStays(state, age + 1, int(seen[worst]), float(stays[worst] * hazard[worst]))


def _seen(counts: Snapshot, odd: OddStays) -> str:
    return (
        f"{quoted(counts.labels[odd.state])} has {counted(odd.seen, 'stay')} of "
        f"{counted(odd.frames, 'frame')}, where its longer stays predict {odd.expected:,.0f}."
    )


def detector(counts: Snapshot, odd: OddStays) -> str:
    return (
        f"{_seen(counts, odd)} Lumped states do that. So do noise, smoothing and rules of scoring, which can "
        f"fake or hide a drive. Give the frames over which a label depends on earlier ones: "
        f"{Option('response', 0)} for sharp labels, 1 for flicker or a camera, more for a filter."
    )


def lumped(counts: Snapshot, odd: OddStays) -> str:
    """What odd stays mean when the labels are vouched to be sharp."""
    return (
        f"{_seen(counts, odd)} With sharp labels, it stands for several states, which usually makes the "
        f"estimates too low. If the labels are not sharp, leave out {Option('response', 0)}."
    )
