"""streaming-ep estimate"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from . import flags as shared
from .output import check_outputs, show

_LONG = 5_000_000  # bytes


@click.command(short_help="Estimate the rate from finished files.")
@click.argument("files", nargs=-1, required=True)
@click.option(
    "--total-time", type=float, metavar="T", help="The time over all files, if that is all you know."
)
@shared.reading
@shared.reporting
@shared.plotting
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="Spread the files over N local workers.")
@click.option("--scheduler", metavar="ADDRESS", help="Spread them over a running Dask cluster.")
def estimate(files: tuple[str, ...], **flags: Any) -> None:
    """Estimate the rate from finished FILES, each a trajectory; - is standard input."""
    from ..runs.campaign import estimate_files
    from ..sinks.figure import save_figure
    from ..sinks.history import History

    check_outputs(flags)
    history = History() if flags["plot"] else None
    with _progress_bar(files) as progress:
        report = estimate_files(
            files,
            shared.new_estimator(flags),
            shared.read_options(flags),
            history=history,
            progress=progress,
            **{name: flags[name] for name in ("total_time", "jobs", "scheduler")},
            **shared.report_options(flags),
        )
    show(report, flags["as_json"])
    if history:
        save_figure(history, flags["plot"])


@contextmanager
def _progress_bar(files: tuple[str, ...]) -> Iterator[Callable[[int], None] | None]:
    total = sum(os.path.getsize(name) for name in files if os.path.isfile(name))
    if (total < _LONG and len(files) < 1000) or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Reading", total=total)
        yield lambda size: bar.advance(task, size)
