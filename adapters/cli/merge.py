"""streaming-ep merge"""

from pathlib import Path
from typing import Any

import click

from streaming_ep.errors import InputError

from . import flags as shared
from .output import show


@click.command(short_help="Pool the checkpoints of several rigs.")
@click.argument("checkpoints", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), metavar="FILE", help="Save the pooled counts."
)
@shared.reporting
def merge(checkpoints: tuple[Path, ...], output: Path | None, **flags: Any) -> None:
    """Pool the counts in CHECKPOINTS, which must share their settings, and report on the whole."""
    from ..events import Notes
    from ..runs.intake import Intake
    from ..runs.storage import load_estimator, write_atomically

    places = [path.resolve() for path in (*checkpoints, *([output] if output else []))]
    if len(set(places)) < len(places):
        raise InputError(f"{max(places, key=places.count)} is named twice.")
    intake, notes = None, Notes()
    for path in checkpoints:
        estimator, content = load_estimator(path)
        if intake is None:
            intake = Intake(estimator, strict=True)
        else:
            try:
                intake.estimator.merge(estimator)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        notes.add(Notes(**content.get("notes", {})))
        intake.tally.add(**content.get("tally", {}))
    assert intake is not None
    if output:
        write_atomically(output, intake.estimator.to_bytes())
    show(intake.annotated(intake.estimator.report(**shared.report_options(flags)), notes), flags["as_json"])
