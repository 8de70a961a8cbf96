"""What a workbook would unpack to, told before it is. A sheet is held as a full rectangle."""

from __future__ import annotations

import re
import zipfile
from functools import reduce
from typing import IO
from xml.parsers import expat

from ..base.sizes import MIB
from .stored import Allowance

_CELL = 32  # bytes
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>\s*<(?!/)')


def check_size(archive: zipfile.ZipFile, allowance: Allowance) -> None:
    allowance.take("parts", sum(part.file_size for part in archive.infolist()))
    for name in archive.namelist():
        if "worksheets/" in name or name == "content.xml":
            with archive.open(name) as part:
                cells = _OpenDocument(part).cells if name == "content.xml" else _excel_cells(part)
            allowance.take(name, cells * _CELL)


def _excel_cells(part: IO[bytes]) -> int:
    width = height = 0
    rest = b""
    while data := part.read(MIB):
        if places := _FILLED_CELL.findall(rest + data):
            columns, rows = map(set, zip(*places, strict=True))
            width = max(width, *(reduce(lambda n, letter: 26 * n + letter - 64, name, 0) for name in columns))
            height = max(height, *map(int, rows))
        rest = data[-200:]
    return width * height


class _OpenDocument:
    """Its rows and cells may each be repeated any number of times."""

    def __init__(self, part: IO[bytes]) -> None:
        self._earlier = self._row = self._column = self._height = self._width = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.ParseFile(part)

    @property
    def cells(self) -> int:
        return self._earlier + self._height * self._width

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._earlier = self.cells
            self._row = self._height = self._width = 0
        elif tag == "table:table-row":
            self._row += int(attributes.get("table:number-rows-repeated", 1))
            self._column = 0
        elif tag.endswith("table-cell"):
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self._height = self._row
                self._width = max(self._width, self._column)
