"""Lines that each hold a whole trajectory, read in pieces so that a line may be very long."""

from typing import Any

from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError

from ...base.column_kinds import is_counter
from ...base.context import Context
from ...base.events import Batch, Problem
from ..table import Piece
from ..vocabulary import Vocabulary
from .layout import Layout
from .splitting import is_comment, split

_FIRST_ROWS = 30


class SequenceParser:
    def __init__(self, context: Context, layout: Layout) -> None:
        self._context = context
        self._where = f"{context.name}, line"
        self._layout = layout
        self._letters = context.options.letters
        self._many = context.options.rows or context.options.letters
        self._labels = Vocabulary(context, layout.numeric, layout.decimal, layout.legacy)
        self._firsts: list[
            str
        ] = []  # of the first rows, which may be too long for the layout to have seen many
        self._cells = 0  # read from the line under way
        self._in_comment = False
        self._rows = 0

    def state(self) -> list[Any]:
        return [self._cells, self._in_comment, self._rows]

    def restore(self, state: list[Any]) -> None:
        self._cells, self._in_comment, self._rows = state

    def parse(self, text: str, first: int, lines: int) -> list[Piece]:
        """`text` ends with a line end or with a delimiter."""
        *whole, rest = text.split("\n")
        events: list[Piece] = []
        for number, line in enumerate(whole, first):
            events += self._piece(line, number, last=True)
        return events + (
            self._piece(rest.removesuffix(self._layout.delimiter), first + lines, last=False) if rest else []
        )

    def problem(self, number: int, cause: str) -> list[Piece]:
        return [Problem(f"{self._where} {number}: {cause}")]

    def _piece(self, text: str, number: int, last: bool) -> list[Piece]:
        self._in_comment |= not self._cells and (is_comment(text) or (self._letters and text.startswith(">")))
        events: list[Piece] = []
        if not self._in_comment and (text.strip() or (not last and self._layout.delimiter != " ")):
            events = self._labels_in(text, number)
        if last:
            self._rows += bool(self._cells)
            self._cells = 0
            self._in_comment = False
            events.append(Batch([], ends=True))
        return events

    def _labels_in(self, text: str, number: int) -> list[Piece]:
        if self._rows and not self._many:
            return self.problem(
                number, f"a second line of labels. Pass {Option('rows')} if each is a trajectory."
            )
        try:
            cells = split(text, self._layout.delimiter)
        except InputError as error:
            return self.problem(number, error.cause)
        before = self._cells
        self._cells = self._cells + len(cells)

        first, stop = self._layout.cells
        name = f"line {number}" if self._many else None
        if first and cells and not before:
            name = cells[0]
        cells = cells[max(first - before, 0) : None if stop is None else max(stop - before, 0)]
        if not before:
            self._check_first(cells)
        if self._letters:
            cells = list("".join("".join(cells).split()))

        def batch(labels: list[Any], start: int) -> Batch:
            return Batch(
                labels,
                place=lambda k: f"{self._where} {number}, label {before + start + k + 1}",
                name_at=lambda _: name,
            )

        try:
            return [batch(list(map(self._labels.__getitem__, cells)), 0)]
        except InputError:
            pass
        events: list[Piece] = []
        labels: list[Any] = []
        for index, cell in enumerate(cells):
            try:
                labels.append(self._labels[cell])
            except InputError as error:
                place = f"{self._where} {number}, label {before + index + 1}"
                events += [batch(labels, index - len(labels)), Problem(f"{place}: {error.cause}")]
                labels = []
        return [*events, batch(labels, len(cells) - len(labels))]

    def _check_first(self, cells: list[str]) -> None:
        if (
            len(self._firsts) < _FIRST_ROWS
            and not (self._letters or self._context.options.takes_samples)
            and self._context.options.header is not False
        ):
            self._firsts += cells[:1]
            option = Option("skip_columns", self._layout.cells[0] + 1)
            text = f"each row seems to start with its number. Pass {option}"
            self._context.doubt(
                "numbered", text if len(self._firsts) > 5 and is_counter(self._firsts) else None
            )
