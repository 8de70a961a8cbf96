"""The one way from a format's pieces to batches, for files, arrays and a growing file alike."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError
from streaming_ep.counting.inputs.number_codes import Keyed

from ..base.context import Context
from ..base.events import READ, Batch, Event, Problem
from ..formats.packing import unpacked
from ..formats.table import Arrays, BadRow, Heading, HeadingAsBefore, PackedLabels, Piece, Table
from .assembly import Assembler
from .meaning import Meaning, TableContext, meaning_of
from .parsing import RowParser


class Pipeline:
    """A heading gets its meaning. Each table is then parsed, judged, grouped by molecule and timed."""

    def __init__(self, usual: Meaning | None = None) -> None:
        """`usual` is that of the file that this one replaces, for when it has no header of its own."""
        self.meaning = usual
        self._stages: _Stages | None = None

    def take(self, piece: Piece) -> list[Event]:
        if isinstance(piece, Arrays):
            return []
        if isinstance(piece, Heading):
            return self._begin(piece.context, self.meaning_for(piece))
        if isinstance(piece, HeadingAsBefore):
            return self._begin(piece.context, self.meaning)
        if isinstance(piece, Batch | Problem):
            return [*self.finish(), piece]
        if self._stages is None:  # the lines that the layout was told from held no row
            return [Problem(piece.message)] if isinstance(piece, BadRow) else []
        return self._stages.take(piece)

    def finish(self) -> Iterator[Event]:
        """What was held back to be sorted."""
        if self._stages:
            yield from self._stages.assembler.finish()

    def meaning_for(self, heading: Heading) -> Meaning:
        try:
            return meaning_of(heading)
        except InputError:
            replaces_another = heading.context.live and self.meaning and self._stages is None
            if (
                self.meaning
                and replaces_another
                and not any(heading.names)
                and len(heading.names) == len(self.meaning.names)
            ):
                return self.meaning
            raise

    def state(self) -> dict[str, Any]:
        stages = self._stages
        return {
            "meaning": self.meaning and self.meaning.pack(),
            "stages": stages and [stages.parser.state(), stages.assembler.state()],
        }

    def restore(self, context: Context, state: dict[str, Any]) -> None:
        self.meaning = state["meaning"] and Meaning.unpack(state["meaning"])
        if state["stages"]:
            self._begin(context, self.meaning)
        if self._stages:
            self._stages.parser.restore(state["stages"][0])
            self._stages.assembler.restore(state["stages"][1])

    def _begin(self, context: Context, meaning: Meaning | None) -> list[Event]:
        events = list(self.finish())
        self.meaning = meaning
        if meaning:
            context.notes.describe(meaning.description)
            context.doubt("orientation", meaning.doubt)
            for hint in meaning.hints:
                context.notes.hint(hint)
            self._stages = _Stages(TableContext(**vars(context), meaning=meaning))
        return events


def events_of(pieces: Iterable[Piece]) -> Iterator[list[Event]]:
    """For finished data."""
    pipeline = Pipeline()
    yield from map(pipeline.take, pieces)
    yield from ([event] for event in pipeline.finish())


class _Stages:
    def __init__(self, context: TableContext) -> None:
        self._context = context
        self.parser = RowParser(context)
        self.assembler = Assembler(context)

    def take(self, piece: Table | PackedLabels | BadRow) -> list[Event]:
        if isinstance(piece, BadRow):
            return self.assembler.problem(piece.message)
        if isinstance(piece, PackedLabels):
            return [Batch(Keyed(piece.keys, self._packed_label), place=piece.place)]
        if self._context.options.letters and not self._context.roles.wide:
            return self._spelled(piece)
        self._context.notes.count_rows(READ, piece.size * (len(self._context.roles.wide) or 1))
        if self.assembler.is_holding:
            self.parser.remember_keys()
        events: list[Event] = []
        for rows in self.parser.take(piece, self.assembler.checks.wanted):
            if isinstance(rows, BadRow):
                self._context.notes.count_rows(READ, -1)  # it is counted with its problem
                events += self.take(rows)
            else:
                events += self.assembler.take(rows)
        return events

    def _packed_label(self, key: int) -> object:
        return self.parser.vocabulary[unpacked(key).rstrip(b"\0").decode()]

    def _spelled(self, table: Table) -> list[Event]:
        """Each cell is a trajectory, and each of its characters a label."""
        events: list[Event] = []
        for row, cell in enumerate(table.coded(self._context.roles.label or 0).tolist()):
            if not isinstance(cell, str | None):
                raise InputError(f"{table.place(row)}: {Option('letters')} needs text, and this is {cell}.")
            letters = "".join((cell or "").split())
            events.append(Batch(list(map(self.parser.vocabulary.label_of, letters)), ends=True))
        return events
