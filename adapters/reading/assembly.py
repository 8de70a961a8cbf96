"""The one stage from a table's rows to batches, for every format, finished or growing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

import numpy as np

from streaming_ep.common.arrays import Ints
from streaming_ep.common.stored_form import StoredForm

from ..base.events import Batch, Event, Problem
from ..base.sizes import MAX_LANES
from .doubts.table_checks import TableChecks
from .grouping import Grouper, Key
from .held_rows import HeldRows
from .meaning import TableContext
from .molecule_state import MoleculeState
from .rows import Rows
from .sorting import are_shuffled, in_order
from .time_resolution import TimeResolution
from .timing import Timing

_ROWS_A_MOLECULE = 8
_MOST_GATHERED = 1 << 18  # rows

_STORED_GROUPER = StoredForm(Grouper, "key molecule run molecules runs short_runs resumed")
_STORED_MOLECULE = StoredForm(MoleculeState, "source clock label condition")
_STORED_RESOLUTION = StoredForm(
    TimeResolution, "steps repeats origin even_step usual decimals digits holes_of_one start_decimals holes"
)


class Assembler:
    """Interleaved molecules are each a source while a file grows. In a finished one they are sorted."""

    def __init__(self, context: TableContext) -> None:
        self._context = context
        self.checks = TableChecks(context)
        self._grouper = Grouper()
        self._timing = Timing(context)
        self._open = {0: MoleculeState()}  # by molecule
        self._gathered: list[Rows] = []  # to be grouped together, once they are many beside the molecules
        self._held = HeldRows()
        self._unsorted: list[Rows] = []  # a finished table of bouts or jumps

    @property
    def is_holding(self) -> bool:
        """Whether this is a finished table that has turned out to be interleaved."""
        return bool(self._held)

    def take(self, rows: Rows) -> list[Event]:
        if not len(rows):
            return []
        if self._held and not self._context.roles.wide:
            self._gathered.append(rows)
            enough = min(_ROWS_A_MOLECULE * self._grouper.molecules, _MOST_GATHERED)
            return self._group_gathered() if sum(map(len, self._gathered)) >= enough else []
        are_stays = rows.targets or (rows.times is not None and rows.spans is not None)
        if self._context.live or not (are_stays or self._unsorted or self._starts_shuffled(rows)):
            return self._grouped(rows)
        self._unsorted.append(rows)
        return []

    def _starts_shuffled(self, rows: Rows) -> bool:
        return not (self._grouper.molecules or self._context.roles.wide) and are_shuffled(rows)

    def _grouped(self, rows: Rows) -> list[Event]:
        if not rows.keys:
            rows.starts = rows.starts | self.checks.restarts(rows, rows.starts)
            return self._in_turn(rows, next(iter(self._open.values())))
        grouper = self._grouper
        latest = self._grouper.molecule
        newest = self._grouper.molecules
        molecules, keys = grouper.assign(rows.keys, rows.starts)
        boundaries = np.diff(molecules, prepend=latest) != 0
        rows = replace(rows, starts=self.checks.restarts(rows, boundaries), keys=[], spare={})
        if grouper.resumed and not self._context.roles.wide:
            self._context.notes.describe("the trajectories are interleaved")
        if (grouper.waiting or grouper.resumed) and not self._context.live:
            new = np.flatnonzero(np.maximum.accumulate(np.append(newest, molecules))[:-1] < molecules)
            self._held.names.update(
                zip(molecules[new].tolist(), map(self._name, keys.at(new).tolist()), strict=True)
            )
            self._held.add(rows, molecules)
            return []
        rows.names = keys.mapped(self._name)
        if grouper.waiting or grouper.resumed:
            return self._interleaved(rows, molecules)
        (so_far,) = self._open.values()
        self._open = {grouper.molecule: so_far}
        return self._in_turn(replace(rows, starts=rows.starts | boundaries), so_far)

    def _group_gathered(self) -> list[Event]:
        gathered = self._gathered
        self._gathered = []
        return self._grouped(Rows.joined(gathered)) if gathered else []

    def problem(self, message: str) -> list[Event]:
        """A row that could not be read may have been any molecule's."""
        events = list(self.finish())
        sources = [so_far.source for so_far in self._open.values()]
        for so_far in self._open.values():
            so_far.close()
        gaps = (Batch([None], source=source, is_from_table=True) for source in sources[1:])
        return [*events, Problem(message, source=sources[0]), *gaps]

    def finish(self) -> Iterator[Event]:
        """One by one, since all at once would be a second copy of a held table."""
        unsorted = self._unsorted
        self._unsorted = []
        if unsorted:
            yield from self._grouped(in_order(Rows.joined(unsorted), self._context))
        yield from self._group_gathered()
        for rows, molecules in self._held.by_molecule():
            ((latest, so_far),) = self._open.items()
            self._open = {int(molecules[-1]): so_far}
            rows.starts |= np.diff(molecules, prepend=latest) != 0
            yield from self._in_turn(rows, so_far)

    def state(self) -> dict[str, Any]:
        return {
            "judge": self.checks.state(),
            "grouper": _STORED_GROUPER.pack(self._grouper),
            "waiting": list(self._grouper.waiting.items()),
            "rhythm": _STORED_RESOLUTION.pack(self._timing.resolution),
            "lanes": [[molecule, _STORED_MOLECULE.pack(state)] for molecule, state in self._open.items()],
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.checks.restore(state["judge"])
        self._grouper = _STORED_GROUPER.unpack(state["grouper"])
        self._grouper.waiting = {tuple(key): molecule for key, molecule in state["waiting"]}
        self._timing.resolution = _STORED_RESOLUTION.unpack(state["rhythm"])
        self._open = {molecule: _STORED_MOLECULE.unpack(saved) for molecule, saved in state["lanes"]}

    def _name(self, key: Key) -> str:
        if not self._context.roles.wide:
            return ", ".join(map(str, key[:-1]))
        names = self._context.meaning.names
        column = key[0] or 0
        return names[column] if column < len(names) and names[column] else f"column {column + 1}"

    def _in_turn(self, rows: Rows, so_far: MoleculeState) -> list[Event]:
        self._timing.learn(rows, so_far)
        return self._timing.events(rows, so_far)

    def _interleaved(self, rows: Rows, molecules: Ints) -> list[Event]:
        waiting = self._grouper.waiting
        order = np.argsort(molecules, kind="stable")
        for key in list(islice(waiting, max(len(waiting) + 1 - MAX_LANES, 0))):
            del waiting[key]
            self._context.notes.hint(
                f"only {MAX_LANES:,} trajectories stay open at once, and the longest silent end."
            )
        going_on = {self._grouper.molecule, *waiting.values()}
        present = set(molecules.tolist())
        events: list[Event] = [
            self._end(m) for m in list(self._open) if m not in going_on and m not in present
        ]
        firsts = np.diff(molecules[order], prepend=-1) != 0
        self._timing.learn(replace(rows.at(order), starts=firsts), MoleculeState())
        for first, stop in pairwise([*np.flatnonzero(firsts).tolist(), len(order)]):
            molecule = int(molecules[order[first]])
            own = rows.at(order[first:stop])
            if molecule not in self._open:
                self._open[molecule] = MoleculeState(f"trajectory {molecule}" if self._open else None)
            if rows.spans is None and self._timing.resolution.room and stop == first + 1:
                self._timing.learn(own, self._open[molecule])
            events += self._timing.events(own, self._open[molecule])
            if molecule not in going_on:
                events.append(self._end(molecule))
        return events

    def _end(self, molecule: int) -> Batch:
        return Batch([], source=self._open.pop(molecule).source, ends=True)
