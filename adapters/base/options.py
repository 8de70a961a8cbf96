"""How to read a source, where it cannot be told from the data."""

import codecs
import csv
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, Self, cast

from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import Label, condition_name
from streaming_ep.common.units import SECONDS, duration, positive

if TYPE_CHECKING:
    from streaming_ep.counting.inputs.settings import Settings

Column = str | int  # a name, or a number counted from 1

_MOST_CHANNELS = 2_000
SINGLE_COLUMNS = ("time_column", "dwell_column", "end_column", "to_column", "condition_column")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a source: the command's flags of the same names. All are optional.

    Parameters
    ----------
    column
        The data's column: a name, a number from 1, or a path. Several make a joint state, or
        coordinates.
    donor, acceptor
        The columns of two dyes' intensities, in place of `column`.
    time_column, dwell_column, end_column
        The columns of timestamps, of dwell times, and of the ends of bouts.
    to_column, trajectory_column
        The columns of the state jumped to, and of what tells molecules apart.
    where
        The rows to keep, such as {"status": 1}.
    condition, condition_column
        The condition from each time on, such as {"120s": "ATP"}; or the column of each row's.
    rows, columns, letters, skip_columns
        Each row, column or string of letters is a trajectory; and how many leading columns are no data.
    max_gap
        The longest hole in the times that is not a gap.
    frame_time, tick
        The time between frames, where the columns count frames, and where they are times measured in
        frames.
    sheet, dtype, channels
        A workbook's sheet; and for raw binary, the type of its numbers and how many channels take
        turns.
    delimiter, decimal, header, skip_lines, encoding, date_order
        These override what is detected in text.
    any_label, as_is
        Accept any cell as a label; and do not judge the table's structure.

    Examples
    --------
    >>> ReadOptions(time_column="t", where={"status": 1}).filters
    {'status': ('1',)}
    """

    column: Column | Sequence[Column] | None = None  # several make a joint state
    donor: Column | None = None  # with `acceptor`, the two dyes' intensities, in place of `column`
    acceptor: Column | None = None
    time_column: Column | None = None
    dwell_column: Column | None = None
    end_column: Column | None = None
    to_column: Column | None = None
    trajectory_column: Column | Sequence[Column] | None = None
    where: Mapping[Column, Any] | Sequence[str] | str | None = None
    condition_column: Column | None = None
    condition: Mapping[Any, Any] | Sequence[str] | str | None = None  # the time from which each holds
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
    dtype: str | None = None  # of raw binary numbers, as NumPy names it
    channels: int | None = None  # that are interleaved in it

    def __post_init__(self) -> None:
        keys = self.keys
        self._check_dyes()
        object.__setattr__(self, "trajectory_column", _one_or_several(keys))
        object.__setattr__(self, "column", _one_or_several(_listed(self.column)))
        object.__setattr__(self, "where", _filters(self.where))
        object.__setattr__(self, "condition", _schedule(self.condition))
        if self.condition and self.condition_column is not None:
            raise InputError(
                f"give the conditions by {Option('condition')} or by {Option('condition_column')}, not both."
            )
        if self.end_column is not None and self.dwell_column is not None:
            raise InputError(
                f"{Option('end_column')} takes the place of {Option('dwell_column')}. Give one of them."
            )
        table_only = bool(keys or self.where) or (self.to_column, self.condition_column) != (None, None)
        if (self.rows or self.letters) and (self.timed or table_only):
            raise InputError(
                f"with {Option('rows')} or {Option('letters')} every cell is a label, "
                "so no other column can be named."
            )
        if self.columns and (self.rows or keys or self.to_column is not None or self.has_spans):
            raise InputError(
                f"with {Option('columns')} each column is a trajectory, "
                f"and only {Option('time_column')} can go with it."
            )
        if len(self.label_columns) > 1 and (self.rows or self.letters or self.to_column is not None):
            raise InputError(
                f"a joint state cannot go with {Option('rows')} or {Option('letters')} or "
                f"{Option('to_column')}."
            )
        if not isinstance(self.skip_columns, int) or self.skip_columns < 0:
            raise InputError(f"{Option('skip_columns')} is a whole number from 0, not {self.skip_columns!r}.")
        if self.max_gap is not None and self.time_column is None:
            raise InputError(f"{Option('max_gap')} needs {Option('time_column')}.")
        self.longest_hole(None, None)
        self.tick_in(None, None)
        positive("frame_time", self.frame_time)
        if self.delimiter is not None and (len(self.delimiter) > 1 or self.delimiter in ('"', "\n", "\r")):
            raise InputError(f"{Option('delimiter')} is one character, or tab, space or none.")
        self._check_raw_binary()
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                b"".decode(self.encoding), "a".encode(self.encoding)
            except LookupError:
                raise InputError(f'"{self.encoding}" is not a known text encoding.') from None

    def _check_dyes(self) -> None:
        if (self.donor is None) != (self.acceptor is None):
            raise InputError(f"{Option('donor')} and {Option('acceptor')} go together. Give both.")
        if self.donor is not None and (_listed(self.column) or self.rows or self.columns):
            raise InputError(
                f"{Option('donor')} and {Option('acceptor')} name the two columns, "
                f"so leave out {Option('column')} and {Option('rows')} and {Option('columns')}."
            )

    def _check_raw_binary(self) -> None:
        if self.dtype is None:
            if self.channels is not None:
                raise InputError(f"{Option('channels')} needs {Option('dtype')}.")
            return
        object.__setattr__(self, "dtype", _number_type(self.dtype))
        channels = 1 if self.channels is None else self.channels
        if not isinstance(channels, int) or not 1 <= channels <= _MOST_CHANNELS:
            raise InputError(
                f"{Option('channels')} is a whole number from 1 to {_MOST_CHANNELS:,}, not {channels!r}."
            )
        if channels > 1 and not self.label_columns and not self.columns:
            raise InputError(f"pick one of the {channels} channels with {Option('column')}, counted from 1.")
        for name in (*TEXT_OPTIONS, "sheet", "rows", "letters", "decimal", "date_order"):
            if name in self.given():
                raise InputError(f"{Option(name)} has no effect on raw binary numbers. Leave it out.")

    @property
    def timed(self) -> bool:
        return self.time_column is not None or self.has_spans

    @property
    def has_spans(self) -> bool:
        """Each row says how long it lasts."""
        return self.dwell_column is not None or self.end_column is not None

    @property
    def keys(self) -> list[Column]:
        return _listed(self.trajectory_column)

    @property
    def label_columns(self) -> list[Column]:
        return _listed(self.column) or _listed(self.donor) + _listed(self.acceptor)

    @property
    def label_column(self) -> Column | None:
        """The first of them."""
        return next(iter(self.label_columns), None)

    @property
    def filters(self) -> dict[Column, tuple[str, ...]]:
        """The values to keep, by column."""
        return cast(dict[Column, tuple[str, ...]], self.where or {})

    @property
    def named_columns(self) -> list[Column]:
        single = (getattr(self, name) for name in SINGLE_COLUMNS)
        return [
            *self.label_columns,
            *(column for column in single if column is not None),
            *self.keys,
            *self.filters,
        ]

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


def _number_type(given: Any) -> str:
    """
    >>> _number_type("<i2"), _number_type("uint8")
    ('<i2', '|u1')
    """
    import numpy as np  # `--help` has no need of it

    with suppress(TypeError, ValueError, SyntaxError):
        if (kind := np.dtype(given)).kind in "biuf" and kind.itemsize <= 8:
            return str(kind.str)
    raise InputError(f"{Option('dtype')} is a type of number, such as <i2, uint8 or <f4, not {given!r}.")


def _listed(given: Column | Sequence[Column] | None) -> list[Column]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [cast(Column, given)]


def _one_or_several(columns: list[Column]) -> Column | tuple[Column, ...] | None:
    return tuple(columns) if len(columns) > 1 else next(iter(columns), None)


def _filters(given: Any) -> dict[Column, tuple[str, ...]] | None:
    """
    >>> _filters(["Event=N1,N2"]), _filters({"status": 1})
    ({'Event': ('N1', 'N2')}, {'status': ('1',)})
    """
    filters: dict[Column, tuple[str, ...]] = {}
    if isinstance(given, Mapping):
        for column, kept in given.items():
            values = kept if isinstance(kept, list | tuple | set | frozenset | range) else [kept]
            filters[column] = tuple(sorted("" if value is None else str(value) for value in values))
        return filters or None
    for text in [given] if isinstance(given, str) else given or ():
        column, equals, listed = str(text).partition("=")
        if not (column and equals):
            raise InputError(
                f'{Option("where")} takes COLUMN=VALUE, or several values with commas, not "{text}".'
            )
        if column in filters:
            raise InputError(f'{Option("where")} names "{column}" twice. List its values once, with commas.')
        filters[column] = tuple(next(csv.reader([listed], skipinitialspace=True)) or [""])
    return filters or None


def _schedule(given: Any) -> dict[Any, str] | None:
    """
    >>> _schedule(["0=buffer", "120s=ATP"])
    {'0': 'buffer', '120s': 'ATP'}
    """
    if isinstance(given, Mapping):
        entries = list(given.items())
    else:
        texts = [given] if isinstance(given, str) else list(given or ())
        if not all("=" in str(text) for text in texts):
            raise InputError(f"{Option('condition')} takes TIME=NAME, such as 120s=ATP.")
        entries = [tuple(text.split("=", 1)) for text in texts]
    for start, _ in entries:
        start_of_condition(start, None)
    if len(dict(entries)) < len(entries):
        raise InputError(f"{Option('condition')} names one time twice.")
    return {start: condition_name(name) for start, name in entries} or None


def start_of_condition(given: Any, time_unit: str | None) -> float:
    if not given or re.fullmatch(r"0[0.]*[a-z]*", str(given)):
        return -math.inf
    return duration("the time of a condition", given, time_unit)[0] or 0.0


TEXT_OPTIONS = ("delimiter", "header", "skip_lines", "encoding")


@dataclass(frozen=True, kw_only=True)
class ResolvedOptions(ReadOptions):
    """The options, with those settings of the estimator that change how input is read."""

    missing: frozenset[Label] = frozenset()
    named: frozenset[Label] = frozenset()  # every label that a setting names
    time_unit: str | None = None
    dt: float | None = None
    takes_samples: bool = False  # the columns are a raw signal
    is_one_channel: bool = False
    takes_several_columns: bool = False  # as coordinates or as two dyes
    among_other_formats: bool = False  # an option that is idle here may be meant for another file
    is_timed_otherwise: bool = False  # by a total time or the wall clock, so a stated frame time is idle
    has_free_offsets: bool = False  # each trajectory of the signal may lie somewhere else
    verbatim: bool = False  # text in memory is not read for numbers

    @classmethod
    def of(
        cls, options: ReadOptions, settings: "Settings | None" = None, time_unit: str | None = None
    ) -> Self:
        given = {f.name: getattr(options, f.name) for f in fields(ReadOptions)}
        given |= {
            name: getattr(options, name, False) for name in ("among_other_formats", "is_timed_otherwise")
        }
        if settings is None:
            return cls(**given)
        if options.donor is not None and not settings.samples.fret:
            raise InputError(f"{Option('donor')} needs an estimator with {Option('fret')}.")
        given |= {"column": options.label_columns, "donor": None, "acceptor": None}
        samples = settings.samples
        missing = frozenset(settings.missing) if samples.takes_samples else settings.gap_labels
        return cls(
            **given,
            missing=missing,
            named=settings.named_labels,
            time_unit=time_unit,
            dt=settings.dt,
            takes_samples=samples.takes_samples,
            has_free_offsets=bool(samples.align or samples.continuous or samples.travels or samples.period),
            takes_several_columns=samples.continuous or samples.fret,
            is_one_channel=samples.signal and not samples.fret,
        )

    def refuse(self, names: Sequence[str], what: str) -> None:
        """An option that cannot take effect is an error, since its user would think that it had."""
        given = self.given()
        idle = [name for name in names if name in given]
        if idle and not self.among_other_formats:
            raise InputError(f"{Option(idle[0])} has no effect on {what}. Leave it out.")
