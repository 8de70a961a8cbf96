"""An estimator's state as bytes. docs/checkpoints.md describes the format.

It holds what was counted, not the loop's memory, so the loop can change without a new version.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ..arrays import Ints, ranges
from ..counting.clock import Clock
from ..counting.counter import MAX_BLOCKS, Counter
from ..counting.counts import COUNTS, START, Mark
from ..counting.evidence import Evidence
from ..counting.merging import absorb
from ..counting.open_trajectories import OpenTrajectory
from ..counting.settings import Settings
from ..counting.snapshot import Cycles, Snapshot
from ..errors import CheckpointError
from .envelope import seal, unseal
from .migrations import upgraded
from .packed import pack, unpack

FORMAT = "streaming-ep counts"
VERSION = 2
_TOTALS = ("frames", "trajectories", "gaps", "advances", "overflowed")


def progress_of(counter: Counter) -> dict[str, Any]:
    """What it takes, beyond the counts, to go on as if there had been no break."""
    cursor = counter.workspace.cursor
    return {
        "weights": pack(counter.workspace.edges.used["weight"]),
        "home": int(cursor["home"]),
        "closed_time": float(cursor["closed_time"]),
        "next_refresh": counter.next_refresh,
        "stride": counter.stride,
        "source": counter.source,
        "open": [[source, asdict(trajectory)] for source, trajectory in counter.open_trajectories().items()],
    }


def encode(counts: Snapshot, progress: dict[str, Any]) -> bytes:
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
        "marks": _pack_marks(counts.marks, MAX_BLOCKS),
        "now": _pack_marks([counts.now]),
        "recent": _pack_marks(counts.recent),
        "evidence": list(counts.evidence),
        **{name: getattr(counts, name) for name in _TOTALS},
        "progress": progress,
    }
    return seal(FORMAT, VERSION, content)


def decode(data: bytes) -> tuple[Counter, str | None]:
    version, content = unseal(data, FORMAT, VERSION)
    try:
        content = upgraded(content, version)
        counts = _counts(content)
        return _resumed(counts, content["progress"]), counts.time_unit
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise CheckpointError(f"the checkpoint is damaged: {type(error).__name__}: {error}") from None


def _counts(content: dict[str, Any]) -> Snapshot:
    states, tails = len(content["labels"]), unpack(content["tails"])
    entries, lengths = unpack(content["entries"]), unpack(content["cycle_lengths"])
    pool = unpack(content["cycle_states"])
    _require_below(np.concatenate((tails, pool)), states)
    _require_below(entries, len(tails))
    _require_below(ranges(np.cumsum(lengths) - lengths, lengths), len(pool))
    (now,) = _unpack_marks(content["now"])
    return Snapshot(
        settings=Settings.checked(**content["settings"]),
        clock=Clock[content["clock"]],
        time_unit=content["time_unit"],
        labels=tuple(content["labels"]),
        tails=tails,
        entries=entries,
        cycles=Cycles(pool, lengths, content["longest_cycle"]),
        now=now,
        marks=_unpack_marks(content["marks"]),
        recent=_unpack_marks(content["recent"]),
        evidence=Evidence(*content["evidence"]),
        **{name: content[name] for name in _TOTALS},
    )


def _resumed(counts: Snapshot, progress: dict[str, Any]) -> Counter:
    counter = Counter(counts.settings)
    absorb(counter, counts)  # into an empty counter, so codes and slots stay the same
    workspace = counter.workspace
    workspace.edges.used["weight"] = unpack(progress["weights"])
    workspace.cursor["home"], workspace.cursor["closed_time"] = progress["home"], progress["closed_time"]
    counter.clock, counter.peak, counter.marks = counts.clock, counts.evidence.peak, list(counts.marks)
    counter.next_refresh, counter.stride = int(progress["next_refresh"]), int(progress["stride"])
    counter.restart_window(*counts.recent)
    opened = {source: OpenTrajectory(**fields) for source, fields in progress["open"]}
    for trajectory in opened.values():
        _require_below(np.array(trajectory.stays, np.int64), len(counts.labels))
        _require_below(np.array([trajectory.edge, trajectory.entry]) + 1, len(counts.tails) + 1)
    counter.resume(progress["source"], opened)
    counter.make_room()
    return counter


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
