"""One line to cells, and which separator a file uses."""

import csv
import re
from collections import Counter

from streaming_ep.common.errors import InputError

from ...base.cells import SPREADSHEET_ERRORS, is_number
from ...base.times import is_clock_or_date

BLANKS = " "
NONE = ""
LETTERS = "letters"  # each character is a cell
NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", BLANKS: "spaces"}
COMMENT_MARKS = ("#", "%", "//", "```", "\\\t")  # the last starts Audacity's lines of frequencies

_TRAILING_COMMENT = re.compile(r"(?<=\S)[ \t]+#( [^\"]*)?$")
_WORD = re.compile(
    r'"((?:[^"]|"")*)"(?=[ \t]|$)'  # in quotes
    r"|(\d{1,4}[-/.](?:\d\d?|[A-Za-z]{3})[-/.]\d{1,4} \d\d?:[^ \t]+(?: [AP]M)?"  # a date with its time
    r"|-?\d+ days? \d\d:[^ \t]+"  # a timedelta
    r"|[^ \t]+(?: [AP]M\b| [(\[]\w{1,3}[)\]](?![^ \t]))?)"  # a word, perhaps with AM or a unit
)
_DECIMAL_COMMA = re.compile(r"[+-]?[\d.:]+,\d+([eE][+-]?\d+)?")


def is_comment(line: str) -> bool:
    text = line.lstrip()
    return text.startswith(COMMENT_MARKS) and not text.startswith(SPREADSHEET_ERRORS)


def split(line: str, delimiter: str) -> list[str]:
    """
    >>> split('1.5, "open, fast"  # a note', ","), split("2026-01-02 10:00:00 A", " ")
    (['1.5', 'open, fast'], ['2026-01-02 10:00:00', 'A'])
    """
    if delimiter == LETTERS:
        return list(line.strip())
    if "#" in line:
        line = _TRAILING_COMMENT.sub("", line)
    if delimiter == BLANKS:
        if '"' in line or ":" in line or "(" in line or "[" in line:
            return [word or inside.replace('""', '"') for inside, word in _WORD.findall(line)]
        return line.split() if line.isascii() else re.findall(r"[^ \t]+", line)
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)] if delimiter else [line.strip()]
    if delimiter == NONE:
        text = line.strip()
        return [
            text[1:-1].replace('""', '"').strip() if len(text) > 1 and text[0] == text[-1] == '"' else text
        ]
    try:
        cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"the quotes cannot be read: {error}.") from None
    if cells[-1].endswith("\n"):
        raise InputError("a quote is not closed.")
    return [cell.strip() for cell in cells]


def split_or_nothing(line: str, delimiter: str) -> list[str]:
    try:
        return split(line, delimiter)
    except InputError:
        return []


def choose_delimiter(lines: list[str], decimal: str | None, share: float = 0.5) -> str:
    """The first separator that more than this share of the lines hold."""
    for delimiter in ("\t", ";", ",", "|", BLANKS):
        rows = [split_or_nothing(line, delimiter) for line in lines]
        if delimiter == decimal or sum(len(row) > 1 for row in rows) <= share * len(rows):
            continue
        if delimiter == "," and decimal is None and _commas_are_decimal(lines):
            continue
        if delimiter == "\t" and _tabs_are_padding(lines):
            continue
        return delimiter
    return NONE


def usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, reversed(rows))).most_common(1)[0][0]


def is_numeric(cell: str) -> bool:
    return is_number(cell) or is_clock_or_date(cell)


def _commas_are_decimal(lines: list[str]) -> bool:
    """As in "0,5 A", or in a list of whole numbers written as 1,0 and 2,0."""
    rows = [split(line, BLANKS) for line in lines if "," in line]
    if not all(_DECIMAL_COMMA.fullmatch(cell) for row in rows for cell in row if "," in cell):
        return False
    if all(len(row) > 1 for row in rows):
        return True
    whole = all(re.fullmatch(r"[+-]?\d+,0+([eE]\+?\d+)?", row[0]) for row in rows)
    # A rising first column beside a state that has stayed 0 looks the same, but never repeats.
    return whole and len({row[0] for row in rows}) < len(rows)


def _tabs_are_padding(lines: list[str]) -> bool:
    return all(re.search(r"[,;]\t", line) for line in lines)
