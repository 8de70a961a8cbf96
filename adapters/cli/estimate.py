"""streaming-ep estimate"""

import glob
import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from streaming_ep.common.errors import InputError

from . import flags as shared
from .grouping import GroupedHelp, flag, group
from .output import check_outputs, plot, show

_LONG = 5_000_000  # bytes


@click.command(
    cls=GroupedHelp,
    short_help="Estimate the rate from finished files.",
    examples=[
        "states.csv --time-column time --plot figure.pdf",
        "current.abf --column 1 --signal",
        "bead.csv --column x --column y --dt 1ms --continuous",
        "molecules/ --time-column 1 --donor 2 --acceptor 3",
    ],
)
@click.argument("files", nargs=-1, required=True)
@shared.reading
@group(
    "Time",
    flag("--total-time", type=float, metavar="T", help="The time over all files, if that is all you know."),
)
@shared.plotting
@shared.reporting
@group(
    "Reporting", flag("--per-trajectory", metavar="FILE", help="Save a record for each trajectory, as CSV.")
)
@group(
    "Many files",
    flag("--jobs", type=click.IntRange(1), metavar="N", help="Spread the files over N local processes."),
    flag("--scheduler", metavar="ADDRESS", help="Spread them over a running Dask cluster."),
)
def estimate(files: tuple[str, ...], **flags: Any) -> None:
    """Estimate the rate from finished FILES, folders or quoted patterns; - is standard input.

    `streaming-ep look FILE` shows how a file will be read, and suggests the flags.
    """
    from ..runs.file_run import FileRun
    from ..runs.per_molecule import FIELDS, MoleculeRecords
    from ..sinks.history import History
    from ..sinks.spreadsheet import as_csv

    check_outputs(flags, files)
    history = History() if flags["plot"] else None
    per_molecule = MoleculeRecords() if flags["per_trajectory"] else None
    reporting = shared.report_options(flags)
    run = FileRun(*shared.prepared(flags), flags["total_time"], history, per_molecule)
    try:
        with _progress_bar(files) as progress:
            run.count_files(files, flags["jobs"], flags["scheduler"], progress)
    except InputError as error:
        refused = next((name for name in files if error.cause.startswith(name.partition("*")[0])), "-")
        if refused == "-" or not glob.glob(refused) + glob.glob(glob.escape(refused)):
            raise
        raise InputError(f"{error} For the choices, run: streaming-ep look {shlex.quote(refused)}") from None
    show(report := run.report(**reporting), flags)
    if per_molecule:
        rows = ([record[name] for name in FIELDS] for record in per_molecule.records(report))
        Path(flags["per_trajectory"]).write_text(
            as_csv(FIELDS, rows, marked=False), encoding="utf-8", newline=""
        )
    if history:
        plot(history, flags["plot"])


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
