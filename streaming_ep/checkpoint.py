"""An estimator's state as bytes. docs/checkpoints.md describes the format.

It holds what was counted, not the loop's memory, so the loop can change without a new version.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from .arrays import Ints, padded, ranges
from .clock import Clock
from .counting.counter import MAX_BLOCKS, Counter
from .counting.counts import START, Counts, Cycles, Evidence, Mark
from .counting.layout import COLUMNS
from .counting.merging import absorb
from .counting.tails import Tail
from .envelope import seal, unseal
from .errors import CheckpointError
from .settings import Settings

FORMAT = "streaming-ep counts"
VERSION = 1
_TOTALS = ("frames", "trajectories", "gaps", "advances", "overflowed")


def progress_of(counter: Counter) -> dict[str, Any]:
    """What it takes, beyond the counts, to go on as if there had been no break."""
    cursor = counter.machine.cursor
    return {
        "weights": _pack(counter.machine.edges.used["weight"]),
        "home": int(cursor["home"]),
        "closed_time": float(cursor["closed_time"]),
        "next_refresh": counter.next_refresh,
        "stride": counter.stride,
        "source": counter.source,
        "open": [[source, asdict(tail)] for source, tail in counter.open_tails().items()],
    }


def encode(counts: Counts, progress: dict[str, Any]) -> bytes:
    content = {
        "settings": asdict(counts.settings),
        "clock": counts.clock.name,
        "time_unit": counts.time_unit,
        "labels": counts.labels,
        "starts": _pack(counts.starts),
        "tails": _pack(counts.tails),
        "triples": _pack(counts.triples),
        "entries": _pack(counts.entries),
        "cycle_states": _pack(counts.cycles.pool),
        "cycle_lengths": _pack(counts.cycles.lengths),
        "longest_cycle": counts.cycles.longest,
        "marks": _pack_marks((*counts.marks, counts.now), counts.now, MAX_BLOCKS + 1),
        "recent": _pack_marks(counts.recent, counts.now, 0),
        "evidence": list(counts.evidence),
        **{name: getattr(counts, name) for name in _TOTALS},
        "progress": progress,
    }
    return seal(FORMAT, VERSION, content)


def decode(data: bytes) -> tuple[Counter, str | None]:
    content = unseal(data, FORMAT, VERSION)
    try:
        counts = _counts(content)
        return _resumed(counts, content["progress"]), counts.time_unit
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise CheckpointError(f"the checkpoint is damaged: {type(error).__name__}: {error}") from None


def _counts(content: dict[str, Any]) -> Counts:
    states, tails = len(content["labels"]), _unpack(content["tails"])
    entries, lengths = _unpack(content["entries"]), _unpack(content["cycle_lengths"])
    pool = _unpack(content["cycle_states"])
    _require_below(np.concatenate((tails, pool)), states)
    _require_below(entries, len(tails))
    _require_below(ranges(np.cumsum(lengths) - lengths, lengths), len(pool))
    widths = (len(tails), len(entries), 2 * len(lengths))
    *marks, now = _unpack_marks(content["marks"], widths)
    return Counts(
        settings=Settings.checked(**content["settings"]),
        clock=Clock[content["clock"]],
        time_unit=content["time_unit"],
        labels=tuple(content["labels"]),
        starts=_unpack(content["starts"]),
        tails=tails,
        triples=_unpack(content["triples"]).reshape(len(tails), COLUMNS),
        entries=entries,
        cycles=Cycles(pool, lengths, content["longest_cycle"]),
        now=now,
        marks=tuple(marks),
        recent=tuple(_unpack_marks(content["recent"], widths)),
        evidence=Evidence(*content["evidence"]),
        **{name: content[name] for name in _TOTALS},
    )


def _resumed(counts: Counts, progress: dict[str, Any]) -> Counter:
    counter = Counter(counts.settings)
    absorb(counter, counts)  # into an empty counter, so codes and slots stay the same
    machine = counter.machine
    machine.edges.used["weight"] = _unpack(progress["weights"])
    machine.cursor["home"], machine.cursor["closed_time"] = progress["home"], progress["closed_time"]
    counter.clock, counter.peak, counter.marks = counts.clock, counts.evidence.peak, list(counts.marks)
    counter.next_refresh, counter.stride = int(progress["next_refresh"]), int(progress["stride"])
    counter.restart_window(*counts.recent)
    tails = {source: Tail(**fields) for source, fields in progress["open"]}
    for tail in tails.values():
        _require_below(np.array(tail.stays, np.int64), len(counts.labels))
        _require_below(np.array([tail.edge, tail.entry]) + 1, len(counts.tails) + 1)
    counter.resume(progress["source"], tails)
    counter.make_room()
    return counter


def _require_below(indices: Ints, size: int) -> None:
    """Compiled code does not check its indices."""
    if len(indices) and not 0 <= indices.min() <= indices.max() < size:
        raise ValueError("an index is out of range")


def _pack(array: Ints) -> list[Any]:
    kind = "<i4" if np.abs(array).max(initial=0) < 2**31 else "<i8"
    return [kind, array.astype(kind).tobytes()]


def _unpack(packed: list[Any]) -> Ints:
    kind, data = packed
    return np.frombuffer(data, {"<i4": "<i4", "<i8": "<i8"}[kind]).astype(np.int64)


def _pack_marks(marks: Sequence[Mark], now: Mark, rows: int) -> dict[str, Any]:
    """One row a mark. Padding to `rows` keeps the size from swinging as blocks merge."""
    padding = [START] * (rows - len(marks))
    return {
        "count": len(marks),
        "jumps": _pack(np.array([mark.jumps for mark in (*marks, *padding)])),
        "elapsed": [mark.elapsed for mark in (*marks, *padding)],
        "counts": [
            _pack(
                np.concatenate(
                    [padded(ours, len(full)) for ours, full in zip(mark[2:], now[2:], strict=True)]
                )
            )
            for mark in (*marks, *padding)
        ],
    }


def _unpack_marks(packed: dict[str, Any], widths: tuple[int, int, int]) -> list[Mark]:
    rows = list(zip(_unpack(packed["jumps"]).tolist(), packed["elapsed"], packed["counts"], strict=True))
    return [
        Mark(jumps, float(elapsed), *np.split(_unpack(counts).reshape(sum(widths)), np.cumsum(widths)[:2]))
        for jumps, elapsed, counts in rows[: packed["count"]]
    ]
