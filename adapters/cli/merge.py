"""streaming-ep merge"""

from pathlib import Path
from typing import Any

import click

from streaming_ep.common.errors import InputError

from . import flags as shared
from .grouping import GroupedHelp
from .output import show


@click.command(
    cls=GroupedHelp,
    short_help="Pool the checkpoints of several rigs.",
    examples=["rig1.ck rig2.ck", "rig1.ck rig2.ck -o pool.ck --methods"],
    short_page=["--output", "--json", "--details", "--methods"],
)
@click.argument("checkpoints", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), metavar="FILE", help="Save the pooled counts."
)
@shared.reporting
def merge(checkpoints: tuple[Path, ...], output: Path | None, **flags: Any) -> None:
    """Pool the counts in CHECKPOINTS, which must share their settings, and report on the whole."""
    from ..runs.watch_checkpoint.merging import pooled, save_pooled

    places = [path.resolve() for path in (*checkpoints, *([output] if output else []))]
    if len(set(places)) < len(places):
        raise InputError(f"{max(places, key=places.count)} is named twice.")
    intake, notes = pooled(checkpoints)
    if output:
        save_pooled(output, intake, notes)
    show(intake.annotated(intake.estimator.report(**shared.report_options(flags)), notes), flags)
