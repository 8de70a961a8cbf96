"""Tells a text file's layout from its first lines."""

import re
from dataclasses import replace
from typing import Any

from streaming_ep.common.advice import Option, is_spelled_as_flags
from streaming_ep.common.display import counted, quoted
from streaming_ep.common.errors import InputError
from streaming_ep.common.units import SECONDS

from ...base.cells import decimal_mark, is_number
from ...base.column_kinds import is_counter
from ...base.column_names import KNOWN_NAMES, find_column, name_and_unit
from ...base.context import Context
from ...base.options import Column, ResolvedOptions
from ..json_text import load_json
from ..matrices import letters_doubt
from ..table import Heading
from .characters import legacy_text
from .comments import TOTALS, data_lines, declared_header, is_marked_row
from .headers import Row, find_header
from .json_rows import records_heading
from .layout import Layout
from .sequence_layout import sequence_layout, titles
from .splitting import (
    BLANKS,
    LETTERS,
    NAMES,
    NONE,
    choose_delimiter,
    is_numeric,
    split_or_nothing,
    usual_width,
)
from .time_base import stated_frame_time

_JSON_START = re.compile(r"""\s*(\{\s*["}]|(array\()?\[\s*(["'\[\]{\d-]|null|true|false|NaN|nan\b))""")
_TABLE_OPTIONS = {"to_column", "max_gap", "frame_time", "tick", "columns", "where"}
_LONG_LINE = 50  # cells
_MOST_ROWS = 4000  # more would tell no more, and slow a campaign of many small files
Sniffed = tuple[Layout, Heading | None]


def _ragged() -> InputError:
    return InputError(
        f"the rows differ in length. Pass {Option('rows')} if each is a trajectory, "
        f"or {Option('delimiter', 'none' if is_spelled_as_flags() else '')} if each is a label."
    )


def sniff(context: Context, lines: list[str], suffix: str, whole: bool) -> Sniffed:
    """`whole` says that these lines are all there is; otherwise a lone line is only its beginning."""
    options = context.options
    numbered = [(n, legacy_text(line)) for n, line in enumerate(lines) if line.strip()]
    data, dialect = data_lines(numbered)
    whole = whole and len(data) <= _MOST_ROWS
    data = data[:_MOST_ROWS]
    delimiter = options.delimiter
    if data and re.fullmatch(r'"?sep=."?', data[0][1]):  # Excel's note of the separator
        delimiter = data[0][1].strip('"')[-1]
        data = data[1:]
    if not data:
        return Layout("table", "no labels", skip=len(lines)), None
    first = data[0][1]
    if first.lstrip().lower().startswith("segment:") or suffix == ".dwt":
        return _dwell_file(context, data)
    if suffix in (".json", ".jsonl", ".ndjson") or _JSON_START.match("\n".join(line for _, line in data[:2])):
        return _json(context, data, suffix, whole)

    texts = [line for _, line in data]
    if options.letters and options.columns:
        delimiter = LETTERS
        context = replace(context, options=replace(options, letters=False, header=bool(options.header)))
        options = context.options
    if delimiter is None:
        delimiter = choose_delimiter(texts[len(texts) // 2 :][-200:], options.decimal)
        if delimiter == NONE and not options.letters and (options.rows or _some_lines_are_sequences(texts)):
            delimiter = choose_delimiter(texts, options.decimal, share=0)
            if not options.rows:
                raise _ragged()
    rows = [Row(n, split_or_nothing(line, delimiter)) for n, line in data]
    if (
        options.rows
        or options.letters
        or (delimiter and not options.columns and _is_one_long_line(rows, options))
    ):
        return sequence_layout(rows, options, delimiter), None
    if delimiter == BLANKS and options.delimiter is None and _labels_hold_spaces(rows, options):
        delimiter = NONE
        rows = [Row(n, split_or_nothing(line, NONE)) for n, line in data]
    comments = [line for n, line in numbered if n < data[0][0]]
    layout, heading = _table(context, rows, comments, delimiter, whole, dialect)
    _read_what_is_stated(heading, layout, [line for n, line in numbered if n < layout.skip])
    if options.has_spans and options.time_column is None:
        blanks = sum(not line.strip() for line in lines[layout.skip : data[-1][0]])
        layout.blanks_part = blanks < 0.9 * (len(data) - 2) or not blanks  # else the file is double-spaced
    first_cells = {
        split_or_nothing(line, delimiter)[0]
        for n, line in numbered
        if n >= layout.skip and is_marked_row(line, layout)
    }
    while layout.skip and is_marked_row(line := lines[layout.skip - 1], layout):
        below_header = layout.skip - 1 > data[0][0]
        if not (below_header or split_or_nothing(line, delimiter)[0] in first_cells - {"#", "%"}):
            break
        layout.skip -= 1
    return layout, heading


def _read_what_is_stated(heading: Heading, layout: Layout, above: list[str]) -> None:
    """The units in a line just above the data, even a commented one, and the time between samples."""
    cells = split_or_nothing(above[-1].lstrip("#%/ "), layout.delimiter) if above else []
    if len(cells) == layout.width and cells != layout.names and any(layout.names):
        heading.units = _time_units(cells) | heading.units
    names = split_or_nothing(above[-2], layout.delimiter) if len(above) > 1 else []
    heading.frame_time = stated_frame_time(above, names, cells)


def _time_units(cells: list[str]) -> dict[int, str]:
    return {k: unit for k, cell in enumerate(cells) if (unit := cell.strip("()[]").casefold()) in SECONDS}


def _dwell_file(context: Context, data: list[tuple[int, str]]) -> Sniffed:
    """QuB's, in which each row is a level and its dwell time in ms."""
    options = context.options
    options.refuse(["rows", "columns", "letters", "delimiter", "header"], "a QuB dwell file")
    rows = [cells for _, line in data if len(cells := line.split()) == 2 and is_number(cells[0])]
    decimal: Any = options.decimal or decimal_mark([cell for cells in rows for cell in cells], ";")
    options = replace(options, column=options.column or 1, decimal=decimal, any_label=True, as_is=True)
    if not options.timed:
        options = replace(options, dwell_column=2)
    columns = [[row[k] for row in rows] for k in range(2)]
    heading = Heading(replace(context, options=options), ["", ""], columns, whole=False, units={1: "ms"})
    heading.before = "QuB dwell file; "
    heading.after = "; each segment starts a new one"
    return Layout("dwt", skip=data[0][0], delimiter=BLANKS, width=2, ends_with_dwell=True), heading


def _json(context: Context, data: list[tuple[int, str]], suffix: str, whole: bool) -> Sniffed:
    options = context.options
    options.refuse(["delimiter", "header"], "JSON")
    values = []
    for _, line in data[:200]:
        try:
            values.append(load_json(line))
        except InputError:
            if not values and suffix not in (".jsonl", ".ndjson"):
                break
    if data[0][1].strip() == "[" or (suffix not in (".jsonl", ".ndjson") and (not values or len(data) == 1)):
        return Layout("document", "JSON", skip=data[0][0]), None
    records = [value for value in values if isinstance(value, dict)]
    as_on_the_wire = any({"state", "states"} & record.keys() for record in records)
    if records and not (
        as_on_the_wire
        and not (
            options.has_spans
            or options.keys
            or len(options.label_columns) > 1
            or options.given().keys() & _TABLE_OPTIONS
        )
    ):
        heading = records_heading(context, records, whole)
        heading.before = "JSON lines; "
        return Layout("records", skip=data[0][0], width=len(heading.names), names=heading.names), heading
    options.refuse(["letters", "skip_columns", "decimal", "date_order"], "JSON lines that are messages")
    return Layout("messages", "JSON lines, each a message", skip=data[0][0]), None


def _is_one_long_line(rows: list[Row], options: ResolvedOptions) -> bool:
    *above, last = rows
    if (
        options.named_columns
        or options.header
        or all(name_and_unit(cell)[0] in KNOWN_NAMES for cell in last.cells)
    ):
        return False
    if not above:
        return sum(map(bool, last.cells)) > 1
    return len(last.cells) >= _LONG_LINE and titles(rows) == len(above)


def _some_lines_are_sequences(lines: list[str]) -> bool:
    """Do many lines, though not most, hold several words that are each plainly a label?"""
    alone = {line.strip() for line in lines}
    rows = [re.split(r"[,;\s]+", line.strip()) for line in lines]
    several = sum(len(row) > 1 and all(len(word) == 1 or word in alone for word in row) for row in rows)
    return several > max(1, len(lines) / 10)


def _labels_hold_spaces(rows: list[Row], options: ResolvedOptions) -> bool:
    """Are the lines labels like "half open" and "state 2", rather than rows of a table?"""
    if options.timed or options.columns or options.keys or len(options.named_columns) > 1:
        return False
    body = [tuple(row.cells) for row in rows[len(rows) // 2 :]]
    if any(len(cells) > 4 or (cells and is_numeric(cells[0])) for cells in body):
        return False
    first = rows[0].cells
    if len(first) == 1 and name_and_unit(first[0])[0] in KNOWN_NAMES:
        return True
    if options.named_columns or any(
        name_and_unit(cell)[0] in KNOWN_NAMES for cell in first if all(cell not in cells for cells in body)
    ):
        return False
    words = [word for cells in body for word in cells]
    repeats = 2 * len(set(body)) <= len(body) or len({cells[:1] for cells in body}) == 1
    return repeats and any(len(word) > 1 and not is_number(word) for word in words)


def _table(
    context: Context, rows: list[Row], comments: list[str], delimiter: str, whole: bool, dialect: str
) -> tuple[Layout, Heading]:
    options = context.options
    later = [row.cells for row in rows[len(rows) // 2 :]]
    width = max(usual_width(later), 1)
    if options.columns and delimiter != BLANKS:
        width = max(len(row.cells) for row in rows)
        rows = [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]
        later = [row.cells for row in rows]
    if not options.named_columns and 2 * sum(len(cells) == width for cells in later) <= len(later):
        raise _ragged()
    names, start, unit_row = find_header(rows, comments, width, options, delimiter)
    if declared := declared_header(comments, dialect, width):
        names = declared
        start = 0
        unit_row = []
    elif options.columns and options.header is None and not start and _numbers_columns(rows):
        names = rows[0].cells
        start = 1
    rows = _without_summary(rows, start, width)
    body = [row.cells for row in rows[start:] if len(row.cells) >= width and any(row.cells)]
    if (
        names is None
        and not options.named_columns
        and any(len(row.cells) > width == 1 for row in rows[start:])
    ):
        raise _ragged()
    cells = [[row[k] for row in body] for k in range(width)]
    layout = Layout("table", delimiter=delimiter, width=width, names=names or [], dialect=dialect)
    layout.numbers = [2 * sum(map(is_numeric, column[-50:])) > len(column[-50:]) for column in cells]
    layout.skip = rows[start].line if start < len(rows) else rows[-1].line + 1
    heading = Heading(context, [*layout.names, *[""] * width][:width], cells, whole, delimiter=delimiter)
    heading.units = _time_units(unit_row)
    layout.has_total_as_label = any(cell.lower() in TOTALS for cell in cells[0][:-3])
    heading.usual_unit = "ps" if dialect == "PLUMED" else None
    layout.starts_with_label = _is_column(heading, options.label_column, 0, otherwise=all(layout.numbers[1:]))
    layout.ends_with_dwell = _is_column(heading, options.dwell_column, width - 1, otherwise=False)
    if width == 1:
        layout.doubt = letters_doubt(cells[0])
    if delimiter and delimiter != LETTERS and options.delimiter is None:
        heading.after += f"; separated by {NAMES.get(delimiter, quoted(delimiter))}"
    if skipped := start - bool(names and any(row.cells[-1:] == names[-1:] for row in rows[:start])):
        heading.after += f"; {counted(skipped, 'title line')} skipped"
    if width == 1 and not names and len(body) >= 50 and not is_number(body[0][0]) and body[0] not in body[1:]:
        layout.hints.append(
            f"the first label, {quoted(body[0][0])}, does not recur. If it is a heading, "
            f"pass {Option('header')}."
        )
    return layout, heading


def _is_column(heading: Heading, wanted: Column | None, index: int, otherwise: bool) -> bool:
    try:
        return otherwise if wanted is None else find_column(heading.names, wanted) == index
    except InputError:  # it is reported when the roles are found
        return False


def _numbers_columns(rows: list[Row]) -> bool:
    """pandas heads unnamed columns 0, 1, 2 and so on."""
    first = rows[0].cells
    return len(first) >= 4 and is_counter(first) and all(first[-1] not in row.cells for row in rows[1:])


def _without_summary(rows: list[Row], start: int, width: int) -> list[Row]:
    """Less the last rows, if they start with a word where nearly all others start with a number."""
    numbered = [k for k, row in enumerate(rows) if row.cells and is_numeric(row.cells[0])]
    if width > 1 and numbered and len(numbered) > 0.8 * (numbered[-1] + 1 - start) >= 4:
        return rows[: numbered[-1] + 1]
    return rows
