"""The layout of a file whose lines each hold a whole trajectory."""

from __future__ import annotations

from streaming_ep.common.errors import InputError

from ...base.cells import decimal_mark, is_number, is_placeholder
from ...base.options import ResolvedOptions
from ...reading.roles import KNOWN_NAMES, Table, is_counter, is_signal, name_and_unit
from ..matrices import leading_columns, orientation_doubt, trailing_doubt
from .headers import Row
from .layout import Layout, are_numbers
from .splitting import NAMES

_DEEPEST_HEADER = 5


def sequence_layout(rows: list[Row], options: ResolvedOptions, delimiter: str) -> Layout:
    rows = [row for row in rows if any(row.cells)] or rows
    rows = [row for row in rows if not (options.letters and "".join(row.cells).startswith(">"))] or rows
    above = (
        1 if options.header else 0 if options.header is False else max(titles(rows), _down_to_header(rows))
    )
    names, body = rows[above - 1].cells if above else [], [row.cells for row in rows[above:]]
    first, stop = options.skip_columns or int(len(names) > 1 and not names[0]), None
    if options.letters and options.column is not None:
        first = Table(names, [[] for _ in rows[-1].cells], False).find(options.column)
        stop = first + 1
    elif (
        options.letters
        and not first
        and len(body) >= 2
        and all(len(c) > 1 and len(c[-1]) > len(c[0]) + 3 for c in body)
    ):
        raise InputError(f"each row seems to start with its name. Pass --skip-columns {len(body[0]) - 1}.")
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
    if is_signal(cells[:-1] or cells) and not options.any_label:
        raise InputError(
            f"this is a signal ({', '.join(cells[:2])}, …), not labels. Assign each sample to a state first."
        )
    layout.numeric, layout.doubt = (
        are_numbers(cells, options),
        orientation_doubt(body, by_rows=True) or trailing_doubt(body),
    )
    layout.decimal = options.decimal or decimal_mark(cells, ";")
    return layout


def _down_to_header(rows: list[Row]) -> int:
    return next((k + 1 for k in reversed(range(min(len(rows), _DEEPEST_HEADER))) if _is_header(rows[k:])), 0)


def _is_header(rows: list[Row]) -> bool:
    """The columns' numbers, or names of which none is a label below."""
    first, below = rows[0].cells, {cell for row in rows[1:] for cell in row.cells[1:]}
    if len(first) > 3 and not first[0] and is_counter(first[1:]):
        return True
    unseen = sum(cell not in below for cell in first)
    if not is_counter(first[1:]) and all(map(is_number, first)):
        return False  # among many states, a row may well share none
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
    words, numbers = [cell for cell in cells if not is_number(cell)], list(filter(is_number, cells))
    return bool(words) and (not numbers or is_counter(numbers) or 2 * len(set(words)) >= len(cells))
