"""Lines that each hold a whole trajectory, read in pieces so that a line may be very long."""

from typing import Any

from streaming_ep.errors import InputError

from ...events import Batch, Event, Notes, Problem
from ...trajectories.options import Reading
from .layout import Layout
from .splitting import is_comment, split
from .vocabulary import Vocabulary


class SequenceParser:
    def __init__(self, where: str, layout: Layout, options: Reading, notes: Notes) -> None:
        self._where, self._layout, self._many = where, layout, options.rows
        self._labels = Vocabulary(layout, options, notes)
        self._cells = 0  # read from the line under way
        self._in_comment = False
        self._rows = 0

    def state(self) -> list[Any]:
        return [self._cells, self._in_comment, self._rows]

    def restore(self, state: list[Any]) -> None:
        self._cells, self._in_comment, self._rows = state

    def parse(self, text: str, first: int) -> list[Event]:
        """`text` ends with a line end or with a delimiter."""
        *lines, rest = text.split("\n")
        events: list[Event] = []
        for number, line in enumerate(lines, first):
            events += self._piece(line, number, last=True)
        return events + (self._piece(rest[:-1], first + len(lines), last=False) if rest else [])

    def problem(self, number: int, cause: str) -> Problem:
        return Problem(f"{self._where} {number}: {cause}")

    def _piece(self, text: str, number: int, last: bool) -> list[Event]:
        self._in_comment |= not self._cells and is_comment(text)
        events: list[Event] = []
        if not self._in_comment and (text.strip() or (not last and self._layout.delimiter != " ")):
            events = self._labels_in(text, number)
        if last:
            self._rows += bool(self._cells)
            self._cells, self._in_comment = 0, False
            events.append(Batch([], ends=True))
        return events

    def _labels_in(self, text: str, number: int) -> list[Event]:
        if self._rows and not self._many:
            return [self.problem(number, "a second line of labels. Pass --rows if each is a trajectory.")]
        try:
            cells = split(text, self._layout.delimiter)
        except InputError as error:
            return [self.problem(number, error.cause)]
        before, self._cells = self._cells, self._cells + len(cells)

        def batch(labels: list[Any], start: int) -> Batch:
            return Batch(labels, place=lambda k: f"{self._where} {number}, label {before + start + k + 1}")

        try:
            return [batch(list(map(self._labels.__getitem__, cells)), 0)]
        except InputError:
            pass
        events: list[Event] = []
        labels: list[Any] = []
        for index, cell in enumerate(cells):
            try:
                labels.append(self._labels[cell])
            except InputError as error:
                place = f"{self._where} {number}, label {before + index + 1}"
                events += [batch(labels, index - len(labels)), Problem(f"{place}: {error.cause}")]
                labels = []
        return [*events, batch(labels, len(cells) - len(labels))]
