"""What the commands print and save at their end."""

import glob
import os
import shutil
import sys
from collections.abc import Sequence

import click

from streaming_ep import Report
from streaming_ep.common.display import printable, writable
from streaming_ep.common.errors import InputError
from streaming_ep.report.summary import Summary, summarise

from ..sinks.history import History
from .flags import Flags


def say(text: str) -> None:
    """For the person, on standard error, so that --json keeps standard output to itself."""
    click.echo(printable(text), err=True)


def show(report: Report, flags: Flags) -> None:
    from ..sinks.lines import JsonLines

    if flags["as_json"]:
        JsonLines()(report)
        for hint in report.input.hints if report.input else ():
            say(f"hint: {hint}")
    else:
        print_summary(summarise(report, details=flags["details"]), may_shorten=not flags["details"])
    if flags["methods"]:
        click.echo(f"\n{report.methods()}", err=flags["as_json"])


def print_summary(summary: Summary, may_shorten: bool = False) -> None:
    """A pipe gets whole lines. A terminal gets them wrapped, and never loses the answer off its top."""
    if not sys.stdout.isatty():
        print(writable(summary.as_text()), flush=True)
        return
    width, height = shutil.get_terminal_size()
    for form in summary.shortenings() if may_shorten else [summary]:
        if (text := form.as_text(width)).count("\n") < height - 2:
            break
    else:
        text += "\n\n" + Summary(summary.verdict, summary.headline).as_text(width)
    print(writable(text), flush=True)


def plot(history: History, path: str, exact: float | None = None) -> None:
    from ..sinks.figure import save_figure

    try:
        save_figure(history, path, exact=exact)
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        raise InputError(
            f"{path}: the figure could not be saved: {cause.rstrip('.')}. The report stands."
        ) from None


def check_outputs(flags: Flags, inputs: Sequence[str] = ()) -> None:
    """Fail now rather than at the end of a long run."""
    from ..base.extras import require
    from ..sinks.figure import check_figure_path

    if flags.get("plot"):
        check_figure_path(flags["plot"])
    if flags.get("serve") is not None:
        require("serve")
    if records := flags.get("per_trajectory"):
        if not os.path.isdir(os.path.dirname(records) or "."):
            raise InputError(f"{records}: its folder does not exist.")
        named = (name for pattern in inputs for name in (pattern, *glob.glob(pattern, recursive=True)))
        if os.path.realpath(records) in map(os.path.realpath, named):
            raise InputError(f"{records} is among the files to read, and would be overwritten.")
