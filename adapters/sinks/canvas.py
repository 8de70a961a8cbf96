"""A matplotlib figure that keeps its style whenever it is drawn, and shows in a notebook with no pyplot."""

from __future__ import annotations

import io
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

# No label is read as mathematics, and text in vector files stays text that a journal can edit.
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 8,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}


def styled() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_STYLE)


class Canvas(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()
