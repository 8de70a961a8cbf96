"""What a caller hands over, as a table of floats with NaN for each gap."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.advice import Option
from ..common.arrays import Floats, as_array
from ..common.errors import InputError, LabelTypeError
from ..common.labels import Label, normalise
from ..common.limits import MAX_CHANNELS
from .options import SignalOptions


def as_table(values: Any, options: SignalOptions, missing: Sequence[Label], channels: int | None) -> Floats:
    """A row a sample and a column a channel. `channels` is the number that earlier samples had."""
    channels = 2 if options.fret else channels
    samples = _numbers(values, channels, missing)
    samples = samples.reshape(len(samples), samples.size // max(len(samples), 1) or channels or 1)
    if np.isnan(samples[:1]).all() and np.isnan(samples).all():
        return np.full((len(samples), channels or 1), np.nan)
    _check_channels(samples.shape[1], options, channels)
    return samples


def _numbers(values: Any, channels: int | None, missing: Sequence[Label]) -> Floats:
    if hasattr(values, "__array__") and (array := as_array(values)).dtype.kind in "biuf":
        if array.ndim not in (1, 2):
            raise InputError(f"the samples have the shape {array.shape}. Give a row for each sample.")
        return np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    if isinstance(values, str | bytes) or not hasattr(values, "__len__"):
        raise LabelTypeError("samples come as a sequence or an array. Use update for one sample.")
    values = as_array(values) if hasattr(values, "__array__") else values
    if set(map(type, values)) <= {float, int}:
        return np.array(values, np.float64)
    rows = [list(row) if isinstance(row, list | tuple | np.ndarray) else [row] for row in values]
    table = np.full((len(rows), max(map(len, rows)) or channels or 1), np.nan)
    for index, row in enumerate(rows):
        numbers = [_number(cell, index, missing) for cell in row]
        if len(row) != table.shape[1] and not np.isnan(numbers).all():
            raise InputError(f"this sample has {len(row)} values, and others have {table.shape[1]}.", index)
        table[index, : len(row)] = numbers
    return table


def _number(cell: object, index: int, missing: Sequence[Label]) -> float:
    if isinstance(cell, float | np.floating):
        return float(cell)
    label = cell if isinstance(cell, InputError | list | dict) else normalise(cell)
    if label is None or label in missing or str(label).lower().lstrip("+-") in ("inf", "infinity"):
        return np.nan
    if not isinstance(label, int | float):
        raise LabelTypeError(f"a sample is a number, not {cell!r}.", index)
    return float(label)


def _check_channels(found: int, options: SignalOptions, before: int | None) -> None:
    if options.fret and found != 2:
        raise InputError(
            f"with {Option('fret')}, a sample is two numbers, the donor's and the acceptor's, not {found}."
        )
    if before not in (None, found):
        raise InputError(f"these samples have {found} columns, and the earlier ones had {before}.")
    if options.signal and found > 1 and not options.fret:
        raise InputError(
            f"{Option('signal')} takes one column, not {found}. For several, use {Option('continuous')} or "
            f"{Option('bins')}."
        )
    if found > MAX_CHANNELS:
        raise InputError(
            f"a sample has at most {MAX_CHANNELS} columns, not {found:,}. Give a row for each sample."
        )
    for name in ("thresholds", "valid"):
        if len(getattr(options, name)) not in (0, 1, found):
            raise InputError(
                f"give {Option(name)} once for all the columns, or once for each of the {found}."
            )
