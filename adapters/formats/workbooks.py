"""Excel and OpenDocument workbooks. A sheet is read as text would be, and no formula is run."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import reduce
from itertools import islice
from typing import IO, Any

from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError

from ..base.context import Context
from ..base.events import Event
from ..base.extras import require
from ..base.sizes import MIB
from .stored import Allowance
from .text.reader import TextReader

_CELL = 32  # bytes; a sheet is held as a full rectangle
_NOTES = 10  # rows; beside a long sheet, one this short holds notes
_PLACE = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"')


def read_workbook(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[list[Event]]:
    require("formats", "python_calamine")
    from python_calamine import CalamineWorkbook

    if zipfile.is_zipfile(file):
        _check_size(zipfile.ZipFile(file), allowance)
    file.seek(0)
    sheet = _sheet(CalamineWorkbook.from_filelike(file), context.options.sheet)
    context.notes.describe(f"the sheet {quoted(sheet.name)} of a workbook")
    options = replace(
        context.options, delimiter="\t", encoding="utf-8", decimal=context.options.decimal or "."
    )
    reader, rows = (
        TextReader(context.name, options, context.notes, live=False),
        iter(sheet.to_python(skip_empty_area=False)),
    )
    while piece := list(islice(rows, 10_000)):
        yield reader.feed(
            "".join("\t".join(map(_text, row)) + "\n" for row in piece).encode(errors="replace")
        )
    yield reader.finish(complete=True)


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
        raise InputError(f"several sheets hold data. Choose with --sheet: {listed}.")
    return filled[0]


def _check_size(archive: zipfile.ZipFile, allowance: Allowance) -> None:
    allowance.take("parts", sum(part.file_size for part in archive.infolist()))
    for name in (name for name in archive.namelist() if "worksheets/" in name):
        width, height, rest = 0, 0, b""
        with archive.open(name) as part:
            while data := part.read(MIB):
                if places := _PLACE.findall(rest + data):
                    columns, rows = map(set, zip(*places, strict=True))
                    width = max(
                        width, *(reduce(lambda n, letter: 26 * n + letter - 64, c, 0) for c in columns)
                    )
                    height = max(height, *map(int, rows))
                rest = data[-32:]
        allowance.take(name, width * height * _CELL)


def _text(value: Any) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, str):
        text = " ".join(value.split())
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
