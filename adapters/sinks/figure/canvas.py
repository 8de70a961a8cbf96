"""A matplotlib figure that keeps its style whenever it is drawn, and shows in a notebook with no pyplot."""

from __future__ import annotations

import io
import re
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

BLUE = "#0072b2"
ORANGE = "#d55e00"
GREY = "#777777"

# No label is read as mathematics, and text in vector files stays text that a journal can edit.
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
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


def typeset(text: str) -> str:
    """For mathtext, in which only the unit is mathematics."""
    return re.sub(r"(?<=[ (])k_B(?=[/)])", r"$k_\\mathrm{B}$", text.replace("$", r"\$"))
