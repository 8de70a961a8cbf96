"""How to read a source, where it cannot be told from the data."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, Self, cast

from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import Label
from streaming_ep.common.units import SECONDS, duration, positive

if TYPE_CHECKING:
    from streaming_ep.counting.inputs.settings import Settings

Column = str | int  # a name, or a number counted from 1


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The command's flags of the same names. All are optional."""

    column: Column | None = None
    time_column: Column | None = None
    dwell_column: Column | None = None
    end_column: Column | None = None
    to_column: Column | None = None
    trajectory_column: Column | Sequence[Column] | None = None
    rows: bool = False
    columns: bool = False
    letters: bool = False
    skip_columns: int = 0
    max_gap: float | str | None = None
    frame_time: float | None = None  # the time columns count frames of this length
    tick: float | str | None = None  # the times are whole multiples of this frame time
    sheet: Column | None = None
    as_is: bool = False
    delimiter: str | None = None  # one character; " " is any run of blanks, "" is none
    decimal: Literal[".", ","] | None = None
    header: bool | None = None
    skip_lines: int = 0
    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    any_label: bool = False

    def __post_init__(self) -> None:
        keys = self.keys
        object.__setattr__(
            self, "trajectory_column", tuple(keys) if len(keys) > 1 else keys[0] if keys else None
        )
        if self.end_column is not None and (self.time_column is None or self.dwell_column is not None):
            raise InputError(
                "--end-column needs --time-column for the starts, and takes the place of --dwell-column."
            )
        if (self.rows or self.letters) and (self.timed or keys or self.to_column is not None):
            raise InputError(
                "with --rows or --letters every cell is a label, so there is no time or trajectory column."
            )
        if self.columns and (
            self.rows or self.letters or keys or self.to_column is not None or self.has_spans
        ):
            raise InputError(
                "with --columns each column is a trajectory, and only --time-column can go with it."
            )
        if not isinstance(self.skip_columns, int) or self.skip_columns < 0:
            raise InputError(f"--skip-columns is a whole number from 0, not {self.skip_columns!r}.")
        if self.max_gap is not None and self.time_column is None:
            raise InputError("--max-gap needs --time-column.")
        if self.tick is not None and not self.timed:
            raise InputError("--tick needs --time-column or --dwell-column. For a label a frame, pass --dt.")
        self.longest_hole(None, None)
        self.tick_in(None, None)
        positive("frame_time", self.frame_time)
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
    def has_spans(self) -> bool:
        """Each row says how long it lasts."""
        return self.dwell_column is not None or self.end_column is not None

    @property
    def keys(self) -> list[Column]:
        given = self.trajectory_column
        return (
            [] if given is None else list(given) if isinstance(given, list | tuple) else [cast(Column, given)]
        )

    @property
    def named_columns(self) -> list[Column]:
        wanted = (
            self.column,
            self.time_column,
            self.dwell_column,
            self.end_column,
            self.to_column,
            *self.keys,
        )
        return [column for column in wanted if column is not None]

    def longest_hole(self, file_unit: str | None, run_unit: str | None) -> float | None:
        """`max_gap` in the file's unit. A bare number is in the run's."""
        if self.max_gap is None or str(self.max_gap) in ("0", "0.0", "inf"):
            return None if self.max_gap is None else float(self.max_gap)
        return _in_file_unit("max_gap", self.max_gap, file_unit, run_unit)

    def tick_in(self, file_unit: str | None, run_unit: str | None) -> float | None:
        return None if self.tick is None else _in_file_unit("tick", self.tick, file_unit, run_unit)

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = ((f, getattr(self, f.name)) for f in fields(ReadOptions))
        return {f.name: str(value) for f, value in values if value != f.default}


def _in_file_unit(name: str, given: float | str, file_unit: str | None, run_unit: str | None) -> float | None:
    amount, unit = duration(name, given, run_unit or file_unit)
    if unit and file_unit and {unit, file_unit} <= SECONDS.keys():
        return (amount or 0) * SECONDS[unit] / SECONDS[file_unit]
    return amount


@dataclass(frozen=True, kw_only=True)
class ResolvedOptions(ReadOptions):
    """The options, with those settings of the estimator that change how input is read."""

    missing: frozenset[Label] = frozenset()
    named: frozenset[Label] = frozenset()  # every label that a setting names
    time_unit: str | None = None
    dt: float | None = None
    verbatim: bool = False  # text in memory is not read for numbers

    @classmethod
    def of(
        cls, options: ReadOptions, settings: "Settings | None" = None, time_unit: str | None = None
    ) -> Self:
        given = {f.name: getattr(options, f.name) for f in fields(ReadOptions)}
        if settings is None:
            return cls(**given)
        missing = settings.gap_labels
        return cls(**given, missing=missing, named=settings.named_labels, time_unit=time_unit, dt=settings.dt)
