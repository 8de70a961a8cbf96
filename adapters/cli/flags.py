"""Flags that several commands share, and the objects that they describe."""

import csv
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

import click

from streaming_ep.errors import InputError
from streaming_ep.labels import Label
from streaming_ep.units import SECONDS

from ..trajectories.options import ReadOptions

if TYPE_CHECKING:
    from streaming_ep import EntropyProduction

Command = TypeVar("Command", bound=Callable[..., Any])
Flags = dict[str, Any]

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "none": ""}


def _group(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def add_all(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add_all


reading = _group(
    click.option(
        "--column", metavar="C", help="The labels' column, array or key: a name, or a number from 1."
    ),
    click.option("--dt", type=float, metavar="DT", help="The time per label."),
    click.option("--time-column", metavar="C", help="The column of timestamps, dates or clock times."),
    click.option("--dwell-column", metavar="C", help="The column of dwell times."),
    click.option("--time-unit", metavar="U", help="The unit's name.  [default: the file's, else s]"),
    click.option("--trajectory-column", metavar="C", help="A change in this column starts a new trajectory."),
    click.option("--rows", is_flag=True, help="Each row is a trajectory."),
    click.option("--blurred", multiple=True, metavar="L", help="A label that stands for several states."),
    click.option("--hidden", multiple=True, metavar="L", help="A label to skip, with no gap."),
    click.option("--missing", multiple=True, metavar="L", help='A label that means "not observed": a gap.'),
    click.option("--cycle", multiple=True, metavar="A,B,C", help="A basis cycle, counted word for word."),
    click.option("--family", multiple=True, metavar="A,B,C/B,C,A", help="Cycles that share an affinity."),
    click.option("--chord", multiple=True, metavar="A,B", help="An edge left out of the spanning tree."),
    click.option("--window", metavar="W", help="Also give the rate over the latest 60s or 5000jumps."),
    click.option("--delimiter", metavar="D", help="A character, or tab, space or none.  [default: detected]"),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.  [default: detected]"),
    click.option(
        "--header/--no-header", default=None, help="Whether the first row holds names.  [default: detected]"
    ),
    click.option(
        "--skip-lines", type=click.IntRange(0), default=0, metavar="N", help="Ignore the first N lines."
    ),
    click.option("--encoding", metavar="E", help="Such as cp1251.  [default: detected]"),
    click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="How to read 01/02/2026."),
    click.option(
        "--any-label", is_flag=True, help="Accept text among numbers, and numbers that look like a signal."
    ),
)
reporting = _group(
    click.option(
        "--json", "as_json", is_flag=True, help="One report a line on standard output, and nothing else."
    ),
    click.option(
        "--precision",
        default="10%",
        show_default=True,
        metavar="P",
        help="Say how much more data this needs.",
    ),
    click.option("--temperature", type=float, metavar="K", help="Also give the dissipated power in watts."),
)
plotting = click.option("--plot", metavar="FILE", help="Save a figure at the end: .png, .pdf or .svg.")
serving = click.option(
    "--serve", type=click.IntRange(0, 65535), is_flag=False, flag_value=8765, metavar="[PORT]",
    help="Show a live page on this computer.  [port: 8765]",
)  # fmt: skip


def read_options(flags: Flags) -> ReadOptions:
    given = {field.name: flags[field.name] for field in fields(ReadOptions) if field.name in flags}
    return ReadOptions(**{**given, "delimiter": _DELIMITERS.get(flags["delimiter"], flags["delimiter"])})


def report_options(flags: Flags) -> Flags:
    from streaming_ep.units import positive

    from ..runs.quantities import fraction

    return {
        "precision": fraction(flags["precision"]),
        "temperature": positive("--temperature", flags["temperature"]),
    }


def new_estimator(flags: Flags) -> "EntropyProduction":
    from streaming_ep import EntropyProduction

    from ..trajectories.cells import parse_label

    def labels(texts: list[str]) -> list[Label]:
        return ["" if (label := parse_label(text)) is None else label for text in texts]

    def path(text: str) -> list[Label]:
        return labels(next(csv.reader([text], skipinitialspace=True), []))

    return EntropyProduction(
        dt=flags["dt"],
        blurred=labels(flags["blurred"]),
        hidden=labels(flags["hidden"]),
        missing=labels(flags["missing"]),
        cycles=map(path, flags["cycle"]),
        chords=map(path, flags["chord"]),
        families=[list(map(path, family.split("/"))) for family in flags["family"]],
        **_window(flags["window"], flags["time_unit"]),
    )


def _window(text: str | None, time_unit: str | None) -> Flags:
    """A window with a unit fixes the run's unit too, so that a file's own cannot change its meaning."""
    from ..runs.quantities import split_quantity

    amount, unit = (None, "") if text is None else split_quantity(text)
    if amount is None or unit in ("", "jumps"):
        return {"window_jumps" if unit else "window": amount, "time_unit": time_unit}
    time_unit = time_unit or "s"
    if time_unit not in SECONDS:
        raise InputError(f'--window {text} cannot be converted to "{time_unit}". Give it with no unit.')
    return {"window": amount * SECONDS[unit] / SECONDS[time_unit], "time_unit": time_unit}
