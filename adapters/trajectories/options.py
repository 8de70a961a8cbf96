"""How to read a source, where it cannot be told from the data."""

import codecs
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, Self

from streaming_ep.errors import InputError
from streaming_ep.labels import Label

if TYPE_CHECKING:
    from streaming_ep.counting.settings import Settings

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
        values = ((f, getattr(self, f.name)) for f in fields(ReadOptions))
        return {f.name: str(value) for f, value in values if value != f.default}


@dataclass(frozen=True, kw_only=True)
class Reading(ReadOptions):
    """The options, with those settings of the estimator that change how input is read."""

    missing: frozenset[Label] = frozenset()
    named: frozenset[Label] = frozenset()  # every label that a setting names
    time_unit: str | None = None
    dt: float | None = None

    @classmethod
    def of(
        cls, options: ReadOptions, settings: "Settings | None" = None, time_unit: str | None = None
    ) -> Self:
        given = {f.name: getattr(options, f.name) for f in fields(ReadOptions)}
        if settings is None:
            return cls(**given)
        missing = frozenset(settings.missing)
        return cls(**given, missing=missing, named=settings.named_labels, time_unit=time_unit, dt=settings.dt)
