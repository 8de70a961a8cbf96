"""A user's model: rows of from, to and rate, with the reverse rate as an optional fourth cell."""

from pathlib import Path

from streaming_ep.errors import InputError
from streaming_ep.labels import Label

from .cells import decimal_mark, is_number, parse_label, parse_number
from .text.decoding import Decoder, legacy_text
from .text.splitting import choose_delimiter, is_comment, split, split_or_nothing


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
        [cell for line in lines.values() for cell in split_or_nothing(line, delimiter)[2:]], delimiter
    )
    rates: dict[tuple[Label, Label], float] = {}
    for number, line in lines.items():
        try:
            cells = split(line.rstrip(delimiter + " "), delimiter)
            if not rates and not any(map(is_number, cells[2:])) and number != max(lines):
                continue  # a title or the header
            tail, head = (parse_label(cell) for cell in [*cells, ""][:2])
            if tail is None or head is None or len(cells) not in (3, 4):
                raise InputError("a row holds from, to and rate, and may add the reverse rate.")
            for pair, cell in zip(((tail, head), (head, tail)), cells[2:], strict=False):
                if pair in rates:
                    raise InputError(f"the rate from {pair[0]} to {pair[1]} is given twice.")
                rates[pair] = parse_number(cell, decimal)
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    return rates
