"""What the values of a column say about its job, whatever its name. Each function takes tokens."""

from __future__ import annotations

import numpy as np

from streaming_ep.common.arrays import Flags, Floats, Ints

from ...base.coded import TEXT_TOKENS

_FEWEST = 20  # rows
_SURE = 25.0  # a difference of G statistics


def changes(values: Floats) -> Flags:
    """For each value but the first, whether it differs from the one before."""
    return np.asarray((values[1:] != values[:-1]) & ~(np.isnan(values[1:]) & np.isnan(values[:-1])))


def counts_up(values: Floats) -> bool:
    """Does it only rise, but for starting again?

    >>> columns = [0, 1, 2, 0, 1, 0, 1, 2, 3], [0.1, 0.5, 2], [0, 1, 0, 1, 0, 1]
    >>> [counts_up(np.array(column, float)) for column in columns]
    [True, True, False]
    """
    steps = np.diff(values)
    rises = steps[steps > 0]
    if not (values > TEXT_TOKENS).all() or len(np.unique(values)) < 3 or 2 * len(rises) < len(steps):
        return False
    landings = values[1:][steps <= 0]
    lowest = values.min()
    if len(rises) >= 0.9 * len(steps):
        return bool(np.mean(np.append(fell_back(values[1:], values[:-1], lowest)[steps < 0], True)) > 0.8)
    even = np.mean(np.abs(rises / np.median(rises) - 1) < 0.3) >= 0.9
    at_zero = lowest == 0 and len(np.unique(values[values > 0])) > len(values) / 2
    return bool((even or at_zero) and len(rises) >= 6 and (landings == lowest).all())


def fell_back(values: Floats, before: Floats, lowest: float) -> Flags:
    """At least halfway to the start, which a wavering clock does not."""
    return np.asarray((values < before) & (values - lowest <= (before - lowest) / 2))


def is_shuffled(values: Floats) -> bool:
    """Row numbers or evenly spaced times, but not in order."""
    steps = np.diff(np.sort(values))
    if len(values) < _FEWEST or not (values > TEXT_TOKENS).all() or not (steps > 0).all():
        return False
    return bool(np.mean(np.abs(steps / steps.min() - 1) < 0.01) > 0.9 and np.mean(np.diff(values) > 0) < 0.7)


def runs_back(values: Floats, dwells: Floats | None) -> bool:
    """Times or row numbers, the latest first: it falls by each row's dwell time, or by even steps."""
    falls = -np.diff(values)
    if len(values) < _FEWEST or not (values > TEXT_TOKENS).all() or np.mean(falls > 0) < 0.9:
        return False
    expected = [np.median(falls)] if dwells is None else [dwells[1:], dwells[:-1]]
    return any(np.mean(np.abs(falls - steps) <= 0.1 * steps) > 0.5 for steps in expected)


def picks_jumps(sources: Floats, targets: Floats, flags: Floats) -> bool:
    """Do the jumps follow one another only among the rows that are flagged 1?"""
    if set(np.unique(flags)) != {0, 1} or flags.sum() < 10:
        return False
    every, flagged = (np.mean(sources[rows][1:] == targets[rows][:-1]) for rows in (flags >= 0, flags == 1))
    return bool(np.mean(sources[1:] == sources[:-1]) > 0.3 and flagged > every + 0.15)


def interleaves(labels: Floats, keys: Floats, ticks: list[Floats]) -> bool:
    """Does a label follow from the last one under its key, rather than from the row above?

    `ticks` are the columns that might be a clock shared by all the keys.
    """
    groups = _ranks(keys)
    states = _ranks(labels)
    if not 2 <= groups.max() + 1 <= len(keys) / 2:
        return False
    rows, earlier = _returns(groups)
    if len(rows) < max(0.25 * len(keys), 4):
        return False
    own, above = (_dependence(groups[rows], states[other], states[rows]) for other in (earlier, rows - 1))
    if own > max(2 * above, 0) + _SURE:
        return True
    stays_own, stays_above = (np.mean(states[other] == states[rows]) for other in (earlier, rows - 1))
    once_a_tick = any(
        (np.diff(tick) >= 0).all()
        and np.mean(np.diff(tick) == 0) > 0.3
        and len(np.unique(_ranks(tick) * len(keys) + groups)) == len(keys)
        and tick[-1] > tick[0]
        for tick in ticks
    )
    return bool(once_a_tick and stays_above > 0 and stays_own >= stays_above and own >= above - _SURE)


def takes_turns(samples: Floats, keys: Floats) -> bool:
    """Is a sample far nearer to the last one under its key than to the one in the row above?"""
    groups = _ranks(keys)
    rows, earlier = _returns(groups)
    if len(rows) < max(0.5 * len(keys), _FEWEST):
        return False
    own, above = (np.abs(samples[rows] - samples[other]) for other in (earlier, rows - 1))
    is_in_rotation = np.mean(rows - earlier == groups.max() + 1) > 0.5
    return bool(is_in_rotation and np.mean(own < above) > 0.6 + len(rows) ** -0.5)


def opens_and_closes(labels: Floats, marks: Floats) -> bool:
    """Does each label's mark go start, stop, start, stop?"""
    values, counts = np.unique(marks, return_counts=True)
    paired = np.isin(marks, values[np.argsort(-counts)[:2]])
    if not 2 <= len(values) <= 3 or paired.sum() < 10:
        return False
    order = np.argsort(labels[paired], kind="stable")
    labels = labels[paired][order]
    marks = marks[paired][order]
    firsts = np.append(True, changes(labels))
    alternating = changes(marks)[~firsts[1:]]
    return bool(
        firsts.sum() > 1
        and len(alternating) >= 8
        and alternating.mean() >= 0.98
        and len(set(marks[firsts])) == 1
    )


def loses_jumps(labels: Floats, other: Floats, boundaries: Flags) -> bool:
    """Is `other` each row's next state, with a jump at the end of each trajectory that the labels lack?"""
    inside = ~boundaries[1:]
    last = np.append(boundaries[1:], True)
    if inside.sum() < 4 or changes(labels)[inside].mean() < 0.5:
        return False
    unlisted = ~np.isnan(other) & (other != labels) & (last | np.append(other[:-1] != labels[1:], True))
    return bool(np.mean((other[:-1] == labels[1:])[inside]) >= 0.95 and unlisted.mean() > 0.01)


def leaves_holes(starts: Floats, dwells: Floats, boundaries: Flags) -> bool:
    """Do most stays start where the last ended, and some long after?"""
    known = ~boundaries[1:] & np.isfinite(dwells[:-1])
    holes = (np.diff(starts) - dwells[:-1])[known]
    lengths = dwells[:-1][known]
    return len(holes) > 4 and bool(
        np.mean(np.abs(holes) <= 0.1 * lengths) > 0.5 and holes.max() > 2 * lengths.mean()
    )


def _returns(groups: Ints) -> tuple[Ints, Ints]:
    """The rows at which a group comes back after others, and the row at which each was last seen."""
    order = np.argsort(groups, kind="stable")
    pairs = (groups[order[1:]] == groups[order[:-1]]) & (np.diff(order) > 1)
    return order[1:][pairs], order[:-1][pairs]


def _ranks(values: Floats) -> Ints:
    return np.unique(values, return_inverse=True)[1]


def _dependence(groups: Ints, first: Ints, second: Ints) -> float:
    """The G statistic of two columns within groups, less about what chance gives."""

    def term(*columns: Ints) -> float:
        counts = np.unique(np.ravel_multi_index(columns, [c.max() + 1 for c in columns]), return_counts=True)[
            1
        ]
        return float(2 * counts @ np.log(counts) - len(counts))

    return term(groups, first, second) + term(groups) - term(groups, first) - term(groups, second)
