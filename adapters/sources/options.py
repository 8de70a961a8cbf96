"""How to read a source, where it cannot be told from the data."""

import codecs
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from streaming_ep.errors import InputError
from streaming_ep.labels import Label

Column = str | int  # a name, or a number counted from 1


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The command's flags of the same names. All are optional."""

    column: Column | None = None
    time_column: Column | None = None
    dwell_column: Column | None = None
    trajectory_column: Column | None = None
    rows: bool = False
    delimiter: str | None = None  # one character; " " is any run of blanks, "" is none
    decimal: Literal[".", ","] | None = None
    header: bool | None = None
    skip_lines: int = 0
    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    any_label: bool = False

    # From the estimator; see Source.prepare.
    _missing: frozenset[Label] = field(default=frozenset(), repr=False)
    _named: frozenset[Label] = field(default=frozenset(), repr=False)
    _time_unit: str | None = field(default=None, repr=False)
    _has_dt: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        if self.time_column is not None and self.dwell_column is not None:
            raise InputError("give --time-column or --dwell-column, not both.")
        if self.rows and (self.timed or self.trajectory_column is not None):
            raise InputError("with --rows every cell is a label, so there is no time or trajectory column.")
        if self.delimiter is not None and (len(self.delimiter) > 1 or self.delimiter in ('"', "\n", "\r")):
            raise InputError("--delimiter is one character, or tab, space or none.")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                b"".decode(self.encoding), "a".encode(self.encoding)
            except LookupError:
                raise InputError(f'"{self.encoding}" is not a known text encoding.') from None

    @property
    def timed(self) -> bool:
        return self.time_column is not None or self.dwell_column is not None

    @property
    def columns(self) -> list[Column]:
        wanted = (self.column, self.time_column, self.dwell_column, self.trajectory_column)
        return [column for column in wanted if column is not None]

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        public = (f for f in fields(self) if not f.name.startswith("_"))
        return {f.name: str(getattr(self, f.name)) for f in public if getattr(self, f.name) != f.default}
