"""A figure for a paper: the answer, how it converged, and what it rests on."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from streaming_ep import Report
from streaming_ep.common.errors import InputError
from streaming_ep.report.view import View

from ...base.extras import require
from ..history import History

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "pdf", "svg")


def check_figure_path(path: str | os.PathLike[str]) -> None:
    require("plot")
    if Path(path).suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"{path}: a figure's name ends in .png, .pdf or .svg.")
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: its folder does not exist.")


def save_figure(
    reports: History | Report | Iterable[Report],
    path: str | os.PathLike[str] | IO[Any],
    *,
    exact: float | None = None,
    format: str | None = None,
) -> None:
    """Save the figure for a paper. It returns nothing.

    Parameters
    ----------
    reports
        A `History`, a list of reports taken as a run went on, or one report.
    path
        A name that ends in .png, .pdf or .svg, or an open file.
    exact
        A known rate, to draw as a line.
    format
        For an open file, "png", "pdf" or "svg". By default it is that of its name, or else PNG.

    Examples
    --------
    >>> from streaming_ep_adapters import estimate
    >>> save_figure(estimate(list("ABC" * 50)).report, picture := io.BytesIO())
    >>> picture.getvalue()[1:4]
    b'PNG'
    """
    if isinstance(path, str | os.PathLike):
        check_figure_path(path)
    elif format is None:
        suffix = Path(str(getattr(path, "name", ""))).suffix.lower()[1:]
        usual = "svg" if isinstance(path, io.TextIOBase) else "png"
        format = suffix if suffix in _FORMATS else usual
    if format not in (None, *_FORMATS):
        raise InputError(f"a figure's format is png, pdf or svg, not {format!r}.")
    if isinstance(reports, History):
        history = reports
    else:
        history = History()
        for report in [reports] if isinstance(reports, Report) else reports:
            history(report)
    draw_figure(history, exact=exact).savefig(path, dpi=300, format=format)


def draw_figure(history: History, *, exact: float | None = None) -> Figure:
    require("plot")
    if (report := history.latest) is None:
        raise InputError("there is no report to draw.")
    from .layout import laid_out

    return laid_out(history, View(report), exact)
