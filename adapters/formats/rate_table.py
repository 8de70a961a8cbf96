"""A user's model: rows of from, to and rate, with the reverse rate as an optional fourth cell."""

from pathlib import Path

from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import Label

from ..base.cells import decimal_mark, parse_label, parse_number
from ..base.column_names import name_and_unit
from .text.characters import Decoder, legacy_text
from .text.splitting import choose_delimiter, is_comment, split_or_nothing

_NAMES = (("from", "source"), ("to", "target"), ("rate", "k", "forward"), ("reverse", "back", "backward"))


def read_rates(path: str) -> dict[tuple[Label, Label], float]:
    try:
        text = legacy_text(Decoder(None).decode(Path(path).read_bytes(), final=True))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. A model is hill, ring, or a file of rates.") from None
    lines = {
        n: line for n, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;") and not is_comment(line)
    }
    delimiter = choose_delimiter(list(lines.values()), None)
    decimal = decimal_mark(
        [cell for line in lines.values() for cell in split_or_nothing(line, delimiter)], delimiter
    )
    rows = {number: split_or_nothing(line, delimiter) for number, line in lines.items()}
    start, columns = _header(rows)
    rates: dict[tuple[Label, Label], float] = {}
    for number in (number for number in rows if number > start):
        try:
            cells = [cell for k in columns for cell in rows[number][k : k + 1]]
            tail, head = (parse_label(cell) for cell in [*cells, "", ""][:2])
            if tail is None or head is None or len(cells) < 3 or not cells[2]:
                raise InputError("a row holds from, to and rate, and may add the reverse rate.")
            for pair, cell in zip(((tail, head), (head, tail)), filter(None, cells[2:]), strict=False):
                if pair in rates:
                    raise InputError(f"the rate from {pair[0]} to {pair[1]} is given twice.")
                rates[pair] = parse_number(cell, decimal)
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    return rates


def _header(rows: dict[int, list[str]]) -> tuple[int, list[int]]:
    """The header's line, or 0, and the columns of from, to, rate and reverse rate."""
    for number, cells in rows.items():
        names = [name_and_unit(cell)[0] for cell in cells]
        found = [next((k for k, name in enumerate(names) if name in role), None) for role in _NAMES]
        if None not in found[:3]:
            return number, [k for k in found if k is not None]
    return 0, [0, 1, 2, 3]
