"""Cells to labels, remembering each answer."""

from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import Label
from streaming_ep.common.limits import MAX_LABEL_LENGTH, MAX_STATES

from ..formats.matrices import letters_doubt
from ..formats.text.characters import is_utf8, legacy_text
from ..formats.text.layout import Layout
from .cells import is_number, parse_label
from .events import Notes
from .options import ResolvedOptions


class Vocabulary(dict[str, Label | None]):
    def __init__(self, layout: Layout, options: ResolvedOptions, notes: Notes) -> None:
        self._layout, self._named, self._notes = layout, options.named, notes

    def __missing__(self, cell: str) -> Label | None:
        if not is_utf8(cell):
            if not self._layout.legacy:
                raise InputError(
                    "the label is not UTF-8 text. If the file has another encoding, pass --encoding."
                )
            self._notes.describe("text that is not UTF-8 taken as Windows-1252 (see --encoding)")
        if len(cell) > MAX_LABEL_LENGTH and letters_doubt([cell]):
            raise InputError(
                f"a label is longer than the limit of {MAX_LABEL_LENGTH} characters. "
                "If each is a label, pass --letters."
            )
        label = parse_label(legacy_text(cell), self._layout.decimal)
        if (
            self._layout.numeric
            and isinstance(label, str)
            and label not in self._named
            and not is_number(label)
        ):
            raise InputError(
                f"{quoted(label)} is text among labels that are numbers. Pass --missing with it if it means "
                '"not observed", or --any-label if it is a state.'
            )
        if len(self) > 2 * MAX_STATES:
            self.clear()
        self[cell] = label
        return label
