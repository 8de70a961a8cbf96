"""What a table means: its columns' roles, and how their labels and times are written."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError
from streaming_ep.common.stored_form import StoredForm
from streaming_ep.common.units import SECONDS

from ..base.cells import decimal_mark
from ..base.column_kinds import are_numbers
from ..base.column_names import column_title, find_column, name_and_unit
from ..base.context import Context
from ..base.times import is_clock_or_date, possible_orders
from ..formats.matrices import orientation_doubt
from ..formats.signal_doubts import channels_doubt, padding_doubt
from ..formats.stored import OnDemand
from ..formats.table import Heading
from .roles import RoleFinder, Roles
from .row_filter import keeps

_MOST_JUDGED = 30  # columns
_FRAME_NAME = re.compile(r"((?!time)\w)*frames?((?!time).)*")
_STORED_ROLES = StoredForm(Roles, "label joint one_hot wide time dwell end to condition keys filters spare")


@dataclass
class Meaning:
    roles: Roles
    names: list[str]
    description: str = ""
    numeric: bool = False  # the labels are numbers, so text among them is suspect
    legacy: bool = False
    decimal: str = "."
    unit: str | None = None
    frame_time: float | None = None  # in seconds, where the file states it and nothing else gives the time
    dated: bool = False  # the timestamps are dates or clock times
    dated_dwells: bool = False
    typed_dates: bool = False  # and the format, not their text, says so
    date_orders: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    doubt: str | None = None

    def title(self, column: int) -> str:
        return column_title(self.names, column)

    def pack(self) -> dict[str, Any]:
        return _STORED_MEANING.pack(self) | {"roles": _STORED_ROLES.pack(self.roles)}

    @classmethod
    def unpack(cls, stored: dict[str, Any]) -> Meaning:
        return _STORED_MEANING.unpack(stored | {"roles": _STORED_ROLES.unpack(stored["roles"])})


_STORED_MEANING = StoredForm(
    Meaning,
    "roles names description numeric legacy decimal unit frame_time dated dated_dwells date_orders "
    "hints doubt",
)


def meaning_of(heading: Heading) -> Meaning:
    try:
        return _meaning_of(_filtered(heading))
    except InputError as error:
        raise InputError(f"{heading.place or heading.context.name}: {error.cause}") from None


def _filtered(heading: Heading) -> Heading:
    """With only the first cells of the rows that are kept."""
    filters = heading.context.options.filters
    tests = [
        map(keeps(values), heading.cells[find_column(heading.names, column)])
        for column, values in filters.items()
    ]
    rows = [row for row, passed in enumerate(zip(*tests, strict=True)) if all(passed)]
    if not rows:
        return heading
    cells = OnDemand(len(heading.names), lambda column: [heading.cells[column][row] for row in rows])
    return replace(heading, cells=cells)


def _meaning_of(heading: Heading) -> Meaning:
    options = heading.context.options
    finder = RoleFinder(heading)
    roles = finder.roles()
    if options.tick is not None and not roles.clocks:
        raise InputError(
            f"{Option('tick')} needs {Option('time_column')} or {Option('dwell_column')}. "
            f"For a label a frame, pass {Option('dt')}."
        )
    if options.takes_samples and (roles.dwell, roles.end, roles.to, options.tick) != (None,) * 4:
        raise InputError("a signal needs a row for each sample, so it has no dwell times, bouts or jumps.")
    meaning = Meaning(roles, heading.names, legacy=heading.legacy, hints=finder.hints(roles))
    labels = [cell for column in roles.labelled[:20] for cell in heading.cells[column]]
    meaning.numeric = are_numbers(labels, options)
    times = [cell for column in roles.clocks for cell in heading.cells[column] if cell]
    meaning.decimal = options.decimal or "."
    if not options.decimal and heading.is_date is None:
        meaning.decimal = decimal_mark(times + labels, heading.delimiter if times else ";")
    _read_the_clocks(meaning, heading)
    _use_stated_frame_time(meaning, heading)
    if roles.wide and options.takes_samples:
        columns = [heading.cells[k] for k in roles.wide[:_MOST_JUDGED]]
        names = [heading.names[k] for k in roles.wide]
        meaning.doubt = channels_doubt(names, columns, options) or padding_doubt(columns, options)
    elif roles.wide:
        rows = list(zip(*(heading.cells[k] for k in roles.wide), strict=False))
        meaning.doubt = orientation_doubt(rows, by_rows=False)
    meaning.description = heading.before + _described(meaning, heading) + heading.after
    return meaning


def _use_stated_frame_time(meaning: Meaning, heading: Heading) -> None:
    options = heading.context.options
    stated = heading.frame_time
    unit = SECONDS.get(options.time_unit or "s")
    if not (stated and unit and 0 < stated < math.inf) or meaning.roles.clocks or options.is_timed_otherwise:
        return
    if options.dt is None:
        meaning.frame_time = stated
        meaning.unit = "s"
        meaning.hints = [hint for hint in meaning.hints if str(Option("time_column")).rstrip(".") not in hint]
    elif not math.isclose(options.dt * unit, stated, rel_tol=0.01):
        meaning.hints.append(f"the file states {stated:.6g} s between samples, but {Option('dt')} is used.")


def _read_the_clocks(meaning: Meaning, heading: Heading) -> None:
    options = heading.context.options
    roles = meaning.roles
    cells = {k: [cell for cell in heading.cells[k] if cell] for k in roles.clocks}
    typed = {k for k in cells if heading.is_date and heading.is_date(k)}
    dated = typed | {k for k, texts in cells.items() if 2 * sum(map(is_clock_or_date, texts)) > len(texts)}
    stamps = roles.end if roles.time is None else roles.time
    meaning.dated = stamps in dated
    meaning.dated_dwells = roles.dwell in dated
    meaning.typed_dates = stamps in typed
    unit = _unit(meaning, heading, [k for k in cells if k not in dated])
    if dated and SECONDS.get(unit or "s") != 1:
        raise InputError(f"beside dates or clock times, the other column must be in s, not {unit}.")
    meaning.unit = "s" if dated else unit
    times = [] if stamps is None else cells[stamps]
    if not dated and times:
        options.refuse(["date_order"], "times that are not dates")
    orders = possible_orders(times if meaning.dated else [])
    meaning.date_orders = [options.date_order] if options.date_order else orders
    if meaning.dated and times and len(meaning.date_orders) > 1 and re.match(r"\d\d?[-/]", times[0]):
        meaning.hints.append(
            f"if the date changes, {Option('date_order')} may be needed to tell day from month."
        )
    like_days = times and re.match(r"[45]\d{4}[.,]\d{5}", times[-1]) and times[0][:2] == times[-1][:2]
    if like_days and not (meaning.unit or options.time_unit):
        meaning.hints.append(
            f"if these times are a spreadsheet's date numbers, pass {Option('time_unit', 'day')}."
        )


def _unit(meaning: Meaning, heading: Heading, clocks: list[int]) -> str | None:
    """Of the columns of numbers, where a heading or the format gives it."""
    options = heading.context.options
    units = {name_and_unit(heading.names[k])[1] or heading.units.get(k) for k in clocks} - {None}
    if len({SECONDS.get(unit or "", unit) for unit in units}) > 1:
        raise InputError(f"{' and '.join(map(meaning.title, clocks))} are in different units.")
    unit = min(filter(None, units), default=None)
    if unit in SECONDS:
        return unit
    if options.time_unit or options.frame_time:  # the user's word stands for a unit of no known length
        return None
    if unit:
        return "frame" if _FRAME_NAME.fullmatch(unit) else unit
    if any(_FRAME_NAME.fullmatch(heading.names[k].casefold()) for k in clocks):
        return "frame" if all(cell.isdigit() for cell in heading.cells[clocks[0]][:50] if cell) else None
    return heading.usual_unit if meaning.roles.time == 0 else None


def _described(meaning: Meaning, heading: Heading) -> str:
    roles = meaning.roles
    options = heading.context.options
    if roles.wide:
        parts = [f"one trajectory a column, from {meaning.title(roles.wide[0])} on"]
    elif roles.label is None:
        parts = [f"one-hot labels in {len(roles.one_hot)} columns"]
    else:
        what = "samples" if options.takes_samples else "labels"
        parts = [f"{what} in {' and '.join(map(meaning.title, (roles.label, *roles.joint)))}"]
    jobs = {
        "next states": roles.to,
        "times": roles.time,
        "dwell times": roles.dwell,
        "ends": roles.end,
        "conditions": roles.condition,
    }
    parts += [f"{job} in {meaning.title(index)}" for job, index in jobs.items() if index is not None]
    if meaning.frame_time:
        parts.append(f"{meaning.frame_time:.6g} s apart, as the file states")
    elif not roles.clocks:
        parts.append("no time column")
    parts += [f"rows chosen by {meaning.title(column)}" for column in roles.filters]
    if roles.keys:
        parts.append(f"trajectories in {' and '.join(map(meaning.title, roles.keys))}")
    elif not roles.wide and heading.is_date is None:
        parts.append("one trajectory a file")
    text = ", ".join(parts) + (f"; times in {meaning.unit}" if meaning.unit else "")
    if meaning.unit and meaning.unit == heading.usual_unit:
        text += f", as its program writes them by default (see {Option('time_unit')})"
    return text


@dataclass(frozen=True, kw_only=True)
class TableContext(Context):
    """An input whose columns have their meaning."""

    meaning: Meaning

    @property
    def roles(self) -> Roles:
        return self.meaning.roles

    def title(self, column: int) -> str:
        return self.meaning.title(column)
