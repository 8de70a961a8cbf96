"""Tells a text file's layout from its first lines."""

import re

from streaming_ep.common.display import counted, quoted
from streaming_ep.common.errors import InputError

from ...base.cells import decimal_mark, is_number
from ...base.options import ResolvedOptions
from ...reading.roles import KNOWN_NAMES, Roles, Table, is_counter, name_and_unit
from ..json_text import load_json
from ..matrices import letters_doubt
from .characters import legacy_text
from .comments import data_lines, declared_header, is_marked_row
from .headers import Row, find_header
from .json_rows import records_layout
from .layout import Layout, table_layout
from .sequence_layout import sequence_layout, titles
from .splitting import (
    BLANKS,
    NAMES,
    NONE,
    choose_delimiter,
    is_numeric,
    split_or_nothing,
    usual_width,
)

_JSON_START = re.compile(r"""\s*(\{\s*["}]|(array\()?\[\s*(["'\[\]{\d-]|null|true|false|NaN|nan\b))""")
_TABLE_OPTIONS = {"to_column", "max_gap", "frame_time", "tick", "columns"}
_LONG_LINE = 50  # cells
_MOST_ROWS = 4000  # more would tell no more, and slow a campaign of many small files
_RAGGED = (
    "the rows differ in length. Pass --rows if each is a trajectory, or --delimiter none if each is a label."
)


def sniff(lines: list[str], options: ResolvedOptions, suffix: str, whole: bool) -> Layout:
    """`whole` says that these lines are all there is; otherwise a lone line is only its beginning."""
    numbered = [(n, legacy_text(line)) for n, line in enumerate(lines) if line.strip()]
    data, dialect = data_lines(numbered)
    data, whole = data[:_MOST_ROWS], whole and len(data) <= _MOST_ROWS
    delimiter = options.delimiter
    if data and re.fullmatch(r'"?sep=."?', data[0][1]):  # Excel's note of the separator
        delimiter, data = data[0][1].strip('"')[-1], data[1:]
    if not data:
        return Layout("table", "no labels", skip=len(lines))
    first = data[0][1]
    if first.lstrip().lower().startswith("segment:") or suffix == ".dwt":
        text = "QuB dwell file, times in ms, one trajectory a segment"
        decimal = decimal_mark([cell for _, line in data[1:] for cell in line.split()], ";")
        roles = Roles(dwell=1)
        return Layout(
            "dwt", text, data[0][0], BLANKS, 2, roles=roles, numeric=True, decimal=decimal, unit="ms"
        )
    if suffix in (".json", ".jsonl", ".ndjson") or _JSON_START.match("\n".join(line for _, line in data[:2])):
        return _json(data, options, suffix, whole)

    texts = [line for _, line in data]
    if delimiter is None:
        delimiter = choose_delimiter(texts[len(texts) // 2 :][-200:], options.decimal)
        if delimiter == NONE and not options.letters and (options.rows or _some_lines_are_sequences(texts)):
            delimiter = choose_delimiter(texts, options.decimal, share=0)
            if not options.rows:
                raise InputError(_RAGGED)
    rows = [Row(n, split_or_nothing(line, delimiter)) for n, line in data]
    if (
        options.rows
        or options.letters
        or (delimiter and not options.columns and _is_one_long_line(rows, options))
    ):
        return sequence_layout(rows, options, delimiter)
    if delimiter == BLANKS and options.delimiter is None and _labels_hold_spaces(rows, options):
        delimiter, rows = NONE, [Row(n, split_or_nothing(line, NONE)) for n, line in data]
    comments = [line for n, line in numbered if n < data[0][0]]
    layout = _table(rows, comments, options, delimiter, whole, dialect)
    if layout.roles.dwell is not None and layout.roles.time is None:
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
    return layout


def _json(data: list[tuple[int, str]], options: ResolvedOptions, suffix: str, whole: bool) -> Layout:
    values = []
    for _, line in data[:200]:
        try:
            values.append(load_json(line))
        except InputError:
            if not values and suffix not in (".jsonl", ".ndjson"):
                break
    if data[0][1].strip() == "[" or (suffix not in (".jsonl", ".ndjson") and (not values or len(data) == 1)):
        return Layout("document", "JSON", skip=data[0][0])
    records = [value for value in values if isinstance(value, dict)]
    as_on_the_wire = any({"state", "states"} & record.keys() for record in records)
    if records and not (
        as_on_the_wire and not (options.has_spans or options.keys or options.given().keys() & _TABLE_OPTIONS)
    ):
        layout = records_layout(records, options, whole)
        layout.skip, layout.description = data[0][0], f"JSON lines; {layout.description}"
        return layout
    return Layout("messages", "JSON lines, each a message", skip=data[0][0])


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
    rows: list[Row], comments: list[str], options: ResolvedOptions, delimiter: str, whole: bool, dialect: str
) -> Layout:
    later = [row.cells for row in rows[len(rows) // 2 :]]
    width = max(usual_width(later), 1)
    if options.columns and delimiter != BLANKS:
        width = max(len(row.cells) for row in rows)
        rows = [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]
        later = [row.cells for row in rows]
    if not options.named_columns and 2 * sum(len(cells) == width for cells in later) <= len(later):
        raise InputError(_RAGGED)
    names, start, unit_row = find_header(rows, comments, width, options, delimiter)
    if declared := declared_header(comments, dialect, width):
        names, start, unit_row = declared, 0, []
    elif options.columns and options.header is None and not start and _numbers_columns(rows):
        names, start = rows[0].cells, 1
    body = [row.cells for row in rows[start:] if len(row.cells) >= width and any(row.cells)]
    if (
        names is None
        and not options.named_columns
        and any(len(row.cells) > width == 1 for row in rows[start:])
    ):
        raise InputError(_RAGGED)
    cells = [[row[k] for row in body] for k in range(width)]
    layout = table_layout("table", Table(names, cells, whole), options, delimiter)
    layout.names, layout.dialect = names or [], dialect
    layout.numbers = [2 * sum(map(is_numeric, column[-50:])) > len(column[-50:]) for column in cells]
    if width == 1:
        layout.doubt = letters_doubt(cells[0])
    if dialect == "PLUMED" and layout.roles.time == 0 and not (layout.unit or options.time_unit):
        layout.unit = "ps"
        layout.description += "; times in ps, as PLUMED writes them by default (see --time-unit)"
    layout.skip = rows[start].line if start < len(rows) else rows[-1].line + 1
    if layout.unit is None and (clocks := layout.roles.clocks) and clocks[0] < len(unit_row):
        layout.unit = name_and_unit(f"x ({unit_row[clocks[0]].strip('()[]')})")[1]
    if delimiter and options.delimiter is None:
        layout.description += f"; separated by {NAMES.get(delimiter, quoted(delimiter))}"
    if skipped := start - bool(names and any(row.cells[-1:] == names[-1:] for row in rows[:start])):
        layout.description += f"; {counted(skipped, 'title line')} skipped"
    if width == 1 and not names and len(body) >= 50 and not is_number(body[0][0]) and body[0] not in body[1:]:
        layout.hints.append(
            f"the first label, {quoted(body[0][0])}, does not recur. If it is a heading, pass --header."
        )
    return layout


def _numbers_columns(rows: list[Row]) -> bool:
    """pandas heads unnamed columns 0, 1, 2 and so on."""
    first = rows[0].cells
    return len(first) >= 4 and is_counter(first) and all(first[-1] not in row.cells for row in rows[1:])
