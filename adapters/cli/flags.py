"""Flags that several commands share, and the objects that they describe."""

import csv
from collections.abc import Iterable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import Label

from ..base.options import ReadOptions
from .grouping import COMMON, Command, flag, group

if TYPE_CHECKING:
    from streaming_ep import EntropyProduction

Flags = dict[str, Any]

DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "none": ""}


_READING = (
    group(
        COMMON,
        flag(
            "--column",
            multiple=True,
            metavar="C",
            help="The data's column: a name, a number from 1, or a path. Twice makes a joint state.",
        ),
        flag("--time-column", metavar="C", help="The column of timestamps, dates or clock times."),
        flag("--dt", metavar="DT", help="The time between frames, such as 0.01 or 10ms."),
        flag(
            "--trajectory-column", multiple=True, metavar="C", help="A column that tells the molecules apart."
        ),
        flag("--signal", is_flag=True, help="The column is a raw signal of a few levels under noise."),
        flag("--continuous", is_flag=True, help="The columns are coordinates that diffuse, such as x and y."),
        flag(
            "--thresholds",
            multiple=True,
            metavar="A,B",
            help="Cut a raw signal there; once, or once a column.",
        ),
        flag(
            "--response",
            type=click.IntRange(0),
            metavar="N",
            help="The frames that the detector takes to settle; 0 for sharp labels.",
        ),
    ),
    group(
        "Raw signals",
        flag("--travels", is_flag=True, help="The coordinate is a distance that grows without limit."),
        flag("--donor", metavar="C", help="The donor's intensity, for FRET."),
        flag("--acceptor", metavar="C", help="The acceptor's intensity."),
        flag("--align", is_flag=True, help="With --signal, each molecule has its own offset and scale."),
        flag("--bins", type=int, metavar="N", help="Cut it into N bins of equal population."),
        flag("--period", metavar="P", help="It is an angle with this period, such as 360 or 2pi."),
        flag("--level-count", type=int, metavar="N", help="The number of levels, if it is known."),
        flag("--valid", multiple=True, metavar="LOW,HIGH", help="Samples outside this range are gaps."),
    ),
    group(
        "Conditions",
        flag(
            "--condition",
            multiple=True,
            metavar="T=NAME",
            help="The condition from this time on, such as 120s=ATP.",
        ),
        flag("--condition-column", metavar="C", help="The column of each row's condition."),
        flag("--window", metavar="W", help="Also give the rate over the latest 60s or 5000jumps."),
    ),
    group(
        "Time",
        flag("--time-unit", metavar="U", help="The unit's name.  [default: the file's, else s]"),
        flag("--dwell-column", metavar="C", help="The column of dwell times."),
        flag("--end-column", metavar="C", help="The column of each bout's end."),
        flag("--tick", metavar="T", help="The dwell times were measured in frames of this length."),
        flag("--max-gap", metavar="T", help="The longest hole in the times that is not a gap."),
        flag("--date-order", type=click.Choice(["dmy", "mdy"]), help="How to read 01/02/2026."),
        flag("--drop-first", metavar="T", help="Leave out the first 10s or 50jumps of each trajectory."),
    ),
    group(
        "Layout",
        flag("--where", multiple=True, metavar="C=V,W", help="Keep only the rows with these values."),
        flag("--rows", is_flag=True, help="Each row is a trajectory."),
        flag("--columns", is_flag=True, help="Each column is a trajectory."),
        flag("--letters", is_flag=True, help="Each line is a trajectory, and each character a label."),
        flag(
            "--skip-columns",
            type=click.IntRange(0),
            default=0,
            metavar="N",
            help="The first N columns are not labels.",
        ),
        flag("--to-column", metavar="C", help="The column of the state jumped to."),
        flag("--sheet", metavar="S", help="A workbook's sheet: a name, or a number from 1."),
        flag("--as-is", is_flag=True, help="Take the table as flagged, and do not judge its structure."),
    ),
    group(
        "Labels and cycles",
        flag("--missing", multiple=True, metavar="L", help='A label that means "not observed": a gap.'),
        flag("--hidden", multiple=True, metavar="L", help="A label to skip, with no gap."),
        flag("--blurred", multiple=True, metavar="L", help="A label that stands for several states."),
        flag("--rename", multiple=True, metavar="OLD=NEW", help="Give a label a new name, to merge states."),
        flag(
            "--any-label",
            is_flag=True,
            help="Accept text among numbers, and numbers that look like a signal.",
        ),
        flag("--cycle", multiple=True, metavar="A,B,C", help="A basis cycle, counted word for word."),
        flag("--family", multiple=True, metavar="A,B,C/B,C,A", help="Cycles that share an affinity."),
        flag("--chord", multiple=True, metavar="A,B", help="An edge left out of the spanning tree."),
    ),
    group(
        "Text and binary",
        flag("--delimiter", metavar="D", help="A character, or tab, space or none.  [default: detected]"),
        flag("--decimal", type=click.Choice([".", ","]), help="The decimal mark.  [default: detected]"),
        flag(
            "--header/--no-header",
            default=None,
            help="Whether the first row holds names.  [default: detected]",
        ),
        flag(
            "--skip-lines", type=click.IntRange(0), default=0, metavar="N", help="Ignore the first N lines."
        ),
        flag("--encoding", metavar="E", help="Such as cp1251.  [default: detected]"),
        flag("--dtype", metavar="TYPE", help="The input is raw binary numbers, such as '<i2' or '<f4'."),
        flag("--channels", type=int, metavar="N", help="So many channels are interleaved in it."),
    ),
)
as_json = group(
    "Reporting",
    flag("--json", "as_json", is_flag=True, help="One report a line on standard output, and nothing else."),
)
reporting = group(
    "Reporting",
    flag("--json", "as_json", is_flag=True, help="One report a line on standard output, and nothing else."),
    flag(
        "--precision",
        default="10%",
        show_default=True,
        metavar="P",
        help="Say how much more data this needs.",
    ),
    flag("--details", is_flag=True, help="Show every estimate, and the cycles that are only noise."),
    flag("--methods", is_flag=True, help="Also print a paragraph for a paper."),
    flag("--temperature", type=float, metavar="K", help="Also give the dissipated power in watts."),
)
plotting = group(COMMON, flag("--plot", metavar="FILE", help="Save a figure at the end: .png, .pdf or .svg."))
serving = group(
    COMMON,
    flag(
        "--serve",
        type=click.IntRange(0, 65535),
        is_flag=False,
        flag_value=8765,
        metavar="[PORT]",
        help="Show a live page on this computer.  [port: 8765]",
    ),
)


def reading(command: Command) -> Command:
    for add_group in reversed(_READING):
        command = add_group(command)
    return command


def report_options(flags: Flags) -> Flags:
    from streaming_ep.common.units import fraction, positive

    return {
        "precision": fraction(flags["precision"]),
        "temperature": positive("--temperature", flags["temperature"]),
    }


def prepared(flags: Flags) -> "tuple[EntropyProduction, ReadOptions]":
    from ..base.cells import parse_label
    from ..runs.keywords import split_keywords

    def labels(texts: list[str]) -> list[Label]:
        return ["" if (label := parse_label(text)) is None else label for text in texts]

    def path(text: str) -> list[Label]:
        return labels(next(csv.reader([text], skipinitialspace=True), []))

    def pair(text: str) -> list[Label]:
        if "=" not in text:
            raise InputError(f'--rename takes OLD=NEW, not "{text}".')
        return labels(text.rsplit("=", 1))

    given = {field.name: flags[field.name] for field in fields(ReadOptions) if field.name in flags}
    given |= {name: flags[name] for name in ("dt", "response", "drop_first", "window", "time_unit")}
    given |= {
        name: flags[name] for name in ("thresholds", "bins", "period", "signal", "level_count", "valid")
    }
    given |= {name: flags[name] for name in ("continuous", "travels", "align")}
    given |= {name: labels(flags[name]) for name in ("blurred", "hidden", "missing")}
    given |= {
        "delimiter": DELIMITERS.get(flags["delimiter"], flags["delimiter"]),
        "rename": list(map(pair, flags["rename"])),
        "cycles": list(map(path, flags["cycle"])),
        "chords": list(map(path, flags["chord"])),
        "families": [list(map(path, family.split("/"))) for family in flags["family"]],
    }
    return split_keywords(given)


def is_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def refuse_given(names: Iterable[str], what: str) -> None:
    """A flag that cannot take effect is an error, since its user would think that it had."""
    for parameter in click.get_current_context().command.params:
        if parameter.name in names and is_given(parameter.name or ""):
            raise InputError(f"{parameter.opts[-1]} has no effect {what}. Leave it out.")
