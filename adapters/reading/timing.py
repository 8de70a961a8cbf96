"""One molecule's rows after another's, to batches: what their times mean, and where they break off."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.arrays import Floats
from streaming_ep.common.display import number
from streaming_ep.common.errors import InputError
from streaming_ep.common.time_rule import TimeRule
from streaming_ep.common.units import SECONDS
from streaming_ep.counting.inputs.frame_times import grid_of
from streaming_ep.counting.inputs.number_codes import Keyed

from ..base.coded import Coded
from ..base.events import READ, STAYS, Batch, Event, Problem
from .bouts import Bouts
from .meaning import TableContext
from .molecule_state import MoleculeState, Stamps
from .rows import Rows
from .time_resolution import TimeResolution

_HOLE = 1.5  # frames from one row to the next
_MOST_REPEATS = 0.25  # of the rows; a trajectory's last may only mark its end
_JUDGED = 4096  # steps
_MOST_MISMATCH = 0.1  # between a stated frame time and that of the times beside it
_HOUR = 3600.0
_LONG_HOLE = 5  # times the next shorter one
_FAST_FRAMES = 100  # in the usual stay; with more, the frames miss too little to be worth spelling out


class Timing:
    def __init__(self, context: TableContext) -> None:
        self._context = context
        self._options = context.options
        self._longest_hole = self._options.longest_hole(context.meaning.unit, self._options.time_unit)
        if self._longest_hole and self._options.frame_time:
            self._longest_hole /= self._options.frame_time
        self._tick = self._options.tick_in(context.meaning.unit, self._options.time_unit)
        if self._tick and self._options.frame_time:
            self._tick /= self._options.frame_time
        self.resolution = TimeResolution()
        self._has_clean_frames = True  # as opposed to rounded or jittered ones, whose long steps are no holes
        self._are_real_times = False  # beside a frame time, and not numbers of frames

    def learn(self, rows: Rows, so_far: MoleculeState) -> None:
        resolution = self.resolution
        if self._options.frame_time and not self._are_real_times:
            self._judge_times_beside_frame_time(rows, so_far)
        if not resolution.room:
            return
        steps_before = len(resolution.steps)
        if rows.times is not None and rows.spans is not None:
            ends = rows.spans if self._options.end_column is not None else rows.times + rows.spans
            resolution.learn_bouts(rows.times, rows.spans, ends, rows.starts)
            if resolution.ends_are_inclusive:
                self._context.notes.describe("each bout starts 1 after the last one's end, which is no hole")
        elif rows.spans is not None:
            lengths = rows.spans if self._options.end_column is None else np.diff(rows.spans, prepend=np.nan)
            resolution.learn_steps(lengths, np.zeros(len(rows), bool))
        elif rows.times is not None:
            resolution.origin = float(rows.times[0]) if resolution.origin is None else resolution.origin
            labels = Coded.joined([Coded.of([so_far.label]), rows.labels]).codes
            steps = _steps(rows, so_far)
            resolution.learn_steps(steps, labels[1:] == labels[:-1])
            grid = grid_of(np.abs(steps[:_JUDGED]))
            self._has_clean_frames = not grid.slack if grid else len(rows) < _JUDGED // 64
        if len(resolution.steps) > steps_before and self._longest_hole is None:
            self._context.doubt("many holes", self._many_holes())

    def _many_holes(self) -> str | None:
        """Where holes are the rule, as between syllables or visits, they are hardly lost data."""
        holes = self.resolution.frequent_holes
        if not holes or not self._has_clean_frames:
            return None
        amount = float(f"{_longest_to_join(holes) * self._scale:.2g}")
        unit = self._context.meaning.unit
        option = Option("max_gap", f"{amount:g}{unit}" if unit in SECONDS else amount)
        return (
            f"{len(holes) / len(self.resolution.steps):.0%} of the rows are followed by a hole, and no jump "
            f"is counted across one. To join them, pass the longest that is no gap, such as {option}"
        )

    def events(self, rows: Rows, so_far: MoleculeState) -> list[Event]:
        if rows.conditions is None:
            return self._in_one_condition(rows, so_far)
        codes, names = rows.conditions
        events: list[Event] = []
        for first, stop in pairwise([*np.flatnonzero(np.diff(codes, prepend=-1)).tolist(), len(rows)]):
            if names[codes[first]] != so_far.condition:
                so_far.label = None  # the clock stays, since the next stay may be timed from this one's end
                so_far.condition = names[codes[first]]
            events += self._in_one_condition(rows.at(np.arange(first, stop)), so_far)
        return events

    def _in_one_condition(self, rows: Rows, so_far: MoleculeState) -> list[Event]:
        options = self._options
        before = copy.copy(so_far)
        pieces: Iterable[Stamps | Problem]
        if rows.spans is not None or rows.targets:
            gaps = frozenset((None, *options.missing))
            bouts = Bouts(gaps, options.end_column is not None, self._longest_hole or 0.0, self.resolution)
            pieces = bouts.stamps(rows, so_far)
        else:
            pieces = [self._samples(rows, so_far)]
        events: list[Event] = []
        if rows.spans is not None or rows.targets or self._tick_of(rows):
            is_seen = [label is not None and label not in options.missing for label in rows.labels.values]
            self._context.notes.count_rows(STAYS, int(np.array(is_seen)[rows.labels.codes].sum()))
        for piece in pieces:
            if isinstance(piece, Problem):  # its row is counted with it
                self._context.notes.count_rows(READ, -1)
                self._context.notes.count_rows(STAYS, -1)
            events.append(piece if isinstance(piece, Problem) else self._event(piece, rows, before))
            before = MoleculeState(so_far.source, condition=so_far.condition)
        return events

    def _samples(self, rows: Rows, so_far: MoleculeState) -> Stamps:
        stamps = Stamps(rows.labels, rows.times, rows.starts)
        resolution = self.resolution
        notes = self._context.notes
        if rows.times is None:
            return stamps
        steps = _steps(rows, so_far)
        frame = None if self._options.as_is else resolution.frame
        so_far.clock = float(rows.times[-1])
        so_far.label = rows.labels.values[rows.labels.codes[-1]]
        restarts = (steps <= 0) & (rows.times == resolution.origin)
        if resolution.even_step and not self._options.as_is and (steps[restarts] < 0).any():
            notes.describe("a new trajectory wherever the time starts again")
            stamps = stamps._replace(starts=rows.starts | restarts)
        if self._context.meaning.dated and self._longest_hole is None:
            self._check_hours(rows, steps)
        if not self._time_rule(rows).as_given:  # the estimator finds the pauses
            if frame and self._has_clean_frames and (steps > _HOLE * frame).any():
                self._describe_holes(frame)
            return stamps
        if frame:
            limit = max(_HOLE * frame, (frame + (self._longest_hole or 0)) * (1 + 1e-9))
        else:
            limit = math.inf if self._longest_hole is None else self._longest_hole
        if not len(holes := np.flatnonzero(steps > limit)):
            return stamps
        if frame:
            self._describe_holes(frame)
        return stamps.with_gaps(holes)

    def _describe_holes(self, frame: float) -> None:
        text = f"frames {number(frame)} apart, in which a hole is a gap (see {Option('max_gap')})"
        self._context.notes.describe(text)

    def _time_rule(self, rows: Rows) -> TimeRule:
        """Rows that are frames are left to the estimator, unless the user has said what a gap is."""
        options = self._options
        are_frames = rows.spans is None and not rows.targets and self.resolution.repeats
        if not are_frames or options.as_is or self._longest_hole is not None or self._tick_of(rows):
            return TimeRule(as_given=True)
        if not (self.resolution.frame or rows.samples is not None or self._repeats_mostly):
            return TimeRule(as_given=True)
        return TimeRule(are_frames=True, frame_time=options.frame_time if self._are_real_times else None)

    @property
    def _repeats_mostly(self) -> bool:
        return self.resolution.repeats > _MOST_REPEATS * len(self.resolution.steps)

    def _check_hours(self, rows: Rows, steps: Floats) -> None:
        usual = self.resolution.usual
        context = self._context
        if 0 < usual < _HOUR / 20:
            for row in np.flatnonzero((steps >= _HOUR) & (steps <= _HOUR + 10 * usual))[:1].tolist():
                text = f"{rows.place(row)}: the clock jumps by an hour, as it does when summer time begins."
                if self.resolution.frame:
                    context.notes.hint(f"{text} It is counted as a gap.")
                else:
                    context.doubt("hour", f"{text} Pass {Option('max_gap', '59min')} to leave that hour out")

    @property
    def _scale(self) -> float:
        """From the columns' numbers to times."""
        return 1.0 if self._are_real_times else self._options.frame_time or 1.0

    def _judge_times_beside_frame_time(self, rows: Rows, so_far: MoleculeState) -> None:
        """Whole numbers with no unit count frames. Other times must agree with the frame time."""
        numbers = np.concatenate([column for column in (rows.times, rows.spans) if column is not None])
        fractions = np.flatnonzero(np.isfinite(numbers) & (numbers != np.round(numbers)))
        unit = self._context.meaning.unit
        are_samples = rows.spans is None and not rows.targets
        steps = _steps(rows, so_far)[:_JUDGED] if are_samples else np.zeros(0)
        grid = grid_of(np.abs(steps))
        if not (len(fractions) or unit):
            if grid and round(grid.step) > 1 and not self.resolution.steps:
                self._context.doubt(
                    "frame numbers",
                    f"with {Option('dt')}, the whole numbers in the column of times count frames, but they "
                    f"rise by {grid.step:.4g} a row. If they are times, leave out {Option('dt')} and "
                    "give their "
                    f"{Option('time_unit')}",
                )
            return
        frame_time = self._options.frame_time or 0.0
        in_our_unit = (
            SECONDS.get(unit or "", 1.0) / SECONDS.get(self._options.time_unit or "s", 1.0) if unit else 1
        )
        step = grid.step if grid else float(np.nanmean(np.append(steps, frame_time / in_our_unit)))
        if (
            not are_samples
            or self.resolution.steps
            or abs(step * in_our_unit / frame_time - 1) > _MOST_MISMATCH
        ):
            place = rows.place(int(fractions[0]) % len(rows) if len(fractions) else 0)
            raise InputError(
                f"{place}: give one source of time. With {Option('dt')}, a column of times must count "
                "frames, "
                "or rise by that much a row, and this one does neither."
            )
        self._are_real_times = True
        self._longest_hole = self._options.longest_hole(unit, self._options.time_unit)

    def _event(self, stamps: Stamps, rows: Rows, so_far: MoleculeState) -> Batch:
        at_end = rows.spans is not None
        batch = self._batch(stamps, rows, so_far, at_end)
        if tick := self._tick_of(rows):
            if at_end and rows.targets:
                stamps = stamps.at_entry()
                at_end = False
            batch.spelled_out = lambda: (
                self._batch(part, rows, so_far, False) for part in stamps.as_frames(so_far, at_end, tick)
            )
        return batch

    def _tick_of(self, rows: Rows) -> float | None:
        """The frame time, if the rows are runs of frames."""
        resolution = self.resolution
        if resolution.frame or self._repeats_mostly:  # samples, not runs
            return None
        if self._tick:
            return self._tick
        if (
            not self._options.frame_time
            or self._are_real_times
            or rows.targets
            or resolution.usual > _FAST_FRAMES
        ):
            return None
        whole = math.gcd(*(int(step) for step in resolution.steps)) == 1  # every tenth frame is not a run
        return 1.0 if whole and (rows.times is None or rows.spans is None) else None

    def _batch(self, stamps: Stamps, rows: Rows, so_far: MoleculeState, at_end: bool) -> Batch:
        origins = stamps.rows
        (codes, values) = stamps.labels

        def row_of(index: int) -> int:
            return index if origins is None else int(origins[index])

        return Batch(
            Keyed(codes, values.__getitem__) if rows.samples is None else _samples_of(stamps, rows.samples),
            stamps.times if self._scale == 1 or stamps.times is None else stamps.times * self._scale,
            lambda index: rows.place(row_of(index)),
            so_far.source,
            self._context.meaning.unit,
            starts=np.flatnonzero(stamps.starts),
            name_at=lambda index: rows.name_at(row_of(index)),
            stamped_at_end=at_end,
            condition=so_far.condition,
            dated=self._context.meaning.dated,
            time_rule=self._time_rule(rows),
            is_from_table=True,
        )


def _longest_to_join(holes: list[float]) -> float:
    """Below the pauses, if any stand apart. Otherwise well above every hole, since more are to come."""
    longer = np.sort(holes)[len(holes) // 2 :]
    apart = np.flatnonzero(longer[1:] > _LONG_HOLE * longer[:-1])
    return float(np.sqrt(longer[apart[0]] * longer[apart[0] + 1]) if len(apart) else _LONG_HOLE * longer[-1])


def _steps(rows: Rows, so_far: MoleculeState) -> Floats:
    """From the row before, in the same molecule; else NaN."""
    assert rows.times is not None
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(rows.times, prepend=so_far.clock)
    steps[rows.starts] = np.nan
    return steps


def _samples_of(stamps: Stamps, samples: Floats) -> Floats:
    """A signal's rows, with NaN for each gap that was put between them."""
    if stamps.rows is None:
        return samples
    is_gap = np.array([label is None for label in stamps.labels.values])[stamps.labels.codes]
    return np.where(is_gap[:, None], np.nan, samples[stamps.rows])
