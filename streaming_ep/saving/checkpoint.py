"""An estimator's state as bytes. docs/checkpoints.md describes the format.

It holds what was counted, not the loop's memory, so the loop can change without a new version.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Ints, ranges
from ..counting.clock import Clock
from ..counting.counter import Counter
from ..counting.counts import COUNTS, START, Mark
from ..counting.dwells import window_parts
from ..counting.frames import Spacing
from ..counting.merging import absorb
from ..counting.molecules import Group, Molecules
from ..counting.open_trajectories import OpenTrajectory
from ..counting.schedule import MAX_BLOCKS
from ..counting.settings import Settings
from ..counting.snapshot import Cycles, Evidence, Snapshot
from ..errors import CheckpointError
from .envelope import seal, unseal
from .migrations import upgraded
from .packed import pack, unpack

FORMAT = "streaming-ep counts"
VERSION = 2
_TOTALS = ("labels_seen", "trajectories", "gaps", "advances", "overflowed", "molecule_count")
_CURSOR = ("home", "closed_time", "planned", "due_molecules")


class Saved(NamedTuple):
    """All that it takes to go on as if there had been no break."""

    counts: Snapshot
    progress: dict[str, Any]
    last_bet: Mark
    molecules: Molecules  # as booked, where the snapshot's are up to date

    @classmethod
    def of(cls, counter: Counter, time_unit: str | None) -> "Saved":
        progress = {
            **{name: counter.workspace.cursor[name].item() for name in _CURSOR},
            "weights": pack(counter.workspace.edges.used["weight"]),
            "wealth": counter.bookmaker.wealth.tolist(),
            "next_refresh": counter.bookmaker.next_refresh,
            "stride": counter.marks.stride,
            "paying": counter.paying,
            "origin": counter.calendar.origin,
            "source": counter.source,
            "open": [
                [source, asdict(trajectory)] for source, trajectory in counter.open_trajectories().items()
            ],
        }
        molecules = replace(counter.molecules, groups=list(counter.molecules.groups))
        return cls(counter.snapshot(time_unit), progress, counter.bookmaker.last_bet, molecules)

    def counter(self) -> Counter:
        counts, progress = self.counts, self.progress
        counter = Counter(counts.settings)
        absorb(counter, counts)  # into an empty counter, so codes and slots stay the same
        cursor, bookmaker = counter.workspace.cursor, counter.bookmaker
        for name in _CURSOR:
            cursor[name] = progress[name]
        cursor["molecules"], counter.molecules = counts.molecule_count, self.molecules
        counter.workspace.edges.used["weight"] = unpack(progress["weights"])
        bookmaker.peak, bookmaker.excursion_peak = counts.evidence.peak, counts.evidence.excursion_peak
        bookmaker.wealth[:], bookmaker.last_bet = progress["wealth"], self.last_bet
        bookmaker.next_refresh, counter.paying = int(progress["next_refresh"]), int(progress["paying"])
        counter.marks.blocks, counter.marks.stride = list(counts.marks), int(progress["stride"])
        counter.marks.restart_window(*counts.recent)
        counter.calendar.origin = progress["origin"]
        opened = {source: OpenTrajectory(**fields) for source, fields in progress["open"]}
        for trajectory in opened.values():
            _require_below(np.array(trajectory.stays + trajectory.frames, np.int64), len(counts.labels))
            _require_below(np.array([trajectory.edge, trajectory.entry]) + 1, len(counts.tails) + 1)
            _require_below(window_parts(np.array([trajectory.window]))[0].ravel(), len(counts.labels) + 1)
        counter.resume(progress["source"], opened)
        counter.make_room()
        return counter


def encode(saved: Saved) -> bytes:
    counts, molecules = saved.counts, saved.molecules
    content = {
        "settings": asdict(counts.settings),
        "clock": counts.clock.name,
        "time_unit": counts.time_unit,
        "labels": counts.labels,
        "tails": pack(counts.tails),
        "entries": pack(counts.entries),
        "cycle_states": pack(counts.cycles.pool),
        "cycle_lengths": pack(counts.cycles.lengths),
        "longest_cycle": counts.cycles.longest,
        "windows": pack(counts.windows.astype(np.int64)),
        "now": _pack_marks([counts.now]),
        "marks": _pack_marks(counts.marks, MAX_BLOCKS),
        "recent": _pack_marks(counts.recent),
        "last_bet": _pack_marks([saved.last_bet]),
        "molecules": {
            "groups": [[group.first, group.name] for group in molecules.groups],
            "totals": _pack_marks([molecules.booked, *(group.totals for group in molecules.groups)]),
            "size": molecules.size,
            "by_gaps": molecules.by_gaps,
        },
        "evidence": list(counts.evidence),
        "spacing": list(counts.spacing),
        **{name: getattr(counts, name) for name in _TOTALS},
        "progress": saved.progress,
    }
    return seal(FORMAT, VERSION, content)


def decode(data: bytes) -> tuple[Counter, str | None]:
    version, content = unseal(data, FORMAT, VERSION)
    try:
        content = upgraded(content, version)
        counts, (last_bet,) = _counts(content), _unpack_marks(content["last_bet"])
        return Saved(counts, content["progress"], last_bet, counts.molecules).counter(), counts.time_unit
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise CheckpointError(f"the checkpoint is damaged: {type(error).__name__}: {error}") from None


def _counts(content: dict[str, Any]) -> Snapshot:
    states, tails = len(content["labels"]), unpack(content["tails"])
    entries, lengths = unpack(content["entries"]), unpack(content["cycle_lengths"])
    pool, molecules = unpack(content["cycle_states"]), content["molecules"]
    _require_below(np.concatenate((tails, pool)), states)
    _require_below(entries, len(tails))
    _require_below(ranges(np.cumsum(lengths) - lengths, lengths), len(pool))
    (now,), (booked, *totals) = _unpack_marks(content["now"]), _unpack_marks(molecules["totals"])
    groups = [
        Group(first, name, mark) for (first, name), mark in zip(molecules["groups"], totals, strict=True)
    ]
    return Snapshot(
        settings=Settings.checked(**content["settings"]),
        clock=Clock[content["clock"]],
        time_unit=content["time_unit"],
        labels=tuple(content["labels"]),
        tails=tails,
        entries=entries,
        cycles=Cycles(pool, lengths, content["longest_cycle"]),
        windows=unpack(content["windows"]).astype(np.uint64),
        now=now,
        marks=_unpack_marks(content["marks"]),
        recent=_unpack_marks(content["recent"]),
        molecules=Molecules(groups, molecules["size"], molecules["by_gaps"], booked),
        evidence=Evidence(*content["evidence"]),
        spacing=Spacing(*content["spacing"]),
        **{name: content[name] for name in _TOTALS},
    )


def _require_below(indices: Ints, size: int) -> None:
    """Compiled code does not check its indices."""
    if len(indices) and not 0 <= indices.min() <= indices.max() < size:
        raise ValueError("an index is out of range")


def _pack_marks(marks: Sequence[Mark], rows: int = 0) -> dict[str, Any]:
    """Each count as a table, a row a mark. Padding to `rows` keeps the size steady as blocks merge."""
    full = [*marks, *[START] * (rows - len(marks))]
    tables = {}
    for name in COUNTS:
        if length := max((len(mark.of(name)) for mark in marks), default=0):
            tables[name] = pack(np.concatenate([mark.of(name, length) for mark in full]))
    return {
        "count": len(marks),
        "jumps": pack(np.array([mark.jumps for mark in full], np.int64)),
        "elapsed": [mark.elapsed for mark in full],
        "counts": tables,
    }


def _unpack_marks(packed: dict[str, Any]) -> tuple[Mark, ...]:
    jumps = unpack(packed["jumps"]).tolist()
    tables = {name: unpack(table).reshape(len(jumps), -1) for name, table in packed["counts"].items()}
    return tuple(
        Mark(jumps[row], float(packed["elapsed"][row]), {name: table[row] for name, table in tables.items()})
        for row in range(packed["count"])
    )
