"""streaming-ep look"""

import json
from typing import Any

import click

from streaming_ep.common.display import writable

from . import flags as shared
from .grouping import COMMON, GroupedHelp, flag, group
from .output import check_outputs


@click.command(
    cls=GroupedHelp,
    short_help="Show how a file will be read, and the command to paste.",
    examples=["recording.csv", "recording.h5 --plot columns.png", "molecules/ --dt 0.1"],
    short_page=["--plot", "--json", "--column", "--time-column", "--dt"],
)
@click.argument("files", nargs=-1, required=True)
@group(
    COMMON,
    flag("--plot", metavar="FILE", help="Draw the columns against time: .png, .pdf or .svg."),
    flag("--json", "as_json", is_flag=True, help="The same for a program."),
)
@shared.reading
def look(files: tuple[str, ...], **flags: Any) -> None:
    """Show what the start of FILES holds, and the commands that suit it. Nothing is counted."""
    from ..looking.look import look as look_at

    check_outputs(flags)
    given = {name: flags[name] for name in flags.keys() - {"plot", "as_json"} if shared.is_given(name)}
    if "delimiter" in given:
        given["delimiter"] = shared.DELIMITERS.get(given["delimiter"], given["delimiter"])
    seen = look_at(files, **dict(sorted(given.items())))
    if flags["plot"]:
        seen.plot().savefig(flags["plot"], dpi=150)
    click.echo(json.dumps(seen.to_dict()) if flags["as_json"] else writable(repr(seen)))
