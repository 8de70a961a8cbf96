"""The layout of a file whose lines each hold a whole trajectory."""

from __future__ import annotations

from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError

from ...base.cells import decimal_mark, is_number, is_placeholder
from ...base.column_kinds import are_numbers, is_counter, refuse_signal
from ...base.column_names import KNOWN_NAMES, find_column, name_and_unit
from ...base.options import ResolvedOptions
from ..matrices import leading_columns, orientation_doubt, trailing_doubt
from ..signal_doubts import padding_doubt
from .headers import Row
from .layout import Layout
from .splitting import NAMES

_DEEPEST_HEADER = 5


def sequence_layout(rows: list[Row], options: ResolvedOptions, delimiter: str) -> Layout:
    rows = [row for row in rows if any(row.cells)] or rows
    rows = [row for row in rows if not (options.letters and "".join(row.cells).startswith(">"))] or rows
    options.refuse(
        ["tick", "date_order", *["column"] * (not options.letters)], "lines in which every cell is a label"
    )
    if options.header is None:
        above = max(titles(rows), _down_to_header(rows), int(options.letters and _is_heading_word(rows)))
    else:
        above = int(options.header)
    names = rows[above - 1].cells if above else []
    body = [row.cells for row in rows[above:]]
    first = options.skip_columns or int(len(names) > 1 and not names[0])
    stop = None
    if options.letters and options.label_column is not None:
        first = find_column(
            [*names, *[""] * len(rows[-1].cells)][: len(rows[-1].cells)], options.label_column
        )
        stop = first + 1
    elif (
        options.letters
        and not first
        and len(body) >= 2
        and all(len(c) > 1 and len(c[-1]) > len(c[0]) + 3 for c in body)
    ):
        raise InputError(
            f"each row seems to start with its name. Pass {Option('skip_columns', len(body[0]) - 1)}."
        )
    elif options.header is not False and not (options.as_is or options.letters):
        first = leading_columns(body, first)
    body = [cells[first:stop] for cells in body]
    text = "one trajectory a row" if options.rows else "one long line of labels"
    text = (
        "one trajectory a row, each letter a label"
        if options.letters
        else f"{text}, separated by {NAMES.get(delimiter, 'line ends')}"
    )
    text += f", from column {first + 1} on" * bool(first) + ", below a header" * bool(above)
    layout = Layout(
        "sequence", text, rows[above].line if body else rows[-1].line + 1, delimiter, cells=(first, stop)
    )
    if options.letters:
        return layout
    cells = [cell for row in body for cell in row][:5000]
    refuse_signal(cells[:-1] or cells, options)
    layout.numeric = are_numbers(cells, options)
    if options.takes_samples:
        layout.doubt = padding_doubt(body, options)
    else:
        layout.doubt = orientation_doubt(body, by_rows=True) or trailing_doubt(body)
    layout.decimal = options.decimal or decimal_mark(cells, ";")
    return layout


def _down_to_header(rows: list[Row]) -> int:
    return next((k + 1 for k in reversed(range(min(len(rows), _DEEPEST_HEADER))) if _is_header(rows[k:])), 0)


def _is_header(rows: list[Row]) -> bool:
    """The columns' numbers, or names of which none is a label below."""
    first = rows[0].cells
    below = {cell for row in rows[1:] for cell in row.cells[1:]}
    if len(first) > 3 and not first[0] and is_counter(first[1:]):
        return True
    unseen = sum(cell not in below for cell in first)
    if not is_counter(first[1:]) and sum(map(is_number, first)) >= 0.8 * len(first):
        return False  # among many states, or samples, a row may well share none
    if len(rows) < 3 or len(first) < 4 or len(set(first)) < len(first) or len(first) != len(rows[1].cells):
        return False
    return 2 * unseen > len(first) if is_counter(first[1:]) else unseen == len(first)


def titles(rows: list[Row]) -> int:
    """How many leading rows cannot be trajectories: words above numbers, or a known heading."""
    numbers = all(is_number(cell) for cell in rows[-1].cells[:-1] or rows[-1].cells if cell)
    for count, row in enumerate(rows[:-1]):
        heading = any(name_and_unit(cell)[0] in KNOWN_NAMES - {"t", "start"} for cell in row.cells[:1])
        if not ((numbers and _is_wordy(row.cells)) or heading):
            return count
    return len(rows) - 1


def _is_wordy(cells: list[str]) -> bool:
    """Among numbers, a stray word such as "bleached" makes no title of its row."""
    cells = [cell for cell in cells if cell and cell.lower() != "nan" and not is_placeholder(cell)]
    words = [cell for cell in cells if not is_number(cell)]
    numbers = list(filter(is_number, cells))
    return bool(words) and (not numbers or is_counter(numbers) or 2 * len(set(words)) >= len(cells))


def _is_heading_word(rows: list[Row]) -> bool:
    """Above strings of letters: a short word, most of whose letters none of them has."""
    first = "".join(rows[0].cells)
    alphabet = {letter for row in rows[1:] for cell in row.cells for letter in cell}
    unseen = sum(letter not in alphabet for letter in first)
    return len(rows) > 3 and 2 < len(first) < 30 and len(set(first)) > 2 and 2 * unseen > len(first)
