"""One cell of text as a label or a number."""

import re
import unicodedata
from decimal import Decimal

from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import Label, normalise
from streaming_ep.common.limits import MAX_LABEL_LENGTH

# No leading zero: "01" and "1" may be different states.
_LABEL_NUMBER = re.compile(r"[+-]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_NUMBER = re.compile(r"[+-]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_GROUP_SPACE = re.compile(r"(?<=\d)['’ \u00a0\u202f](?=\d{3}(\D|$))")
_PLAIN_DIGITS = str.maketrans("−０１２３４５６７８９．", "-0123456789.")
_PLACEHOLDERS = {
    "na",
    "n/a",
    "<na>",
    "null",
    "none",
    "nil",
    "?",
    "-",
    "--",
    "inf",
    "-inf",
    "+inf",
    "infinity",
}
SPREADSHEET_ERRORS = ("#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#NULL!")


def parse_label(cell: str, decimal: str = ".") -> Label | None:
    """A number if the text is one, None for an empty cell or NaN, and otherwise the text.

    >>> [parse_label(cell) for cell in ("2.000e+00", " 0.7", "01", "NA", "NaN", "")]
    [2, 0.7, '01', 'NA', None, None]
    """
    text = unicodedata.normalize("NFC", cell.strip())  # systems differ in how they store an accent
    if "\0" in text or "\ufffd" in text:
        raise InputError(f"{quoted(ascii(text)[1:-1])} is not readable text. Is {Option('encoding')} right?")
    if text.lower() in ("nan", "-nan", "+nan"):
        return None
    numeral = (text.replace(",", ".") if decimal == "," else text).translate(_PLAIN_DIGITS)
    if len(text) <= MAX_LABEL_LENGTH and _LABEL_NUMBER.fullmatch(numeral):
        exact = Decimal(numeral)
        if exact != exact.to_integral_value():
            return normalise(float(exact))
        if -(2**63) <= exact < 2**64:
            return int(exact)
    return normalise(text)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell if cell.isascii() else cell.translate(_PLAIN_DIGITS)))


def is_placeholder(label: object) -> bool:
    """Does this label look like a mark for "no value"?"""
    return isinstance(label, str) and (label.lower() in _PLACEHOLDERS or label in SPREADSHEET_ERRORS)


def parse_number(cell: str, decimal: str) -> float:
    """
    >>> parse_number("1.234,5", ","), parse_number("1,234.5", ".")
    (1234.5, 1234.5)
    """
    text = _GROUP_SPACE.sub("", cell.translate(_PLAIN_DIGITS))
    group = "," if decimal == "." else "."
    try:
        if group in text and not _GROUPED[decimal].fullmatch(text):
            raise ValueError
        return float(text.replace(group, "").replace(",", "."))
    except ValueError:
        advice = f' with "{decimal}" as the decimal mark (see {Option("decimal")})' if is_number(cell) else ""
        raise InputError(f"{quoted(cell)} is not a number{advice}.") from None


def decimal_mark(cells: list[str], delimiter: str) -> str:
    """The decimal mark that these numbers use."""
    marked = [cell for cell in cells if is_number(cell) and ("," in cell or "." in cell)]
    for cell in marked:
        if "," in cell and "." in cell:
            return "," if cell.rindex(",") > cell.rindex(".") else "."
        mark, other = (",", ".") if "," in cell else (".", ",")
        if cell.count(mark) > 1:
            return other
        if not _GROUPED[other].fullmatch(cell):
            return mark
    # What is left reads both ways, like 1,234. The separator tells the convention.
    commas = [cell for cell in marked if "," in cell]
    if commas and delimiter != ";":
        raise InputError(
            f"in {quoted(commas[0])} the comma could mark decimals or thousands. Pass {Option('decimal')}."
        )
    return "," if commas or (delimiter == ";" and not marked) else "."
