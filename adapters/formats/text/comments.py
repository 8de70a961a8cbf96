"""Lines that start with a mark: comments, rows that look like them, and GROMACS and PLUMED headers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from .headers import is_blank
from .layout import Layout
from .splitting import BLANKS, is_comment, is_numeric, split_or_nothing

TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_XVG = re.compile(r"@\s*(title|subtitle|[xy]axis|TYPE|view|legend|s\d+|with|target)\b")
_X_UNIT = re.compile(r'@\s*xaxis\s+label\s+"[^"]*[(\[](.+?)[)\]]\s*"')
_LEGEND = re.compile(r'@\s*s(\d{1,3})\s+legend\s+"(.*)"')
_FIELDS = "#! FIELDS"
_MARKED_WORD = re.compile(r"[#%]\w+")
_HEADING = re.compile(
    r"\W+(mol(ecule)?|trace|traj(ectory)?|track|run|trial|subject|segment|replica|particle)[\s_:#=]*\d+\s*",
    re.IGNORECASE,
)


def is_heading(remark: str) -> bool:
    """Does this comment announce the next trajectory, and say nothing else?

    >>> is_heading("# Molecule 12"), is_heading("# step 1000"), is_heading("# run 3 was noisy")
    (True, False, False)
    """
    return bool(_HEADING.fullmatch(remark))


def is_remark(line: str, layout: Layout) -> bool:
    return is_comment(line) or (layout.dialect == "GROMACS" and line.startswith("@"))


def is_boundary_mark(line: str, layout: Layout) -> bool:
    if layout.kind == "dwt":
        return line.lstrip().lower().startswith("segment:")
    return line.startswith(_FIELDS) or (layout.dialect == "GROMACS" and line.strip() == "&")


def is_marked_row(line: str, layout: Layout) -> bool:
    """Is this line a row of the table, though it starts with # or %?"""
    cells = split_or_nothing(line, layout.delimiter)
    numbers = layout.numbers
    if len(cells) != len(numbers) or numbers[0] or not cells[0].startswith(("#", "%")):
        return False
    if any(number and cell and not is_numeric(cell) for number, cell in zip(numbers, cells, strict=True)):
        return False
    if [cells[0].lstrip("#% "), *cells[1:]] == layout.names:
        return False
    if any(numbers) and (layout.delimiter != BLANKS or len(cells[0]) > 1 or layout.starts_with_label):
        return True
    return (
        len(cells[0]) == 1
        if layout.delimiter != BLANKS and len(cells[0]) < 2
        else bool(re.match(r".\w\S*$", cells[0]))
    )


def data_lines(lines: Sequence[tuple[int, str]]) -> tuple[list[tuple[int, str]], str]:
    """The lines that are no remarks, and the program that wrote them, if its marks show."""
    texts = [line for _, line in lines]
    dialect = ""
    if any(map(_XVG.match, texts)):
        dialect = "GROMACS"
    elif any(text.startswith(_FIELDS) for text in texts):
        dialect = "PLUMED"
    layout = Layout("table", "", dialect=dialect)
    data = [(n, line) for n, line in lines if not (is_remark(line, layout) or is_boundary_mark(line, layout))]
    # Where most states are named like %open, few lines would be left to tell the layout from.
    words = {n: match[0] for n, line in lines if (match := _MARKED_WORD.match(line))}
    counts = Counter(words.values())
    marked = [(n, line) for n, line in lines if counts[words.get(n, "")] >= 3]
    among = marked and (not data or marked[-1][0] > data[0][0])
    return sorted(data + marked) if among and len(marked) > len(data) else data, dialect


def declared_header(remarks: Sequence[str], dialect: str, width: int) -> list[str] | None:
    """The columns' names, where GROMACS or PLUMED has given them. That of the time holds its unit."""
    if dialect == "PLUMED":
        return next((line.split()[2:] for line in reversed(remarks) if line.startswith(_FIELDS)), None)
    if dialect != "GROMACS":
        return None
    unit = next((match[1] for line in remarks if (match := _X_UNIT.match(line))), "").replace(r"\xm\f{}", "µ")
    legends = {int(match[1]): match[2] for line in remarks if (match := _LEGEND.match(line))}
    return [f"time ({unit})" if unit else "", *(legends.get(k, "") for k in range(width - 1))]


def is_summary(line: str, layout: Layout) -> bool:
    """Is this a line of words, or a total, such as programs write under a table?"""
    cells = split_or_nothing(line, layout.delimiter)
    if layout.width < 2 or not cells or not any(layout.numbers):
        return False
    if cells[0].lower().rstrip(":") in TOTALS and (layout.numbers[0] or not layout.has_total_as_label):
        return True
    words = [word for word in re.findall(r"\b[^\W\d]{3,}\b", line) if not is_blank(word)]
    return layout.numbers[0] and not is_numeric(cells[0]) and len(words) >= 2 and cells != layout.names
