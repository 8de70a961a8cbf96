"""Cells to labels, remembering each answer."""

from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import Label, normalise
from streaming_ep.common.limits import MAX_LABEL_LENGTH, MAX_STATES

from ..base.cells import is_number, is_placeholder, parse_label, parse_number
from ..base.context import Context
from ..base.options import ResolvedOptions
from .matrices import letters_doubt
from .text.characters import is_utf8, legacy_text


class Vocabulary(dict[str, Label | None]):
    def __init__(self, context: Context, numeric: bool, decimal: str, legacy: bool) -> None:
        """With `numeric`, the labels are numbers, so text among them is suspect."""
        self._options = context.options
        self._notes = context.notes
        self._numeric = numeric
        self._decimal = decimal
        self._legacy = legacy

    def label_of(self, cell: Any) -> Label | None:
        """Text in a file is read as usual, so "2" is 2. float32 goes by its digits, so 0.7 is 0.7."""
        if isinstance(cell, str):
            return normalise(cell) if self._options.verbatim else self[cell]
        if isinstance(cell, np.float32 | np.float16) and np.isfinite(cell):
            return parse_label(str(cell))
        if isinstance(cell, np.datetime64 | UUID) or hasattr(cell, "isoformat"):
            return str(cell)
        return normalise(float(cell) if isinstance(cell, Decimal) else cell)

    def __missing__(self, cell: str) -> Label | None:
        if not is_utf8(cell):
            if not self._legacy:
                raise InputError(
                    "the label is not UTF-8 text. If the file has another encoding, "
                    f"pass {Option('encoding')}."
                )
            self._notes.describe(f"text that is not UTF-8 taken as Windows-1252 (see {Option('encoding')})")
        if len(cell) > MAX_LABEL_LENGTH and letters_doubt([cell]):
            raise InputError(
                f"a label is longer than the limit of {MAX_LABEL_LENGTH} characters. "
                f"If each is a label, pass {Option('letters')}."
            )
        if self._options.takes_samples and cell.lower().lstrip("+-") in ("inf", "infinity"):
            return None
        label = parse_label(legacy_text(cell), self._decimal)
        if (
            self._numeric
            and not self._options.takes_samples
            and isinstance(label, str)
            and label not in self._options.named
            and not is_number(label)
        ):
            raise InputError(
                f"{quoted(label)} is text among labels that are numbers. "
                f"Pass {Option('missing')} with it if it means "
                f'"not observed", or {Option("any_label")} if it is a state.'
            )
        if self._options.takes_samples and isinstance(label, str):
            return _sample(label, self._options)
        if len(self) > 2 * MAX_STATES:
            self.clear()
        self[cell] = label
        return label


def _sample(text: str, options: ResolvedOptions) -> float | None:
    """A sample that is no plain number is a gap if it stands for no value."""
    if is_placeholder(text) or text in options.missing:
        return None
    return parse_number(text, options.decimal or ".")
