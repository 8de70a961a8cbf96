"""One condition's counts as plain values. docs/runs.md describes the format.

It holds what was counted, not the loop's memory, so the loop can change without a new version.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Ints, ranges
from ..common.stored_form import StoredForm
from ..counting.blocks import MAX_BLOCKS
from ..counting.counter import JumpCounter
from ..counting.counts import COUNTS, START, Totals
from ..counting.inputs.clock import Clock
from ..counting.inputs.frame_times import FrameTimes, Grid
from ..counting.inputs.settings import Settings
from ..counting.kernel.frames import Spacing
from ..counting.kernel.words import word_parts
from ..counting.merging import absorb
from ..counting.molecules import Group, Molecules
from ..counting.open_trajectories import OpenTrajectory
from ..counting.sample_sums import SampleSums
from ..counting.snapshot import Cycles, Evidence, Snapshot
from .packed import pack, pack_table, unpack, unpack_table

_TOTALS = (
    "labels_seen",
    "trajectories",
    "gaps",
    "advances",
    "overflowed",
    "molecule_count",
    "bins_in_seconds",
    "left_out",
)
_CURSOR_TOTALS = ("closed_time", "planned")
_CURSOR_SCHEDULE = ("home", "due_molecules")
_OPEN_TRAJECTORY = StoredForm(
    OpenTrajectory,
    "stays buffered edge entry score scoring broken first_time last_time molecule frames age frame_time "
    "dwell dwell_time in_sight trim_state trim_progress trim_time trimmed has_holes",
    window="word",
    window_stays="word_stays",
)
_CLOCKS = {
    Clock.UNSET: "UNSET",
    Clock.UNTIMED: "UNTIMED",
    Clock.FRAMES: "FRAMES",
    Clock.TIMESTAMPS: "TIMESTAMPS",
    Clock.RUNNING: "RUNNING",
}
_STORED_COUNTS = {name: name for name in COUNTS} | {"words": "windows"}


class Saved(NamedTuple):
    """All that it takes to go on as if there had been no break."""

    counts: Snapshot
    progress: dict[str, Any]
    last_bet: Totals
    molecules: Molecules  # as booked, where the snapshot's are up to date

    @classmethod
    def of(cls, counter: JumpCounter, time_unit: str | None) -> "Saved":
        progress = {
            **{name: counter.workspace.cursor.totals[name].item() for name in _CURSOR_TOTALS},
            **{name: counter.workspace.cursor.schedule[name].item() for name in _CURSOR_SCHEDULE},
            "weights": pack(counter.workspace.edges.used["weight"]),
            "wealth": counter.test.wealth.tolist(),
            "next_refresh": counter.test.next_refresh,
            "stride": counter.blocks.stride,
            "paying": counter.paying,
            "origin": counter.calendar.origin,
            "source": counter.source,
            "frame_times": _pack_frame_times(counter.frame_times),
            "sample_tails": [[source, pack_table(tail)] for source, tail in counter.sample_tails.items()],
            "open": [
                [source, _OPEN_TRAJECTORY.pack(trajectory)]
                for source, trajectory in counter.open_trajectories().items()
            ],
        }
        molecules = replace(counter.molecules, groups=list(counter.molecules.groups))
        return cls(counter.snapshot(time_unit), progress, counter.test.last_bet, molecules)

    def counter(self, sums: SampleSums | None) -> JumpCounter:
        counts = self.counts
        progress = self.progress
        counter = JumpCounter(counts.settings, sums)
        counter.sample_wealth[:] = counts.sample_wealth
        counter.sample_tails = {source: unpack_table(tail) for source, tail in progress["sample_tails"]}
        counter.frame_times = _unpack_frame_times(progress["frame_times"])
        absorb(counter, counts)  # into an empty counter, so codes and slots stay the same
        cursor = counter.workspace.cursor
        test = counter.test
        for name in _CURSOR_TOTALS:
            cursor.totals[name] = progress[name]
        for name in _CURSOR_SCHEDULE:
            cursor.schedule[name] = progress[name]
        cursor.totals["molecules"] = counts.molecule_count
        counter.molecules = self.molecules
        counter.workspace.edges.used["weight"] = unpack(progress["weights"])
        test.peak = counts.evidence.peak
        test.excursion_peak = counts.evidence.excursion_peak
        test.wealth[:] = progress["wealth"]
        test.last_bet = self.last_bet
        test.next_refresh = int(progress["next_refresh"])
        counter.paying = int(progress["paying"])
        counter.blocks.ends = list(counts.block_ends)
        counter.blocks.stride = int(progress["stride"])
        counter.blocks.restart_window(*counts.recent)
        counter.calendar.origin = progress["origin"]
        opened = {source: _OPEN_TRAJECTORY.unpack(fields) for source, fields in progress["open"]}
        for trajectory in opened.values():
            _require_below(np.array(trajectory.stays + trajectory.frames, np.int64), len(counts.labels))
            _require_below(np.array([trajectory.edge, trajectory.entry]) + 1, len(counts.tails) + 1)
            _require_below(word_parts(np.array([trajectory.word]))[0].ravel(), max(len(counts.labels), 1))
        counter.resume(progress["source"], opened)
        counter.make_room()
        counter.set_unit(counts.time_unit)
        return counter


def _pack_frame_times(times: FrameTimes) -> list[Any]:
    latest = [[source, *clock] for source, clock in times.latest.items()]
    return [times.grid, pack(times.history), times.settled, times.failures, latest]


def _unpack_frame_times(stored: list[Any] | None) -> FrameTimes:
    if stored is None:
        return FrameTimes()
    grid, history, settled, failures, latest = stored
    clocks = {source: (given, on_grid) for source, given, on_grid in latest}
    return FrameTimes(grid and Grid(*grid), unpack(history), max(settled, 0), failures, clocks)


def pack_counts(saved: Saved) -> dict[str, Any]:
    counts = saved.counts
    molecules = saved.molecules
    return {
        "clock": _CLOCKS[counts.clock],
        "time_unit": counts.time_unit,
        "labels": counts.labels,
        "tails": pack(counts.tails),
        "entries": pack(counts.entries),
        "cycle_states": pack(counts.cycles.pool),
        "cycle_lengths": pack(counts.cycles.lengths),
        "longest_cycle": counts.cycles.longest,
        "windows": pack(counts.words.astype(np.int64)),
        "now": _pack_totals([counts.now]),
        "marks": _pack_totals(counts.block_ends, MAX_BLOCKS),
        "recent": _pack_totals(counts.recent),
        "last_bet": _pack_totals([saved.last_bet]),
        "molecules": {
            "groups": [[group.first, group.name] for group in molecules.groups],
            "totals": _pack_totals(
                [molecules.booked, *(group.totals for group in molecules.groups)], narrow=True
            ),
            "size": molecules.size,
            "by_gaps": molecules.by_gaps,
        },
        "evidence": list(counts.evidence),
        "spacing": list(counts.spacing),
        "sample_wealth": counts.sample_wealth.tolist(),
        **{name: getattr(counts, name) for name in _TOTALS},
        "progress": saved.progress,
    }


def unpack_counts(content: dict[str, Any], settings: Settings, sums: SampleSums | None) -> JumpCounter:
    counts = _counts(content, settings)
    (last_bet,) = _unpack_totals(content["last_bet"])
    return Saved(counts, content["progress"], last_bet, counts.molecules).counter(sums)


def _counts(content: dict[str, Any], settings: Settings) -> Snapshot:
    states = len(content["labels"])
    tails = unpack(content["tails"])
    entries = unpack(content["entries"])
    lengths = unpack(content["cycle_lengths"])
    pool = unpack(content["cycle_states"])
    molecules = content["molecules"]
    _require_below(np.concatenate((tails, pool)), states)
    _require_below(entries, len(tails))
    _require_below(ranges(np.cumsum(lengths) - lengths, lengths), len(pool))
    (now,) = _unpack_totals(content["now"])
    (booked, *grouped) = _unpack_totals(molecules["totals"])
    groups = [
        Group(first, name, totals) for (first, name), totals in zip(molecules["groups"], grouped, strict=True)
    ]
    return Snapshot(
        settings=settings,
        clock={stored: clock for clock, stored in _CLOCKS.items()}[content["clock"]],
        time_unit=content["time_unit"],
        labels=tuple(content["labels"]),
        tails=tails,
        entries=entries,
        cycles=Cycles(pool, lengths, content["longest_cycle"]),
        words=unpack(content["windows"]).astype(np.uint64),
        now=now,
        block_ends=_unpack_totals(content["marks"]),
        recent=_unpack_totals(content["recent"]),
        molecules=Molecules(groups, molecules["size"], molecules["by_gaps"], booked),
        evidence=Evidence(*content["evidence"]),
        spacing=Spacing(*content["spacing"]),
        sample_wealth=np.array(content["sample_wealth"], np.float64),
        **{name: content[name] for name in _TOTALS},
    )


def _require_below(indices: Ints, size: int) -> None:
    """Compiled code does not check its indices."""
    if len(indices) and not 0 <= indices.min() <= indices.max() < size:
        raise ValueError("an index is out of range")


def _pack_totals(series: Sequence[Totals], rows: int = 0, narrow: bool = False) -> dict[str, Any]:
    """Each count as a table. Padding to `rows` keeps the size steady as blocks merge."""
    full = [*series, *[START] * (rows - len(series))]
    tables = {}
    for name, stored in _STORED_COUNTS.items():
        if length := max((len(totals.of(name)) for totals in series), default=0):
            tables[stored] = pack(np.concatenate([totals.of(name, length) for totals in full]), narrow)
    return {
        "count": len(series),
        "jumps": pack(np.array([totals.jumps for totals in full], np.int64)),
        "steps": pack(np.array([totals.steps for totals in full], np.int64)),
        "elapsed": [totals.elapsed for totals in full],
        "counts": tables,
    }


def _unpack_totals(packed: dict[str, Any]) -> tuple[Totals, ...]:
    jumps = unpack(packed["jumps"]).tolist()
    tables = {
        name: unpack(packed["counts"][stored]).reshape(len(jumps), -1)
        for name, stored in _STORED_COUNTS.items()
        if stored in packed["counts"]
    }
    steps = unpack(packed["steps"]).tolist()
    return tuple(
        Totals(
            jumps[row],
            float(packed["elapsed"][row]),
            {name: table[row] for name, table in tables.items()},
            steps[row],
        )
        for row in range(packed["count"])
    )
