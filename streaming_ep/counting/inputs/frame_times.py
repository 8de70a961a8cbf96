"""Regular frames whose times are imperfect: the one frame time that explains them, and their true pauses.

Files round their times, computers stamp them late, and some programs stamp a whole block at once. All of
these leave each time within a fixed distance of an even grid. A pause moves the grid for good.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...common.arrays import Flags, Floats, Ints
from ...common.compiling import compiled_when_it_pays
from ...common.time_rule import TimeRule
from ..kernel.frames import JITTER

HOLE = 1.5  # frames from one time to the next, past which one was dropped
# Unless a reader vouches that they are frames, labels may be jumps that happen to be evenly timed. So they
# need more evidence, and a dropped frame or two is left as it is, since that biases nothing.
_LONG_HOLE = 10.0
_FEWEST_STEPS = 8
_FEWEST_UNVOUCHED_STEPS = 64
_FEWEST_IMPERFECT_STEPS = 128  # with fewer, random steps can stay near a grid by chance
_STRETCHES = (16_384, 2_048, 256, 32)  # of steps, tried in turn, since the frame time may change
_REMEMBERED = 512  # steps
_RECURRING = 8  # a step that comes this often is a habit of the clock, and not an accident
_NEAR_GRID = 1.25  # the times' distance from the grid, over the spread of the steps; dropped frames exceed it
_MOSTLY_EVEN = 0.6


class Grid(NamedTuple):
    step: float
    shortest: float  # step that it explains
    longest: float  # a longer one is a pause
    slack: float = 0.0  # how far a time may be from its frame's; 0 if the times are good as they are


def grid_of(steps: Floats, hole: float = HOLE) -> Grid | None:
    """The grid that explains these steps between times, if one does. NaN parts trajectories.

    >>> round(grid_of(np.diff(np.round(np.arange(400) * 0.0125, 2))).step, 4)
    0.0125
    >>> grid_of(np.array([*[0.5] * 20, 60.0, *[0.5] * 20]))
    Grid(step=0.5, shortest=0.35, longest=0.75, slack=0.0)
    """
    known = steps[~np.isnan(steps)]
    if len(known) < _FEWEST_STEPS:
        return None
    usual = float(np.quantile(known, 0.5, method="lower"))
    is_even = np.abs(known - usual) <= JITTER * usual
    is_hole = known > HOLE * usual
    is_clean = usual > 0 and np.mean(is_even | is_hole) > 0.995
    may_be_rounded = np.count_nonzero(is_hole & (known < 2.5 * usual)) >= _RECURRING
    if (may_be_rounded or not is_clean) and (imperfect := _imperfect_grid(steps, known)):
        return imperfect
    slows_down = np.convolve(is_hole, np.ones(_RECURRING), "valid").max() == _RECURRING
    if usual > 0 and np.mean(is_even) > _MOSTLY_EVEN and not slows_down:
        return Grid(usual, (1 - JITTER) * usual, hole * usual)
    return None


def _imperfect_grid(steps: Floats, known: Floats) -> Grid | None:
    if len(known) < _FEWEST_IMPERFECT_STEPS:
        return None
    ordered = np.sort(known)
    for habit in sorted({ordered[-_RECURRING], *np.quantile(ordered, [0.99, 0.9])}, reverse=True):
        is_ordinary = steps <= 2 * habit
        ordinary = ordered[ordered <= 2 * habit]
        if habit <= 0 or np.count_nonzero(~is_ordinary) * 16 > len(steps):
            continue
        step, misses = _fitted_line(steps, is_ordinary)
        low, high = np.quantile(misses, [0.01, 0.99])
        if step > 0 and high - low <= _NEAR_GRID * (ordinary[-_RECURRING] - ordinary[0]):
            longest = max(float(ordinary[-1]) + step / 2, HOLE * step)
            return Grid(
                step, min(float(ordinary[0]), (1 - JITTER) * step) / 2, longest, 2 * float(np.ptp(misses))
            )
    return None


def _fitted_line(steps: Floats, is_ordinary: Flags) -> tuple[float, Floats]:
    """One slope of time against frame for all the pieces between pauses, and each time's distance from it."""
    pieces = np.cumsum(~is_ordinary)
    sizes = np.maximum(np.bincount(pieces), 1)
    frames, times = (
        values - (np.bincount(pieces, values) / sizes)[pieces]
        for values in (np.arange(len(steps), dtype=np.float64), np.cumsum(np.where(is_ordinary, steps, 0)))
    )
    step = float(frames @ times / (frames @ frames))
    return step, times - step * frames


@dataclass
class FrameTimes:
    """Follows the times of one condition. It looks for a new grid wherever the old one fails."""

    grid: Grid | None = None
    history: Floats = field(default_factory=lambda: np.zeros(0))  # the latest steps
    settled: int = 0  # steps that the latest look has already spoken for
    failures: int = 0  # looks in a row that found no grid
    latest: dict[str | None, tuple[float, float]] = field(default_factory=dict)  # as given, and on the grid

    def follow(self, times: Floats, labels: Ints, source: str | None, rule: TimeRule) -> tuple[Floats, Ints]:
        """The times on their grid, and the indices of those that follow a pause."""
        clock = np.array(self.latest.pop(source, (math.nan, math.nan)))
        before = float(clock[0])
        on_grid = times
        pauses = []
        done = 0
        while done < len(times):
            if self.grid and not self.settled:
                stop = _first_misfit(times, done, float(clock[0]), self.grid.shortest, self.grid.longest)
            else:
                stop = min(done + self.settled, len(times))
                self.settled -= stop - done
            if stop == done:
                self._look(times, labels, done, before, rule)
                if clock[1] > clock[0] and not (self.grid and self.grid.slack):
                    pauses.append(np.array([done]))  # back on the times as given, which must not go back
                    clock[:] = math.nan
                continue
            if self.grid:
                step, _, longest, slack = self.grid
                on_grid = times.copy() if slack and on_grid is times else on_grid
                found = _move_onto_grid(times[done:stop], on_grid[done:stop], clock, step, longest, slack)
                pauses.append(done + found)
            else:
                clock[:] = times[stop - 1]
            done = stop
        self.history = self._steps(times, len(times) - _REMEMBERED, len(times), before)[-_REMEMBERED:]
        if not math.isnan(clock[0]):
            self.latest[source] = float(clock[0]), float(clock[1])
        return on_grid, np.concatenate([np.zeros(0, np.int64), *pauses])

    def _steps(self, times: Floats, start: int, stop: int, before: float) -> Floats:
        """Those that lead to these times. Indices below 0 reach into the history."""
        first = max(start, 0)
        steps = np.diff(times[first:stop], prepend=times[first - 1] if first else before)
        steps[steps < 0] = np.nan  # time may start again after a gap
        return np.concatenate((self.history[start:], steps)) if start < 0 else steps

    def _look(self, times: Floats, labels: Ints, start: int, before: float, rule: TimeRule) -> None:
        ahead = len(times) - start
        nearby = labels[max(start - _REMEMBERED, 0) : start + _REMEMBERED]
        may_be_frames = rule.are_frames or 2 * np.count_nonzero(np.diff(nearby)) <= len(nearby) - 1
        for size in _STRETCHES if may_be_frames else ():
            first = min(start, len(times) - min(size, _REMEMBERED))
            steps = self._steps(times, first, start + size, before)
            if not rule.are_frames and np.count_nonzero(~np.isnan(steps)) < _FEWEST_UNVOUCHED_STEPS:
                break
            if grid := grid_of(steps, HOLE if rule.are_frames else _LONG_HOLE):
                self.grid = grid._replace(step=rule.frame_time, slack=math.inf) if rule.frame_time else grid
                self.settled = max(min(size, ahead), 16)
                self.failures = 0
                return
        self.failures += 1
        if self.grid and self.failures <= 32:  # the frame time is changing just here
            self.settled = 1
            return
        self.grid = (
            Grid(rule.frame_time, 0.0, _LONG_HOLE * rule.frame_time, math.inf) if rule.frame_time else None
        )
        self.settled = 4 << min(self.failures, 18)


@compiled_when_it_pays(lambda times, start, *_: len(times) - start)
def _first_misfit(times: Floats, start: int, before: float, shortest: float, longest: float) -> int:
    for index in range(start, len(times)):
        step = times[index] - before
        if step > longest or 0 <= step < shortest:
            return index
        before = times[index]
    return len(times)


@compiled_when_it_pays(lambda times, *_: 3 * len(times))
def _move_onto_grid(
    times: Floats, on_grid: Floats, clock: Floats, step: float, longest: float, slack: float
) -> Ints:
    """Returns the pauses. No time moves further than `slack`, so a wrong `step` cannot stretch the run."""
    pauses = []
    given = clock[0]
    moved = clock[1]
    for index in range(len(times)):
        time = times[index]
        if time - given > longest:
            pauses.append(index)
        if slack and 0 <= time - given <= longest:
            moved = max(min(moved + step, time + slack), time - slack, moved)
            on_grid[index] = moved
        else:
            moved = time
        given = time
    clock[0] = given
    clock[1] = moved
    return np.array(pauses, np.int64)
