"""streaming-ep compare"""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from streaming_ep.common.errors import InputError

from . import flags as shared
from .grouping import GroupedHelp, flag, group
from .output import print_summary

if TYPE_CHECKING:
    from streaming_ep.analysis.comparison import Side


@click.command(
    cls=GroupedHelp,
    short_help="Is one condition more driven than another?",
    examples=["atp.csv buffer.csv --time-column time", "'atp/*.csv' 'buffer/*.csv' --signal --dt 10ms"],
)
@click.argument("first")
@click.argument("second")
@shared.reading
@shared.as_json
@group("Reporting", flag("--details", is_flag=True, help="Show every shared cycle."))
def compare(first: str, second: str, **flags: Any) -> None:
    """Give the rate of FIRST less that of SECOND. Each is a file, a quoted pattern or a checkpoint."""
    from streaming_ep.analysis.comparison import compare_sides

    from ..base.events import Notes
    from ..runs.watch_checkpoint.merging import is_checkpoint
    from ..sources.named_files import files_named

    if os.path.realpath(first) == os.path.realpath(second):
        raise InputError(f"{first} is named twice. The two conditions must be recorded apart.")
    if all(is_checkpoint(name) for name in files_named([first, second], Notes())):
        shared.refuse_given(
            flags.keys() - {"as_json", "details"}, "on checkpoints, which are counted already"
        )
    comparison = compare_sides(_side(first, flags), _side(second, flags))
    if flags["as_json"]:
        click.echo(json.dumps(comparison.to_dict(), allow_nan=False))
    else:
        print_summary(comparison.summary(flags["details"]))


def _side(name: str, flags: shared.Flags) -> Side:
    from streaming_ep.analysis.comparison import Side

    from ..base.events import Notes
    from ..runs.file_run import estimate_files
    from ..runs.watch_checkpoint.merging import is_checkpoint, pooled
    from ..sources.named_files import files_named

    names = files_named([name], Notes())
    if all(map(is_checkpoint, names)):
        intake, notes = pooled(list(map(Path, names)))
        estimator = intake.estimator
        report = intake.annotated(estimator.report(), notes)
    else:
        estimator, options = shared.prepared(flags)
        report = estimate_files(names, estimator, options)
    return Side(report, estimator.engine.snapshot())
