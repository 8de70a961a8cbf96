"""Excel and OpenDocument workbooks. A sheet is read as text would be, and no formula is run."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import IO, Any

from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError

from ..base.context import Context
from ..base.extras import require
from .stored import Allowance
from .table import Piece
from .text.reader import TextReader
from .workbook_sizes import check_size

_STYLES = "xl/styles.xml"
_SAMPLED_ROWS = 2000
_LONGEST_DURATION = 366  # days; a date in 1900 is a duration
_NOTES = 10  # rows; beside a long sheet, one this short holds notes


def read_workbook(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    require("formats", "python_calamine")
    from python_calamine import CalamineWorkbook

    if zipfile.is_zipfile(file):
        check_size(zipfile.ZipFile(file), allowance)
    file.seek(0)
    sheet = _sheet(CalamineWorkbook.from_filelike(file), context.options.sheet)
    context.options.refuse(["delimiter", "encoding"], "a workbook")
    context.notes.describe(f"the sheet {quoted(sheet.name)} of a workbook")
    options = replace(
        context.options, delimiter="\t", encoding="utf-8", decimal=context.options.decimal or "."
    )
    reader = TextReader(replace(context, options=options))
    rows = iter(_with_exact_times(sheet, file))
    while piece := list(islice(rows, 10_000)):
        lines = "".join("\t".join(map(_text, row)) + "\n" for row in piece)
        yield from reader.feed(lines.encode(errors="replace"))
    yield from reader.finish(complete=True)


def _with_exact_times(sheet: Any, file: IO[bytes]) -> list[list[Any]]:
    """A cell that is formatted as a time comes rounded to the millisecond, and without its days.

    So the sheet is read once more with no formats, which gives the days that Excel stores.
    """
    from python_calamine import CalamineWorkbook

    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    has_times = any(
        isinstance(cell, time | timedelta | datetime) for row in rows[:_SAMPLED_ROWS] for cell in row
    )
    if not has_times or not zipfile.is_zipfile(file) or _STYLES not in zipfile.ZipFile(file).namelist():
        return rows
    plain = io.BytesIO()
    with zipfile.ZipFile(file) as styled, zipfile.ZipFile(plain, "w") as copy:
        for name in styled.namelist():
            copy.writestr(name, b"<styleSheet></styleSheet>" if name == _STYLES else styled.read(name))
    plain.seek(0)
    stored = (
        CalamineWorkbook.from_filelike(plain).get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
    )
    return [list(map(_exact, shown, days)) for shown, days in zip(rows, stored, strict=True)]


def _exact(shown: Any, days: Any) -> Any:
    if not isinstance(shown, time | timedelta | date) or not isinstance(days, int | float):
        return shown
    if not isinstance(shown, date) or days < _LONGEST_DURATION:
        return timedelta(days=days)
    return shown


def _sheet(workbook: Any, wanted: str | int | None) -> Any:
    names = workbook.sheet_names
    if wanted is not None:
        found = [name for name in names if name.casefold() == str(wanted).casefold()]
        found = found or (names[int(wanted) - 1 : int(wanted)] if str(wanted).isdecimal() else [])
        if not found:
            raise InputError(
                f"no sheet is named {quoted(wanted)}. The sheets are {', '.join(map(quoted, names))}."
            )
        return workbook.get_sheet_by_name(found[0])
    sheets = list(map(workbook.get_sheet_by_name, names))
    filled = [sheet for sheet in sheets if sheet.height] or sheets[:1]
    tallest = max((sheet.height for sheet in filled), default=0)
    filled = [
        sheet for sheet in filled if sheet.height > _NOTES or 20 * sheet.height > tallest or not tallest
    ]
    if len(filled) != 1:
        listed = ", ".join(f"{quoted(sheet.name)} ({sheet.height} × {sheet.width})" for sheet in filled[:12])
        raise InputError(f"several sheets hold data. Choose with {Option('sheet')}: {listed}.")
    return filled[0]


def _text(value: Any) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, str):
        text = " ".join(value.split())
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
