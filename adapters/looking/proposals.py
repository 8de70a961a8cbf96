"""Ways to read a surveyed file, the likeliest first. Guesses belong here, where the user sees them."""

from __future__ import annotations

from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from ..base.column_kinds import is_counter, number_in
from ..base.column_names import COUNTER_NAMES, name_and_unit
from ..formats.matrices import letters_doubt
from ..reading.doubts.column_patterns import leaves_holes
from ..reading.roles import bit
from .columns import Column
from .routes import LEVELS, Choice, has_levels, routes_for
from .survey import MOST_COLUMNS, Survey

_FEWEST_MOLECULES = 4  # columns of one kind
_MOST_COORDINATES = 8
_LABELS = "the labels are the system's states"


def columns_of(survey: Survey) -> list[Column]:
    pairs = zip(survey.names, survey.columns, strict=False)
    return [Column(index, name, cells) for index, (name, cells) in enumerate(pairs)]


def proposals(survey: Survey, columns: list[Column]) -> list[Choice]:
    if not columns:
        return [({}, _LABELS)]
    if survey.is_by_rows:
        return _by_rows(survey, survey.columns)
    first = columns[0].cells
    if (len(columns) == 1 and letters_doubt(first[1:])) or (survey.array and letters_doubt(first)):
        return [(_array(survey) | {"letters": True}, "each line is a trajectory, and each letter a state")]
    if _runs_along_rows(columns):
        return _by_rows(survey, [list(row) for row in zip_longest(*survey.columns, fillvalue="")])
    time = _time(survey, columns)
    if molecules := _molecules(columns):
        layout = {"columns": True} | _array(survey) | time
        if skipped := sum(c.index < molecules[0].index and c.kind != "time" for c in columns):
            layout["skip_columns"] = max(skipped, molecules[0].index)
        return _with_routes(layout, molecules, "each column is a molecule, and ")
    labels = _of_labels(survey, columns)
    signals = _of_signals(survey, columns)
    jobs = {column.job for column in columns if column.kind in ("labels", "signal")}
    found = signals + labels if "labels" not in jobs and jobs & {"donor", "coordinate"} else labels + signals
    shared = time | _keys(survey, columns)
    return [(options | shared, when) for options, when in found] or [(shared, _LABELS)]


def _array(survey: Survey) -> dict[str, Any]:
    return {"column": [survey.array]} if survey.array else {}


def _with_routes(layout: dict[str, Any], traces: list[Column], opening: str) -> list[Choice]:
    if sum(trace.kind == "signal" for trace in traces) * 2 <= len(traces):
        return [(layout, opening + _LABELS)]
    return [(layout | route, opening + when) for route, when in routes_for(traces)]


def _by_rows(survey: Survey, rows: list[list[str]]) -> list[Choice]:
    rows = rows[:MOST_COLUMNS]
    skipped = _leading_cells(rows)
    traces = [Column(k, "", row[skipped:]) for k, row in enumerate(rows[:20])]
    layout = {"rows": True} | _array(survey) | ({"skip_columns": skipped} if skipped else {})
    return _with_routes(layout, traces, "each row is a molecule, and ")


def _leading_cells(rows: list[list[str]]) -> int:
    """How many cells at the start of each row are unlike the rest: names, places or flags."""
    body = Column(0, "", [cell for row in rows for cell in row[len(row) // 2 :][:200]])
    if not body.filled or len(rows) < 2:
        return 0
    skipped = 0
    for place in range(min(min(map(len, rows)) // 2, 10)):
        own = Column(place, "", [row[place] for row in rows])
        if body.kind != "signal":
            is_unlike = own.varies and 2 * len(set(own.filled) & set(body.filled)) < len(set(own.filled))
        else:
            room = np.ptp(body.numbers)
            outside = (own.numbers < body.numbers.min() - room) | (own.numbers > body.numbers.max() + room)
            is_whole = (own.numbers % 1 == 0).all() and (body.numbers % 1 != 0).any() and own.numbers.any()
            is_unlike = not own.is_numeric or 2 * outside.sum() > len(outside) or bool(is_whole)
        skipped = place + 1 if is_unlike else skipped
    return skipped


def _runs_along_rows(columns: list[Column]) -> bool:
    """Time runs the way in which neighbours are most alike."""
    if len(columns) < 10 or any(column.job == "clock" and column.kind == "time" for column in columns):
        return False
    later = columns[len(columns) // 2 :][:200]
    cells = np.array([column.cells[:200] for column in later], object)
    if cells.ndim < 2 or cells.shape[1] < 2:
        return True
    if len(set(cells.ravel())) > 50 and later[0].is_numeric:
        values = np.array([[number_in(cell) for cell in column] for column in cells], np.float64)
        along, down = (np.nanmean(np.append(np.abs(np.diff(values, axis=axis)), 0)) for axis in (0, 1))
    else:
        along = np.mean(cells[1:] != cells[:-1])
        down = np.mean(cells[:, 1:] != cells[:, :-1])
    return bool(along < 0.8 * down or (along < 1.2 * down and len(columns) > 2 * len(columns[0].cells)))


def _molecules(columns: list[Column]) -> list[Column]:
    """Columns of one kind, with no heading or with one that only a number tells apart."""
    data = [column for column in columns if column.kind not in ("time", "text")]
    stems = {column.name.rstrip("0123456789) _") for column in data}
    if len(stems) != 1 or any(column.job == "coordinate" for column in data):
        return []
    stem = stems.pop().casefold()
    fewest = 2 if stem.startswith(("mol", "trace", "traj", "run", "cell", "trial")) else _FEWEST_MOLECULES
    signals = sum(column.kind == "signal" for column in data)
    is_one_kind = min(signals, len(data) - signals) <= len(data) // 8
    return data if len(data) >= fewest and is_one_kind and not stem.startswith(("in", "ch")) else []


def _time(survey: Survey, columns: list[Column]) -> dict[str, Any]:
    times = [column for column in columns if column.kind == "time"]
    by_job = {column.job: column for column in reversed(times)}
    has_labels = any(column.kind == "labels" and column.varies for column in columns)
    unnamed = [c for c in times if c.job is None and (c.name or not any(survey.names))]
    start = by_job.get("clock") or next(iter(unnamed), None)
    span = by_job.get("dwell") or by_job.get("end") if has_labels else None
    if span and span.job == "dwell":
        found = {"dwell_column": survey.address(span.index)} | _end_mark(span, columns)
        has_holes = (
            start is not None
            and len(start.numbers) == len(span.numbers)
            and leaves_holes(start.numbers, span.numbers, np.zeros(len(span.numbers), bool))
        )
        return found | ({"time_column": survey.address(start.index)} if start and has_holes else {})
    if span:
        onset = {"time_column": survey.address(start.index)} if start else {}
        return onset | {"end_column": survey.address(span.index)}
    if survey.frame_time:
        return {}
    if start is None and has_labels and (dwell := _unnamed_dwells(columns)):
        return {"dwell_column": survey.address(dwell.index)}
    if start and has_labels and not start.name and start.index and _ends_stays(start, columns):
        return {"end_column": survey.address(start.index)}
    if start:
        return {"time_column": survey.address(start.index)}
    counter = by_job.get("counter")
    if counter is None or (word := name_and_unit(counter.name)[0]) not in COUNTER_NAMES - {"index"}:
        return {}
    return {"time_column": survey.address(counter.index), "time_unit": word}


def _never_repeats(columns: list[Column]) -> bool:
    """Labels that change in every row are stays, and not frames."""
    labels = next(column for column in columns if column.kind == "labels" and column.varies)
    return bool(np.mean(np.diff(labels.tokens) == 0) < 0.02)


def _ends_stays(times: Column, columns: list[Column]) -> bool:
    return _never_repeats(columns) and len(times.numbers) > 0 and times.numbers[0] > 0


def _unnamed_dwells(columns: list[Column]) -> Column | None:
    lengths = (c for c in columns if c.kind == "signal" and not c.name and c.numbers.min() >= 0)
    return next(lengths, None) if _never_repeats(columns) else None


def _end_mark(dwells: Column, columns: list[Column]) -> dict[str, Any]:
    """A last row that lasts for ever only marks the end."""
    labels = next(column for column in columns if column.kind == "labels")
    return {"missing": [labels.cells[-1]]} if "inf" in dwells.cells[-1].casefold() else {}


def _keys(survey: Survey, columns: list[Column]) -> dict[str, Any]:
    keys = [column for column in columns if column.kind == "key"]
    keys.sort(key=lambda key: (key.job != "key", key.job != "id", bool((key.numbers % 1).any())))
    has_clock = any(c.kind == "time" and is_counter(c.filled) for c in columns)
    keys = [key for key in keys if key.job or not has_clock]  # under one clock, blocks are no subjects
    found: dict[str, Any] = {"trajectory_column": [survey.address(keys[0].index)]} if keys else {}
    if condition := next((column for column in columns if column.job == "condition"), None):
        found["condition_column"] = survey.address(condition.index)
    return found


def _chosen(survey: Survey, *parts: Column) -> dict[str, Any]:
    is_only = len(survey.names) == 1 and not survey.array
    return {} if is_only else {"column": [survey.address(part.index, is_data=True) for part in parts]}


def _of_labels(survey: Survey, columns: list[Column]) -> list[Choice]:
    labels = [c for c in columns if c.kind == "labels" and c.job != "condition" and (c.varies or c.job)]
    by_job = {column.job: column for column in reversed(labels)}
    chosen = partial(_chosen, survey)

    if "to" in by_job and (source := by_job.get("from") or by_job.get("labels")):
        return [(chosen(source) | {"to_column": survey.address(by_job["to"].index)}, "each row is a jump")]
    if "labels" in by_job:
        return _with_lone_negative(by_job["labels"], chosen(by_job["labels"]))
    if len(labels) >= 2 and (choices := _of_bits(labels, chosen(*labels))):
        return choices
    labels = [column for column in labels if not _takes_turns(column)]
    labels.sort(key=lambda c: (len(set(c.filled)) > 20, bool((c.numbers % 1).any())))
    return [(chosen(column), f"column {column.index + 1} holds the states") for column in labels[:2]]


def _of_bits(labels: list[Column], together: dict[str, Any]) -> list[Choice]:
    """Columns of 0 and 1. A row that was not observed may have one negative mark in all of them."""
    others = {cell for column in labels for cell in set(column.filled) if bit(cell) is None}
    marked = {tuple(cell in others for cell in column.cells) for column in labels}
    if len(others) > 1 or len(marked) > 1 or not all(cell.startswith("-") for cell in others):
        return []
    missing = {"missing": list(others)} if others else {}
    hot = np.sum([[bit(cell) or 0 for cell in column.cells[:200]] for column in labels], axis=0)
    one_hot: list[Choice] = [(missing, "each row has a 1 in the column of its state")] * int(hot.max() == 1)
    return [*one_hot, (together | missing, "the state is these columns together")]


def _with_lone_negative(labels: Column, options: dict[str, Any]) -> list[Choice]:
    negative = np.unique(labels.numbers[labels.numbers < 0])
    if len(negative) != 1 or len(set(labels.filled)) < 4:
        return [(options, _LABELS)]
    mark = f"{negative[0]:g}"
    return [(options | {"missing": [mark]}, f"{mark} means not observed"), (options, f"{mark} is a state")]


def _takes_turns(column: Column) -> bool:
    """Names in strict rotation, of several series in one table."""
    period = len(set(column.filled))
    return period < len(column.filled) / 4 and column.filled[period:] == column.filled[:-period]


def _of_signals(survey: Survey, columns: list[Column]) -> list[Choice]:
    signals = [column for column in columns if column.kind == "signal"]
    by_job = {column.job: column for column in reversed(signals)}
    chosen = partial(_chosen, survey)

    def dyes(donor: Column, acceptor: Column) -> Choice:
        options = {
            "donor": survey.address(donor.index, True),
            "acceptor": survey.address(acceptor.index, True),
        }
        return options, "they are a donor's and an acceptor's intensities"

    if not signals:
        return []
    first = signals[0]
    alone = [(chosen(first) | route, when) for route, when in routes_for([first])]
    if "donor" in by_job and "acceptor" in by_job:
        ratios = [column for column in signals if "fret" in column.name.casefold()]
        return [
            dyes(by_job["donor"], by_job["acceptor"]),
            *((chosen(c) | LEVELS[0], LEVELS[1]) for c in ratios),
        ]
    if len(signals) == 2 and not first.name and all(map(_is_intensity, signals)):
        return [dyes(*signals), *alone]
    named = [column for column in signals if column.job == "coordinate"]
    coordinates = named or [column for column in signals if not column.name or column.job == "angle"]
    if 2 <= len(coordinates) <= _MOST_COORDINATES and "continuous" in alone[0][0]:
        together = routes_for(coordinates)[0][0] | {"continuous": True}
        together.pop("signal", None)
        return [
            (chosen(*coordinates) | together, "they are the coordinates of one thing that diffuses"),
            *alone,
        ]
    others = [(chosen(column) | routes_for([column])[0][0], "that is the channel") for column in signals[1:2]]
    return [*alone, *others]


def _is_intensity(column: Column) -> bool:
    values = column.numbers
    is_noisy = has_levels(values) or np.std(np.diff(values)) > 0.5 * values.std()
    return bool(is_noisy and values.max() > max(10, -1.5 * values.min()))
