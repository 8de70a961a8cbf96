"""Which panels a figure has, and where each goes."""

import textwrap
from collections.abc import Callable
from functools import partial
from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes

from streaming_ep.report.methods import caveats
from streaming_ep.report.summary import summarise
from streaming_ep.report.view import View

from ..flux_graph import flux_graph
from ..history import History, has_figure
from ..intervals import condition_intervals, constant_intervals, difference_intervals
from ..trace import trace_of
from .canvas import Canvas, styled, typeset
from .graph_panel import draw_graph
from .rate_panels import draw_convergence, draw_intervals
from .signal_panels import draw_flow, draw_histogram, draw_latest_trace, draw_whole_trace

Panel = Callable[[Axes], None]
_WIDTH = 7.2  # inches: two columns of a journal
_FIRST_ROW = 3.1
_LATER_ROW = 2.1


def laid_out(history: History, view: View, exact: float | None) -> Canvas:
    summary = summarise(view.report)
    panels = _panels(history, view, exact)
    rows = [panels[first : first + 2] for first in range(0, len(panels), 2)]
    title = textwrap.fill(f"{summary.verdict}: {summary.headline}", 105)
    footer = "\n".join(textwrap.fill(text, 150) for text in _footnotes(view))
    heights = [
        _FIRST_ROW if view.figure.low or view.figure.high or len(rows) == 1 else _LATER_ROW,
        *[_LATER_ROW] * (len(rows) - 1),
    ]
    with styled():
        height = sum(heights) + 0.35 + 0.17 * title.count("\n") + 0.12 * len(footer.splitlines())
        figure = Canvas(figsize=(_WIDTH, height), layout="constrained")
        figure.suptitle(typeset(title), x=0.01, ha="left", fontsize=9, parse_math=True)
        if footer:
            figure.supxlabel(footer, x=0.01, ha="left", fontsize=6.5, color="#555555")
        grid = figure.add_gridspec(len(rows), 2, height_ratios=heights)
        letters = iter(ascii_lowercase)
        for place, row in enumerate(rows):
            for column, draw in enumerate(row):
                part = figure.add_subfigure(grid[place, column] if len(row) > 1 else grid[place, :])
                part.suptitle(next(letters), x=0.01, ha="left", weight="bold", fontsize=9)
                draw(part.subplots())
    return figure


def _panels(history: History, view: View, exact: float | None) -> list[Panel]:
    report = view.report
    unit = f"k_B/{report.time_unit}"
    panels: list[Panel] = []
    has_course = any(has_figure(point.answer) for point in history.points[-1:]) or view.figure.is_visible_rate
    if has_course or view.conditions or not (view.leads_with_kinetics or report.signal):
        panels.append(partial(draw_convergence, history=history, view=view, exact=exact))
    if picture := report.flow_picture:
        is_driven = view.answer.verdict == "driven"
        panels.append(partial(draw_flow, picture=picture, time_unit=report.time_unit, shows_arrows=is_driven))
    elif not view.is_continuous and not (view.leads_with_kinetics and report.signal):
        panels.append(partial(draw_graph, view=view))
    if view.kinetics and not (report.signal and report.signal.period):  # sectors are no states of its own
        title = f"{'apparent ' * view.kinetics.apparent}rate constant (/{report.time_unit})"
        panels.append(partial(draw_intervals, intervals=constant_intervals(view), title=title))
    if report.signal and report.signal.histograms and not (picture and picture.density is not None):
        panels += [partial(draw_histogram, signal=report.signal)] * (not report.signal.travels)
    if view.conditions:
        title = f"rate, with its 95% interval ({unit})"
        panels.append(partial(draw_intervals, intervals=condition_intervals(view), title=title))
    if differences := difference_intervals(view):
        panels.append(
            partial(draw_intervals, intervals=differences, title=f"difference ({unit})", marks_zero=True)
        )
    if trace := trace_of(view):
        is_short = trace.latest_times[0] <= 0
        panels += [] if is_short else [partial(draw_whole_trace, trace=trace)]
        if not np.isnan([trace.latest, trace.latest_cut]).all():
            panels.append(partial(draw_latest_trace, trace=trace, is_all=is_short))
    return panels or [partial(draw_convergence, history=history, view=view, exact=exact)]


def _footnotes(view: View) -> list[str]:
    report = view.report
    notes = []
    if not view.is_continuous and (key := flux_graph(view).key):
        notes.append(f"States: {'; '.join(entry[:40].replace(' ', chr(0xA0)) for entry in key)}.")
    if report.warnings or any(condition.warnings for condition in report.conditions):
        notes.append(caveats(report))
    return notes
