"""How a text file is laid out, told from its first lines."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

from streaming_ep.display import counted, quoted
from streaming_ep.errors import InputError

from ...trajectories.cells import decimal_mark, is_number, is_placeholder, parse_label
from ...trajectories.columns import KNOWN_NAMES, Roles, Table, is_signal, name_and_unit
from ...trajectories.options import Reading
from ...trajectories.times import is_clock_or_date, possible_orders
from ..json_text import load_json
from .characters import legacy_text
from .headers import Row, find_header
from .splitting import (
    BLANKS,
    NAMES,
    NONE,
    choose_delimiter,
    is_comment,
    is_numeric,
    split_or_nothing,
    usual_width,
)

Kind = Literal["table", "dwt", "records", "sequence", "messages", "document"]

_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*(["\[\]{\d-]|null|true|false|NaN))')
_LONG_LINE = 50  # cells
_MOST_ROWS = 4000  # more would tell no more, and slow a campaign of many small files
_RAGGED = (
    "the rows differ in length. Pass --rows if each is a trajectory, or --delimiter none if each is a label."
)


@dataclass
class Layout:
    kind: Kind
    description: str
    skip: int = 0  # lines before the data
    delimiter: str = NONE
    width: int = 1
    names: list[str] = field(default_factory=list)
    roles: Roles = field(default_factory=lambda: Roles(0, [], None, None, None))
    numeric: bool = False  # the labels are numbers, so text among them is suspect
    decimal: str = "."
    dated: bool = False
    date_orders: list[str] = field(default_factory=list)
    unit: str | None = None
    legacy: bool = False  # bytes that are not UTF-8 are Windows-1252, not damage
    hints: list[str] = field(default_factory=list)


def sniff(lines: list[str], options: Reading, suffix: str, whole: bool) -> Layout:
    """`whole` says that these lines are all there is; otherwise a lone line is only its beginning."""
    numbered = [(n, legacy_text(line)) for n, line in enumerate(lines) if line.strip()]
    data = [(n, line) for n, line in numbered if not is_comment(line)]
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
        roles = Roles(0, [], None, 1, None)
        return Layout(
            "dwt", text, data[0][0], BLANKS, 2, roles=roles, numeric=True, decimal=decimal, unit="ms"
        )
    if suffix in (".json", ".jsonl", ".ndjson") or _JSON_START.match("\n".join(line for _, line in data[:2])):
        return _json(data, options, suffix, whole)

    texts = [line for _, line in data]
    if delimiter is None:
        delimiter = choose_delimiter(texts[len(texts) // 2 :][-200:], options.decimal)
        if delimiter == NONE and (options.rows or _some_lines_are_sequences(texts)):
            delimiter = choose_delimiter(texts, options.decimal, share=0)
            if not options.rows:
                raise InputError(_RAGGED)
    rows = [Row(n, split_or_nothing(line, delimiter)) for n, line in data]
    if options.rows or (delimiter and not options.timed and _is_one_long_line(rows, options)):
        return _sequence(rows, options, delimiter)
    if delimiter == BLANKS and options.delimiter is None and _labels_hold_spaces(rows, options):
        delimiter, rows = NONE, [Row(n, split_or_nothing(line, NONE)) for n, line in data]
    comments = [line for n, line in numbered if n < data[0][0]]
    return _table(rows, comments, options, delimiter, whole)


def table_layout(kind: Kind, table: Table, options: Reading, delimiter: str = NONE) -> Layout:
    roles = table.roles(options)
    labels = [] if roles.label is None else table.cells[roles.label]
    times = [] if roles.clock is None else [cell for cell in table.cells[roles.clock] if cell]
    decimal = options.decimal or decimal_mark(times + labels, delimiter if times else ";")
    dated = 2 * sum(map(is_clock_or_date, times)) > len(times)
    unit = None if roles.clock is None else "s" if dated else name_and_unit(table.names[roles.clock])[1]
    layout = Layout(
        kind, table.describe(roles), delimiter=delimiter, width=len(table.cells), names=table.names
    )
    layout.roles, layout.decimal, layout.dated, layout.unit = roles, decimal, dated, unit
    layout.numeric = _are_numbers(labels, options)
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


def record_cells(record: Any, names: list[str]) -> list[str]:
    """A JSON object as a row of a table."""
    if not isinstance(record, dict):
        raise InputError("this is not a JSON object like those before it.")
    return [json_cell(record.get(name)) for name in names]


def json_cell(value: Any) -> str:
    if isinstance(value, list | dict):
        return "\0"  # unreadable as a label or a time, and harmless in a column that is not used
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def records_layout(records: list[dict[str, Any]], options: Reading, whole: bool) -> Layout:
    names = list(dict.fromkeys(name for record in records for name in record))[:1000]
    cells = [[json_cell(record.get(name)) for record in records] for name in names]
    return table_layout("records", Table(names, cells, whole), options)


def _json(data: list[tuple[int, str]], options: Reading, suffix: str, whole: bool) -> Layout:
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
        as_on_the_wire and options.dwell_column is None and options.trajectory_column is None
    ):
        layout = records_layout(records, options, whole)
        layout.skip, layout.description = data[0][0], f"JSON lines; {layout.description}"
        return layout
    return Layout("messages", "JSON lines, each a message", skip=data[0][0])


def _is_one_long_line(rows: list[Row], options: Reading) -> bool:
    *above, last = rows
    if options.columns or options.header or all(name_and_unit(cell)[0] in KNOWN_NAMES for cell in last.cells):
        return False
    if not above:
        return sum(map(bool, last.cells)) > 1
    return len(last.cells) >= _LONG_LINE and _titles(rows) == len(above)


def _some_lines_are_sequences(lines: list[str]) -> bool:
    """Do many lines, though not most, hold several words that are each plainly a label?"""
    alone = {line.strip() for line in lines}
    rows = [re.split(r"[,;\s]+", line.strip()) for line in lines]
    several = sum(len(row) > 1 and all(len(word) == 1 or word in alone for word in row) for row in rows)
    return several > max(1, len(lines) / 10)


def _titles(rows: list[Row]) -> int:
    """How many leading rows cannot be trajectories: words above numbers, or a known heading."""
    numbers = all(is_number(cell) for cell in rows[-1].cells[:-1] or rows[-1].cells if cell)
    for count, row in enumerate(rows[:-1]):
        words = any(
            cell and not is_number(cell) and cell.lower() != "nan" and not is_placeholder(cell)
            for cell in row.cells
        )
        heading = any(name_and_unit(cell)[0] in KNOWN_NAMES - {"t", "start"} for cell in row.cells[:1])
        if not ((numbers and words) or heading):
            return count
    return len(rows) - 1


def _sequence(rows: list[Row], options: Reading, delimiter: str) -> Layout:
    titles = 1 if options.header else 0 if options.header is False else _titles(rows)
    rows = rows[min(titles, len(rows) - 1) :]
    cells = [cell for row in rows for cell in row.cells][:5000]
    if is_signal(cells[:-1] or cells) and not options.any_label:
        raise InputError(
            f"this is a signal ({', '.join(cells[:2])}, …), not labels. Assign each sample to a state first."
        )
    firsts = [cell for row in rows for cell in row.cells[:1]]
    later = {cell for row in rows for cell in row.cells[1:]}
    if (
        options.header is None
        and len(set(firsts)) == len(firsts) >= 5
        and len(later & {*firsts}) < len(firsts) / 4
    ):
        raise InputError(
            "each row seems to start with its name or number. Remove that column, or pass --no-header."
        )
    text = "one trajectory a row" if options.rows else "one long line of labels"
    layout = Layout(
        "sequence", f"{text}, separated by {NAMES.get(delimiter, 'line ends')}", rows[0].line, delimiter
    )
    layout.numeric = _are_numbers(cells, options)
    layout.decimal = options.decimal or decimal_mark(cells, ";")
    return layout


def _labels_hold_spaces(rows: list[Row], options: Reading) -> bool:
    """Are the lines labels like "half open" and "state 2", rather than rows of a table?"""
    if options.timed or options.trajectory_column is not None or len(options.columns) > 1:
        return False
    body = [tuple(row.cells) for row in rows[len(rows) // 2 :]]
    if any(len(cells) > 4 or (cells and is_numeric(cells[0])) for cells in body):
        return False
    first = rows[0].cells
    if len(first) == 1 and name_and_unit(first[0])[0] in KNOWN_NAMES:
        return True
    if options.columns or any(
        name_and_unit(cell)[0] in KNOWN_NAMES for cell in first if all(cell not in cells for cells in body)
    ):
        return False
    words = [word for cells in body for word in cells]
    repeats = 2 * len(set(body)) <= len(body) or len({cells[:1] for cells in body}) == 1
    return repeats and any(len(word) > 1 and not is_number(word) for word in words)


def _table(rows: list[Row], comments: list[str], options: Reading, delimiter: str, whole: bool) -> Layout:
    later = [row.cells for row in rows[len(rows) // 2 :]]
    width = max(usual_width(later), 1)
    if not options.columns and 2 * sum(len(cells) == width for cells in later) <= len(later):
        raise InputError(_RAGGED)
    names, start, unit_row = find_header(rows, comments, width, options, delimiter)
    body = [row.cells for row in rows[start:] if len(row.cells) >= width and any(row.cells)]
    if names is None and not options.columns and any(len(row.cells) > width == 1 for row in rows[start:]):
        raise InputError(_RAGGED)
    cells = [[row[k] for row in body] for k in range(width)]
    layout = table_layout("table", Table(names, cells, whole), options, delimiter)
    layout.names = names or []
    layout.skip = rows[start].line if start < len(rows) else rows[-1].line + 1
    if layout.unit is None and layout.roles.clock is not None and layout.roles.clock < len(unit_row):
        layout.unit = name_and_unit(f"x ({unit_row[layout.roles.clock].strip('()[]')})")[1]
    if delimiter:
        layout.description += f"; separated by {NAMES.get(delimiter, quoted(delimiter))}"
    if titles := start - bool(names and any(row.cells[-1:] == names[-1:] for row in rows[:start])):
        layout.description += f"; {counted(titles, 'title line')} skipped"
    if width == 1 and not names and len(body) >= 50 and not is_number(body[0][0]) and body[0] not in body[1:]:
        layout.hints.append(
            f"the first label, {quoted(body[0][0])}, does not recur. If it is a heading, pass --header."
        )
    return layout


def _are_numbers(cells: list[str], options: Reading) -> bool:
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
