"""Finished data in one call."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from streaming_ep import EntropyProduction, Report
from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import Label, sort_key
from streaming_ep.models import Trajectory
from streaming_ep.report.summary import summarise

from ..sinks.figure import draw_figure
from ..sinks.history import History
from ..sources.memory_source import MemorySource
from .file_run import FileRun
from .keywords import split_keywords
from .per_molecule import MoleculeRecords, Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DENSE_STATES = 1_000
_LIKE_A_PATH = re.compile(r"[/\\*]|\.[A-Za-z]\w{1,6}$")


class Study:
    """What `estimate` returns. It displays as its `report`, which stays the same if `estimator` goes on."""

    def __init__(self, report: Report, estimator: EntropyProduction, repeat: Callable[..., Report]) -> None:
        self.report = report
        self.estimator = estimator
        self._repeat = repeat

    @property
    def states(self) -> list[Label]:
        """Those that were visited, in any condition."""
        snapshots = self.estimator.engine.snapshots()
        seen = {counts.labels[code] for counts in snapshots for code in np.flatnonzero(counts.visits)}
        return sorted(seen, key=sort_key)

    def count_matrix(self) -> tuple[list[Label], Any]:
        """The states, and the jumps from each row to each column. Past 1,000 states it is a sparse array."""
        from scipy.sparse import csr_array

        states = self.states
        place = {state: row for row, state in enumerate(states)}
        matrix = csr_array((len(states),) * 2, dtype=np.int64)
        for counts in self.estimator.engine.snapshots():
            rows = np.array([place.get(label, 0) for label in counts.labels], np.int64)
            seen = counts.edges > 0
            ends = rows[counts.tails[seen]], rows[counts.heads[seen]]
            matrix = matrix + csr_array((counts.edges[seen], ends), matrix.shape)
        return states, matrix if len(states) > _MOST_DENSE_STATES else matrix.toarray()

    @cached_property
    def trajectories(self) -> list[Record]:
        """A record for each molecule, with the answer that it gives alone. They are made on first use."""
        self._go_over(per_molecule=(per_molecule := MoleculeRecords()))
        return per_molecule.records(self.report)

    def plot(self, *, exact: float | None = None) -> Figure:
        """How the answer converged, and the flux graph. `exact` adds a line at a known rate."""
        return draw_figure(self._history, exact=exact)

    @cached_property
    def _history(self) -> History:
        self._go_over(history=(history := History()))
        return history

    def _go_over(self, **observers: Any) -> None:
        again = self._repeat(**observers)
        if (again.labels, again.jumps) != (self.report.labels, self.report.jumps):
            raise InputError("the files have changed since this estimate was made. Make it again.")

    def __repr__(self) -> str:
        return str(self.report)

    def _repr_html_(self) -> str:
        return summarise(self.report).as_html()


def estimate(
    data: Any,
    *,
    times: Any = None,
    total_time: float | None = None,
    precision: float | str = 0.1,
    temperature: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **keywords: Any,
) -> Study:
    """Estimate the rate from finished data. Each call counts afresh.

    Parameters
    ----------
    data
        A DataFrame, a Series, an array or a path, or a list of those, each of which is a trajectory.
    times
        The timestamps of a lone array.
    dt, total_time, time_unit
        The time between frames, such as "10ms"; or the time over all the data; and the unit's name.
    signal, level_count, align
        The data are a few levels under noise; how many; and each molecule has its own offset and scale.
    continuous, travels, period
        They are coordinates that diffuse; a distance along a track; or angles with this period.
    thresholds, bins, valid, fret
        Cut a raw signal there, or into so many bins; the range of good samples; and pairs of dyes in an
        array.
    response
        The frames that the detector takes to settle.
    missing, hidden, blurred, rename, drop_first
        Labels that are gaps, are skipped, stand for several states or get new names; and a start to
        leave out.
    cycles, chords, families, window, window_jumps
        A basis of your own, and a recent stretch to report on. See `EntropyProduction`.
    column
        The data's column: a name, a number from 1, or a path. Several make a joint state, or
        coordinates.
    donor, acceptor
        The columns of two dyes' intensities, in place of `column`.
    time_column, dwell_column, end_column
        The columns of timestamps, of dwell times, and of the ends of bouts.
    to_column, trajectory_column
        The columns of the state jumped to, and of what tells molecules apart.
    where
        The rows to keep, such as {"status": 1}.
    condition, condition_column
        The condition from each time on, such as {"120s": "ATP"}; or the column of each row's.
    rows, columns, letters, skip_columns
        Each row, column or string of letters is a trajectory; and how many leading columns are no data.
    max_gap
        The longest hole in the times that is not a gap.
    frame_time, tick
        The time between frames, where the columns count frames, and where they are times measured in
        frames.
    sheet, dtype, channels
        A workbook's sheet; and for raw binary, the type of its numbers and how many channels take
        turns.
    delimiter, decimal, header, skip_lines, encoding, date_order
        These override what is detected in text.
    any_label, as_is
        Accept any cell as a label; and do not judge the table's structure.
    precision, temperature
        As in `EntropyProduction.report`.
    jobs, scheduler
        Spread files over this many local processes, or over the Dask cluster at this address.

    Returns
    -------
    Study
        It prints as its `report`, and has `estimator`, `trajectories`, `count_matrix()` and `plot()`.

    Examples
    --------
    >>> estimate([[0, 1, 2, 0], [2, 1, 0]]).count_matrix()[1].tolist()
    [[0, 1, 0], [1, 0, 1], [1, 1, 0]]
    """
    data = list(data) if isinstance(data, Iterator) else data
    data, columns = _with_times(data, times, in_frames=keywords.get("dt") is not None)
    keywords |= columns
    paths = _paths(data)
    source = None

    if (jobs or scheduler) and not paths:
        raise InputError(
            f"{Option('jobs')} and {Option('scheduler')} share out files, "
            "and have no effect on data in memory."
        )

    def count(spread: bool = False, **observers: Any) -> tuple[Report, EntropyProduction]:
        nonlocal source
        estimator, options = split_keywords(keywords)
        run = FileRun(estimator, options, total_time, **observers)
        if paths:
            run.count_files(paths, *((jobs, scheduler) if spread else ()))
        else:
            in_memory = source = source or MemorySource(data, options)
            run.count(lambda: [in_memory])
        return run.report(precision=precision, temperature=temperature), estimator

    report, estimator = count(spread=True)
    return Study(report, estimator, lambda **observers: count(**observers)[0])


def _with_times(data: Any, times: Any, in_frames: bool) -> tuple[Any, dict[str, str]]:
    """Labels that come with times become a table, and these are the options that read it."""
    several = isinstance(data, list | tuple) and data and all(isinstance(item, Trajectory) for item in data)
    if several or isinstance(data, Trajectory):
        trajectories = list(data) if several else [data]
        if times is None and not in_frames:
            tables = [{"state": labels, "time": stamps} for labels, stamps in trajectories]
            return tables, {"column": "*/state", "time_column": "time"}
        data = [trajectory.labels for trajectory in trajectories] if several else data.labels
    if times is None:
        return data, {}
    return {"state": data, "time": times}, {"column": "state", "time_column": "time"}


def _paths(data: Any) -> list[Any]:
    """Empty unless the data are paths. A list of words is a sequence of labels."""
    if isinstance(data, str | os.PathLike):
        return [data]
    if not isinstance(data, list | tuple) or not data:
        return []
    if all(isinstance(item, os.PathLike) for item in data[:100]):
        return list(data)
    if not all(isinstance(item, str | os.PathLike) for item in data[:100]):
        return []
    names = list(map(os.fspath, data[:100]))
    like_paths = len(set(names)) == len(names) and all(map(_LIKE_A_PATH.search, names))
    return list(data) if like_paths or all(map(os.path.isfile, names)) else []
