"""How a text file is laid out."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Literal

from streaming_ep.common.errors import InputError

from ...base.cells import decimal_mark, is_number, is_placeholder, parse_label
from ...base.options import ResolvedOptions
from ...base.times import is_clock_or_date, possible_orders
from ...reading.roles import Roles, Table
from ..matrices import orientation_doubt
from .splitting import NONE

Kind = Literal["table", "dwt", "records", "sequence", "messages", "document"]


@dataclass
class Layout:
    kind: Kind
    description: str
    skip: int = 0  # lines before the data
    delimiter: str = NONE
    width: int = 1
    names: list[str] = field(default_factory=list)
    roles: Roles = field(default_factory=Roles)
    numeric: bool = False  # the labels are numbers, so text among them is suspect
    decimal: str = "."
    dated: bool = False
    date_orders: list[str] = field(default_factory=list)
    unit: str | None = None
    legacy: bool = False  # bytes that are not UTF-8 are Windows-1252, not damage
    hints: list[str] = field(default_factory=list)
    dated_dwells: bool = False
    numbers: list[bool] = field(default_factory=list)  # whether each column holds numbers or times
    dialect: str = ""  # the program whose marks the file has
    blanks_part: bool = False  # a blank line parts two trajectories
    cells: tuple[int, int | None] = (0, None)  # those of a row that hold its labels, as a slice
    doubt: str | None = None


def table_layout(kind: Kind, table: Table, options: ResolvedOptions, delimiter: str = NONE) -> Layout:
    roles = table.roles(options)
    labels = [cell for column in roles.labelled[:20] for cell in table.cells[column]]
    times, dwells, ends = (
        [] if k is None else list(filter(None, table.cells[k])) for k in (roles.time, roles.dwell, roles.end)
    )
    decimal = options.decimal or decimal_mark(
        times + dwells + ends + labels, delimiter if times or dwells else ";"
    )
    dated, dated_dwells = (2 * sum(map(is_clock_or_date, cells)) > len(cells) for cells in (times, dwells))
    unit = table.unit(roles, options)
    if times and dwells and dated != dated_dwells and unit not in (None, "s"):
        raise InputError(f"beside clock times, the other column must be in s, not {unit}.")
    unit = "s" if dated or dated_dwells else unit
    layout = Layout(
        kind, table.describe(roles), delimiter=delimiter, width=len(table.cells), names=table.names
    )
    layout.roles, layout.decimal, layout.dated, layout.unit = roles, decimal, dated, unit
    layout.numeric, layout.dated_dwells = are_numbers(labels, options), dated_dwells
    if roles.wide:
        layout.doubt = orientation_doubt(
            list(zip(*(table.cells[k] for k in roles.wide), strict=False)), by_rows=False
        )
    layout.date_orders = (
        [options.date_order] if options.date_order else possible_orders(times if dated else [])
    )
    layout.hints = table.hints(roles, options)
    if dated and len(layout.date_orders) > 1 and re.match(r"\d\d?[-/]", times[0]):
        layout.hints.append("if the date changes, --date-order may be needed to tell day from month.")
    if (
        not (unit or options.time_unit)
        and times
        and re.match(r"[45]\d{4}[.,]\d{5}", times[-1])
        and times[0][:2] == times[-1][:2]
    ):
        layout.hints.append("if these times are a spreadsheet's date numbers, pass --time-unit day.")
    if unit:
        layout.description += f"; times in {unit}"
    return layout


def are_numbers(cells: list[str], options: ResolvedOptions) -> bool:
    """Numbers, but for marks like NA and rare strays."""
    numbers = sum(map(is_number, cells))
    words = [cell for cell in cells if cell and not is_number(cell) and not is_placeholder(cell)]
    words = [word for word in words if word.lower() != "nan" and _as_label(word) not in options.named]
    return (
        not options.any_label and numbers > 0 and len(set(words)) == len(words) and 5 * len(words) <= numbers
    )


def _as_label(cell: str) -> object:
    try:
        return parse_label(cell)
    except InputError:
        return None
