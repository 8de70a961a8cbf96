"""Line breaks inside quoted cells."""

from __future__ import annotations

import re

from ...base.sizes import MAX_QUOTED_LINES

_ODD_LINE = re.compile(r'^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"[^"\n]*+$', re.MULTILINE)
_INSIDE = r'(?:[^"]++|"")*+'
_OPENING = re.compile(rf'(?:^|[,;\t|]) *"{_INSIDE}$')
_CLOSING = re.compile(rf'{_INSIDE}" *(?:$|[,;\t|])')
_STILL_INSIDE = re.compile(_INSIDE)
_FILLER = "//"  # a comment, which keeps the later lines' numbers


def folded(text: str, final: bool) -> tuple[str, str]:
    """Whole lines with each row on one of them, and the lines of a last row whose quote may yet be closed."""
    if '"' not in text or not _ODD_LINE.search(text):
        return text, ""
    lines = text.split("\n")
    start = 0
    while start < len(lines) - 1:
        row = lines[start]
        stop = start + 1
        while row.count('"') % 2 and _OPENING.search(row) and not row.startswith(("# ", "% ", _FILLER)):
            if stop == len(lines) - 1 and not final:
                return "\n".join([*lines[:start], ""]), "\n".join(lines[start:])
            fits = stop < len(lines) - 1 and (
                _STILL_INSIDE.fullmatch(lines[stop]) or _CLOSING.match(lines[stop])
            )
            if not fits or stop - start >= MAX_QUOTED_LINES:
                row = lines[start]
                stop = start + 1
                break
            row = f"{row} {lines[stop]}"
            stop = stop + 1
        lines[start:stop] = [row, *[_FILLER] * (stop - start - 1)]
        start = stop
    return "\n".join(lines), ""
