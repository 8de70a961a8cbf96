"""`look`, and what it returns."""

from __future__ import annotations

import html
import os
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from streaming_ep.common.display import counted, printable
from streaming_ep.common.errors import InputError

from ..base.cells import parse_label
from ..base.events import Notes
from ..sources.named_files import files_named
from .columns import Column
from .proposals import columns_of, proposals
from .survey import MOST_COLUMNS, Survey
from .surveying import head_of, surveys_of
from .trial import ROUTES, mended, reading_options

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_COMMANDS = 3
_SHOWN_COLUMNS = 12
# Where the user has given one option of a group, the others are not proposed.
_GROUPS = (
    {"column", "donor", "acceptor", "rows", "columns", "letters", "to_column"},
    {"time_column", "dwell_column", "end_column", "dt"},
    {"dt", "time_unit"},
    {*ROUTES, "acceptor", "period"},
)


class Command(NamedTuple):
    arguments: list[str]  # of streaming-ep
    when: str

    def __str__(self) -> str:
        return " ".join(map(_for_shell, ["streaming-ep", *self.arguments]))


@dataclass(frozen=True, repr=False)
class Look:
    """How a file would be read. It prints as `streaming-ep look` does."""

    files: list[str]
    survey: Survey
    columns: list[Column]
    commands: list[Command]
    likeliest: dict[str, Any]  # the keywords of `estimate` that match the first command

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": self.survey.format,
            "rows": self.survey.rows,
            "columns": [{"name": column.name, "kind": column.kind} for column in self.columns],
            "commands": [command._asdict() for command in self.commands],
        }

    def plot(self) -> Figure:
        """The first rows of each column against time."""
        from .picture import draw_columns

        return draw_columns(self.columns, self.survey.frame_time)

    def __repr__(self) -> str:
        survey = self.survey
        size = "only its start was read" if survey.rows is None else counted(survey.rows, "row")
        among = f", the first of {len(self.files):,} files" * (len(self.files) > 1)
        lines = [f"{self.files[0]}: {survey.format}, {size}{among}", ""]
        lines += [f"  {'  '.join(cell[:40] for cell in row[:20])[:100]}" for row in survey.first_rows] + [""]
        what = "row" if survey.is_by_rows else "column"
        lines += [
            f"  {what} {column.index + 1:<3}{column.name[:22]:<24}{column.kind:<8}{column.span}"
            for column in self.columns[:_SHOWN_COLUMNS]
        ]
        lines += ["  …"] * (len(self.columns) > _SHOWN_COLUMNS)
        lines += ["", f"  time          {self._time_base()}", f"  trajectories  {self._trajectories()}"]
        for command in self.commands:
            lines += ["", f"If {command.when}:", f"  {command}"]
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def _time_base(self) -> str:
        jobs = {"time_column": "times", "dwell_column": "dwell times", "end_column": "ends of stays"}
        parts = [
            f"{job} in column {self.likeliest[name]}" for name, job in jobs.items() if name in self.likeliest
        ]
        if dt := self.likeliest.get("dt"):
            parts.append(f"frames {dt} apart, as given")
        if not parts and self.survey.frame_time:
            return f"{self.survey.frame_time:.6g} s between samples, as the file states"
        return ", ".join(parts) or "none was found; add --dt if the rows are frames, or rates may be per jump"

    def _trajectories(self) -> str:
        if keys := self.likeliest.get("trajectory_column"):
            return f"told apart by column {keys if isinstance(keys, str | int) else keys[0]}"
        if self.likeliest.get("rows") or self.likeliest.get("letters"):
            return "one a row"
        if self.likeliest.get("columns"):
            return "one a column"
        return "one an array" if "*" in (self.survey.array or "") else "one a file, sweep or segment"


def look(paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]], **keywords: Any) -> Look:
    """Show how a file would be read, and the commands that suit it. Only its start is read.

    Parameters
    ----------
    paths
        A file, a folder or a pattern, or several. The first file stands for all.
    **keywords
        Any that `estimate` takes for reading, such as `dt` or `column`. They are kept in every command.

    Returns
    -------
    Look
        It prints as the command does. `commands` holds one to three, the likeliest first, `likeliest` the
        keywords of the first, and `plot()` draws the columns.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "run.csv")
    >>> _ = path.write_text("time,state\\n0.0,A\\n0.4,B\\n1.1,C\\n1.3,A\\n")
    >>> look(path).likeliest
    {'column': ['state'], 'time_column': 'time'}
    """
    named = [os.fspath(paths)] if isinstance(paths, str | os.PathLike) else [str(path) for path in paths]
    if "-" in named:
        raise InputError("look needs a file. Save the start of the stream to one.")
    given = {name: value for name, value in keywords.items() if _is_given(name, value)}
    options = reading_options(given)
    files = files_named(named, Notes(), bool(options.dtype))
    head = head_of(files[0])
    surveys = surveys_of(files[0], head, options)
    columns = [columns_of(survey) for survey in surveys]
    choices = [
        (_beside(survey.needs | proposed, given), when + f", in {survey.array}" * (len(surveys) > 1))
        for survey, own in zip(surveys, columns, strict=True)
        for proposed, when in proposals(survey, own)[: _MOST_COMMANDS + 1 - len(surveys)]
    ]
    tried = _tried(files[0], head, choices)
    names = [f"./{name}" if name.startswith("-") else name for name in named]
    commands = [Command(["estimate", *names, *_as_flags(found)], when) for found, when in tried]
    likeliest = tried[0][0]
    # The command reads "-1" as a number, and Python does not.
    if "missing" in likeliest and "missing" not in given:
        likeliest = likeliest | {"missing": list(map(parse_label, likeliest["missing"]))}
    return Look(files, surveys[0], columns[0][:MOST_COLUMNS], commands, likeliest)


def _is_given(name: str, value: Any) -> bool:
    if name in ("header", "delimiter", "response", "max_gap"):  # False, "" and 0 say something here
        return value is not None
    return bool(len(value) if hasattr(value, "__len__") else value)


def _beside(proposed: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    ruled_out = {name for group in _GROUPS if group & given.keys() for name in group}
    return {name: value for name, value in proposed.items() if name not in ruled_out} | given


def _tried(
    path: str, head: bytes, choices: Sequence[tuple[dict[str, Any], str]]
) -> list[tuple[dict[str, Any], str]]:
    """Those that the reader accepts. If there is none, its objection to the likeliest is the error."""
    accepted: list[tuple[dict[str, Any], str]] = []
    refusals = []
    for keywords, when in choices:
        keywords, refusal = mended(path, head, keywords)
        if refusal:
            refusals.append(refusal)
        elif all(keywords != other for other, _ in accepted):
            accepted.append((keywords, when))
        if len(accepted) == _MOST_COMMANDS:
            break
    if not accepted:
        raise InputError(refusals[0])
    return accepted


def _as_flags(keywords: dict[str, Any]) -> list[str]:
    arguments = []
    for name, value in keywords.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool):
            arguments.append(flag if value else f"--no-{name}")
            continue
        if isinstance(value, dict):
            value = [f"{key}={_joined(member)}" for key, member in value.items()]
        are_numbers = name in ("thresholds", "valid") and all(isinstance(v, int | float) for v in value)
        for member in value if isinstance(value, list | tuple) and not are_numbers else [value]:
            arguments += [flag, _joined(member)]
    return arguments


def _joined(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _for_shell(argument: str) -> str:
    r"""One word, whatever it holds.

    >>> print(_for_shell("a; b"), _for_shell("a\x1bb"))
    'a; b' $'a\x1bb'
    """
    if argument.isprintable():
        return shlex.quote(argument)
    text = os.fsencode(argument).decode("latin-1")
    return "$'" + re.sub(r"[^\w ./-]", lambda match: f"\\x{ord(match[0]):02x}", text, flags=re.ASCII) + "'"
