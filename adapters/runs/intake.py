"""A source's events into an estimator, and its troubles into the reports."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.checks.ranked import doubt_warnings, warning
from streaming_ep.common.advice import Option
from streaming_ep.common.display import counted, quoted
from streaming_ep.common.errors import (
    ConditionError,
    GraphTooLargeError,
    InputError,
    TimeGoesBackError,
    TooManyStatesError,
)
from streaming_ep.common.limits import MAX_CONDITIONS, MAX_LABEL_LENGTH, MAX_SOURCES
from streaming_ep.common.stored_form import StoredForm
from streaming_ep.common.units import SECONDS
from streaming_ep.counting.batches import Labels
from streaming_ep.counting.inputs.number_codes import Keyed
from streaming_ep.report import Finding, Input, Report, Rows, with_findings

from ..base.events import READ, Batch, Event, Notes, Problem
from ..base.options import ReadOptions
from .accounting import accounted, loss_doubt
from .hints import label_hints, signal_hints
from .schedule import ConditionSchedule

_FEWEST_SAMPLES = 64  # in one call


@dataclass
class Tally:
    bad: int = 0
    latest_bad: str | None = None
    latest_break: str | None = None
    # The sources whose latest condition could not be begun. None stands for all that follow the run's.
    refused: list[str | None] = field(default_factory=list)
    read: int = 0  # rows that came in no table, and bad ones
    rows_refused: int = 0  # with a whole message

    def add(self, other: "Tally") -> None:
        self.bad += other.bad
        self.latest_bad = other.latest_bad or self.latest_bad
        self.latest_break = other.latest_break or self.latest_break
        self.refused += other.refused
        self.read += other.read
        self.rows_refused += other.rows_refused


STORED_TALLY = StoredForm(Tally, "bad latest_bad latest_break refused read rows_refused")


class Intake:
    """With `strict`, bad input is an error. Otherwise it is a gap and a warning, and counting goes on."""

    def __init__(self, estimator: EntropyProduction, strict: bool, survives_floods: bool = False) -> None:
        """With `survives_floods`, a batch with too many distinct values is bad input like any other."""
        self.estimator = estimator
        self._strict = strict
        self._survives_floods = survives_floods
        self.tally = Tally()
        # The inputs' own, with None for times that name none. It is not kept if the user gave a unit.
        self.units: set[str | None] | None = None if estimator.time_unit else set()
        self.origin: str | None = None  # the file being read, where there are several
        self.observer: Callable[[Batch, Intake], None] | None = None  # is told of each batch that was counted
        self.schedule: ConditionSchedule | None = None
        self.lasting_troubles: list[str] = []  # of the sources whose counts were merged
        self._milestone: int | None = None
        self._at_milestone: Callable[[int], int | None] = lambda _: None
        self._before_a_change: Callable[[], None] = lambda: None
        self._announced: set[str] = set()
        self._accepts_losses = False

    def pause_at(
        self,
        jumps: int,
        callback: Callable[[int], int | None],
        before_a_change: Callable[[], None] = lambda: None,
    ) -> None:
        """Call back when exactly this many jumps are counted. The callback returns the next such count.

        For a continuous coordinate, samples stand in for jumps. `before_a_change` is called before each
        condition's first labels.
        """
        self._milestone = jumps
        self._at_milestone = callback
        self._before_a_change = before_a_change

    def catch_up(self) -> None:
        """Call back if jumps that came by another way have passed the count to pause at."""
        if self._milestone is not None and (jumps := self.estimator.engine.progress) >= self._milestone:
            self._milestone = self._at_milestone(jumps)

    def follow(self, options: ReadOptions) -> None:
        """Before each input."""
        self._accepts_losses = options.as_is
        if isinstance(options.condition, dict):
            self.schedule = ConditionSchedule(options.condition, self.estimator)

    def take(self, event: Event) -> None:
        if isinstance(event, Problem):
            self.tally.read += event.code == "bad_input"
            self._note(event)
        elif event.spelled_out:
            for part in event.spelled_out():
                self.take(part)
        elif len(event.labels):
            self.tally.read += 0 if event.is_from_table else len(event.labels)
            self._take_labels(event)
        elif event.condition:
            self.begin_condition(event.condition, event.place(0), event.source)
        if isinstance(event, Batch) and event.ends:
            self.estimator.end_trajectory(source=event.source)
            self._tell(Batch([], source=event.source, ends=True))
            if self.schedule:
                self.schedule.end(event.source)

    def begin_condition(self, name: str, place: str, source: str | None = None) -> None:
        try:
            self.estimator.begin_condition(name, source=source)
            self._admit(source)
        except InputError as error:
            self._refuse_condition(Batch([], place=lambda _: place, source=source), error)

    def _admit(self, source: str | None) -> None:
        if self.tally.refused:
            self.tally.refused = [other for other in self.tally.refused if other != source]

    def _is_refused(self, batch: Batch) -> bool:
        refused = self.tally.refused
        if not refused or batch.condition:
            return False
        return batch.source in refused or (
            None in refused and not self.estimator.engine.has_named(batch.source)
        )

    def _take_labels(self, batch: Batch) -> None:
        if batch.times is not None:
            self._check_units(batch)
            if batch.unit:
                batch = replace(
                    batch, times=self._in_our_unit(batch.times, batch.unit, batch.place(0)), unit=None
                )
        batch = replace(batch, ends=False) if batch.ends else batch
        for part in self.schedule.cut(batch) if self.schedule else [batch]:
            if part.condition:
                self._admit(part.source)
            if (
                part.condition
                and part.condition not in self._announced
                and len(self._announced) < MAX_CONDITIONS
            ):
                self._announced.add(part.condition)
                self._before_a_change()
            if self._is_refused(part):
                self.tally.add(Tally(bad=1, rows_refused=len(part.labels) - 1))
                continue
            for start, stop in self._stretches(part.labels):
                self._count(part, start, stop)
            self._tell(part)

    def _tell(self, batch: Batch) -> None:
        if self.observer:
            self.observer(batch, self)

    def _refuse_condition(self, batch: Batch, error: InputError) -> None:
        """What follows is left out until another condition is named, or it would pass for the last one's."""
        self._note(Problem(f"{batch.place(0)}: {error.cause}", source=batch.source))
        self.tally.refused = [*self.tally.refused[-MAX_SOURCES:], batch.source]

    def name_of(self, batch: Batch, index: int) -> str | None:
        """Of the molecule that a label belongs to."""
        name = ", ".join(filter(None, (self.origin, batch.name_at(index) if batch.name_at else batch.source)))
        return _valid(name[-MAX_LABEL_LENGTH:]) or None

    def annotated(self, report: Report, notes: Notes, extra: tuple[Finding, ...] = ()) -> Report:
        """The report with what the source and the intake know."""
        tally = self.tally
        warnings = list(report.warnings)
        if tally.latest_break:
            lost = f" In all, {counted(notes.lost_messages, 'message')} lost." if notes.lost_messages else ""
            counted_gaps = "".join(f"{w.message} " for w in warnings if w.code == "gaps")
            text = (
                f"{counted_gaps or 'No jump is counted across a break. '}Latest: {tally.latest_break}{lost}"
            )
            warnings = [warning("gaps", text) if w.code == "gaps" else w for w in warnings]
            warnings += [] if counted_gaps else [warning("gaps", text)]
        if tally.bad:
            text = (
                f"{counted(tally.bad, 'bad line or message', 'bad lines or messages')} left out, each as a"
                " gap."
            )
            warnings.append(warning("bad_input", f"{text} Latest: {tally.latest_bad}"))
        warnings += [warning("bad_input", trouble) for trouble in self.lasting_troubles[-1:]]
        rows = self._rows(report, notes)
        known = self.estimator.engine.doubts
        doubts = {key: text for key, text in notes.doubts.items() if key not in known}
        if not self._accepts_losses and (loss := loss_doubt(rows)):
            doubts["rows"] = loss
        extra = (*doubt_warnings(doubts), *extra)
        options = self.estimator.engine.settings.samples
        hints = signal_hints(report, options) if report.signal else label_hints(report)
        source = Input(
            read_as=tuple(map(_valid, notes.read_as)),
            hints=(*map(_valid, notes.hints), *hints),
            bad=tally.bad,
            lost_messages=None if notes.unnumbered else notes.lost_messages,
            repeated_messages=notes.repeated_messages,
            rows=rows,
        )
        findings = [replace(finding, message=_valid(finding.message)) for finding in (*warnings, *extra)]
        return with_findings(replace(report, warnings=(), input=source), findings)

    def _rows(self, report: Report, notes: Notes) -> Rows:
        tally = self.tally
        by_reader = Counter(dict(notes.rows))
        by_reader.update({READ: tally.read, "unreadable": tally.bad, "refused": tally.rows_refused})
        by_estimator = report.signal.left_out if report.signal else self.estimator.engine.left_out
        return accounted(by_reader, report.labels, by_estimator)

    def _note(self, problem: Problem) -> None:
        if problem.code == "gaps":
            self.tally.latest_break = problem.message
        elif self._strict:
            raise InputError(problem.message)
        else:
            self.tally.add(Tally(1, problem.message))
        self.estimator.update_many([None], source=problem.source)
        self._tell(Batch([None], source=problem.source))

    def _check_units(self, batch: Batch) -> None:
        """Times with no unit are seconds, which would be a guess beside times in another unit."""
        if self.units is None or batch.unit in self.units:
            return
        self.units.add(batch.unit)
        others = sorted(unit for unit in self.units if unit and SECONDS.get(unit) != 1)
        if None in self.units and others:
            raise InputError(
                f"{batch.place(0)}: some times are in {others[0]}, and others name no unit. "
                f"Give the unit of those with {Option('time_unit')}."
            )

    def _in_our_unit(self, times: Any, unit: str, place: str) -> Any:
        """The first unit that the input declares is adopted, unless one was given or is in use."""
        estimator = self.estimator
        if estimator.time_unit is None and not estimator.engine.elapsed:
            estimator.time_unit = unit
        ours = estimator.time_unit or "s"
        if ours == unit:
            return times
        if not {ours, unit} <= SECONDS.keys():
            raise InputError(
                f"{place}: the times are in {unit}, which cannot be converted to {quoted(ours)}."
            )
        return np.asarray(times, np.float64) * (SECONDS[unit] / SECONDS[ours])

    def _stretches(self, labels: Any) -> Iterator[tuple[int, int]]:
        """Index ranges that end at each milestone. A change of label is at most one jump."""
        if self._milestone is None or self.estimator.engine.progress + len(labels) < self._milestone:
            yield 0, len(labels)
            return
        if self.estimator.engine.settings.samples.takes_samples:
            yield from self._stretches_of_samples(len(labels))
            return
        array = labels.keys if isinstance(labels, Keyed) else labels
        array = array if isinstance(array, np.ndarray) else np.array(array, object)
        after_change = np.flatnonzero(np.append(True, array[1:] != array[:-1])) + 1
        start = changes = 0
        while start < len(labels):
            changes += len(labels) if self._milestone is None else self._milestone - self.estimator.jumps
            stop = int(after_change[changes - 1]) if changes <= len(after_change) else len(labels)
            yield start, stop
            start = stop
            self.catch_up()

    def _stretches_of_samples(self, samples: int) -> Iterator[tuple[int, int]]:
        """Ranges that end soon after each milestone. Which samples are jumps shows only once they are cut."""
        engine = self.estimator.engine
        start = 0
        while start < samples and self._milestone is not None:
            expected = (self._milestone - engine.progress) * engine.labels // (engine.progress + 1)
            expected = samples if engine.settings.samples.holds_molecules else expected
            stop = min(start + max(expected // 2, _FEWEST_SAMPLES), samples)
            yield start, stop
            start = stop
            self.catch_up()
        yield start, samples

    def _feed(self, batch: Batch) -> None:
        labels = Labels(
            batch.labels,
            batch.times,
            batch.source,
            batch.starts,
            batch.stamped_at_end,
            partial(self.name_of, batch),
            batch.condition,
            batch.time_rule,
        )
        self.estimator.engine.count(labels)

    def _count(self, batch: Batch, start: int, stop: int) -> None:
        """A refused call counts nothing, so after one, count up to the offender and go on from there."""
        size = stop - start
        while start < stop:
            rows = slice(start, min(start + size, stop))
            try:
                self._feed(batch[rows])
                start = rows.stop
                size = 2 * size
            except InputError as error:
                if isinstance(error, ConditionError):
                    self._refuse_condition(batch, error)
                    self.tally.rows_refused += stop - start - 1
                    return
                flood = isinstance(error, TooManyStatesError)
                index = start + (error.index or 0)
                offender = batch.labels[index] if isinstance(batch.labels, list) else None
                message = (
                    f"{batch.place(index)}: {(offender if isinstance(offender, InputError) else error).cause}"
                )
                if batch.starts is not None and isinstance(error, TimeGoesBackError):
                    message += (
                        " If the rows are of several subjects, "
                        f"pass {Option('trajectory_column')} or part them with "
                        "blank lines; else sort them by time."
                    )
                if (
                    self._strict
                    or isinstance(error, GraphTooLargeError)
                    or (flood and not self._survives_floods)
                ):
                    raise InputError(message) from None
                if error.index and not flood:
                    size = error.index
                    continue
                self._note(Problem(message, source=batch.source))
                after = stop if flood or error.index is None else start + 1
                self.tally.rows_refused += after - start - 1
                start = after
                size = 1


def _valid(text: str) -> str:
    """A file's name or a bad line may hold bytes that are not UTF-8, which no sink could write."""
    return text.encode(errors="backslashreplace").decode()
