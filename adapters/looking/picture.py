"""The first rows of each column against time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from streaming_ep.common.arrays import Floats
from streaming_ep.common.display import printable

from ..base.coded import Coded
from ..base.column_kinds import number_in
from ..base.extras import require
from .columns import Column

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 8


def draw_columns(columns: list[Column], frame_time: float | None) -> Figure:
    require("plot")
    from matplotlib.figure import Figure

    shown = [column for column in columns if column.kind in ("signal", "labels", "key")][:_MOST_PANELS]
    clocks = [c for c in columns if c.kind == "time" and c.is_numeric and c.job not in ("dwell", "end")]
    clock = next((c for c in clocks if (np.diff(c.numbers) >= 0).all()), None) if not frame_time else None
    figure = Figure(figsize=(8, 1 + 1.3 * max(len(shown), 1)), layout="constrained")
    panels = figure.subplots(max(len(shown), 1), sharex=True, squeeze=False)[:, 0]
    for panel, column in zip(panels, shown, strict=False):
        values = _values(column)
        times = _values(clock) if clock else np.arange(len(values)) * (frame_time or 1)
        style = "default" if column.kind == "signal" else "steps-post"
        panel.plot(times[: len(values)], values[: len(times)], linewidth=0.6, drawstyle=style)
        panel.set_ylabel(_title(column), parse_math=False)
    unnamed = "time (s)" if frame_time else "row"
    panels[-1].set_xlabel(_title(clock) if clock else unnamed, parse_math=False)
    return figure


def _values(column: Column) -> Floats:
    if not column.is_numeric:
        return Coded.of(column.cells).codes.astype(np.float64)
    values = np.array(list(map(number_in, column.cells)), np.float64)
    return np.where(np.abs(values) < 1e100, values, np.nan)


def _title(column: Column) -> str:
    return printable(column.name[:20]) or f"column {column.index + 1}"
