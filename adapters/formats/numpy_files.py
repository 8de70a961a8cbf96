"""NumPy's .npy and .npz files."""

import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from streaming_ep.display import quoted
from streaming_ep.errors import InputError

from ..events import Batch, Event, Notes
from ..trajectories.assembly import Assembler, check_dwell
from ..trajectories.cells import parse_label
from ..trajectories.columns import Table, is_signal, name_and_unit
from ..trajectories.options import Reading

_SAMPLE = 2000
_CHUNK = 1 << 20
_WIDEST = 2000  # columns worth examining one by one


def read_arrays(name: str, file: str | IO[bytes], options: Reading, notes: Notes) -> Iterator[list[Event]]:
    try:
        loaded = np.load(file, mmap_mode="r" if isinstance(file, str) else None, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            yield from _array(name, loaded, options, notes)
            return
        with loaded:
            arrays = {key: np.asarray(loaded[key]) for key in _keys(list(loaded), options)}
        yield from _archive(name, arrays, options, notes)
    except InputError as error:
        raise InputError(f"{name}: {error.cause}") from None
    except (ValueError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        cause = "it holds Python objects, which are never unpickled" if "bject" in str(error) else str(error)
        raise InputError(f"{name}: not a readable NumPy file: {cause}.") from None


def _keys(keys: list[str], options: Reading) -> list[str]:
    """The arrays worth loading."""
    if "[Content_Types].xml" in keys or "mimetype" in keys:
        raise InputError("this is a workbook. Save the labels as CSV.")
    if options.column is None or any(str(column).isdigit() for column in options.columns):
        return keys
    table = Table(keys, [[] for _ in keys], False)
    return [keys[table.find(column)] for column in options.columns]


def _archive(
    name: str, arrays: dict[str, NDArray[Any]], options: Reading, notes: Notes
) -> Iterator[list[Event]]:
    flat = {
        key: array.ravel()
        for key, array in arrays.items()
        if array.size in array.shape and not array.dtype.names
    }
    wanted = [key for key in arrays if key == options.column or len(arrays) == 1]
    if wanted and wanted[0] not in flat:
        notes.describe(f"the array {quoted(wanted[0])}")
        inner = replace(options, column=None) if options.column == wanted[0] else options
        yield from _array(name, arrays[wanted[0]], inner, notes)
    elif not flat or (options.rows and not wanted):
        raise InputError(f"choose one of {', '.join(map(quoted, list(arrays)[:12]))} with --column.")
    else:
        columns = [flat.get(key, np.zeros(0)) for key in arrays]
        yield from _table(name, list(arrays), columns, options, notes)


def _array(name: str, array: NDArray[Any], options: Reading, notes: Notes) -> Iterator[list[Event]]:
    if array.ndim not in (1, 2):
        raise InputError(f"the array has the shape {array.shape}; labels have one dimension or two.")
    if array.dtype.names:
        columns = [array[field].ravel() for field in array.dtype.names]
        yield from _table(name, list(array.dtype.names), columns, options, notes)
    elif array.ndim == 2 and options.rows:
        if is_signal(_sample(array[:_SAMPLE, :_SAMPLE].ravel())) and not options.any_label:
            raise InputError("this is a signal, not labels. Assign each sample to a state first.")
        notes.describe("NumPy; one trajectory a row")
        for number, row in enumerate(array, 1):
            yield [Batch(_labels(row), place=_place(f"{name}, row {number}, item", 0), ends=True)]
    elif array.ndim == 1 or (len(array) == 1 and not options.columns):
        yield from _table(name, None, [array.ravel()], options, notes)
    elif array.shape[1] > _WIDEST:
        raise InputError(f"the array has the shape {array.shape}. Pass --rows if each row is a trajectory.")
    else:
        yield from _table(name, None, list(array.T), options, notes)


def _table(
    name: str, names: list[str] | None, columns: list[NDArray[Any]], options: Reading, notes: Notes
) -> Iterator[list[Event]]:
    table = Table(names, list(map(_sample, columns)), all(len(column) <= _SAMPLE for column in columns))
    roles = table.roles(options)
    if len({len(columns[k]) for k in roles.used}) > 1:
        raise InputError(f"{' and '.join(map(table.title, roles.used))} differ in length.")
    notes.describe(f"NumPy; {table.describe(roles)}")
    for hint in table.hints(roles, options):
        notes.hint(hint)
    clock = None if roles.clock is None else columns[roles.clock]
    unit = None if roles.clock is None else name_and_unit(table.names[roles.clock])[1]
    if clock is not None and clock.dtype.kind in "mM":
        origin = clock[:1] if clock.dtype.kind == "M" else np.timedelta64(0, "s")
        clock, unit = (clock - origin) / np.timedelta64(1, "s"), "s"
    assembler = Assembler(roles.dwell is not None, unit)
    for start in range(0, len(columns[roles.used[0]]), _CHUNK):
        rows, place = slice(start, start + _CHUNK), _place(f"{name}, item", start)
        if roles.label is None:
            labels = _one_hot(np.column_stack([columns[k][rows] for k in roles.one_hot]), start)
        else:
            labels = _labels(columns[roles.label][rows])
        times = None if clock is None else clock[rows].astype(np.float64)
        if times is not None and roles.dwell is not None:
            for index in np.flatnonzero(~(np.isfinite(times) & (times >= 0))).tolist():
                try:
                    check_dwell(labels[index], times[index], options.missing)
                except InputError as error:
                    raise InputError(f"item {start + index + 1}: {error.cause}") from None
        trajectories = None if roles.trajectory is None else columns[roles.trajectory][rows].tolist()
        yield assembler.batches(labels, times, trajectories, place, options.missing)


def _one_hot(bits: NDArray[Any], start: int) -> NDArray[Any]:
    ones = (bits == 1).sum(axis=1)
    for index in np.flatnonzero((ones > 1) | (ones != (bits != 0).sum(axis=1)))[:1]:
        raise InputError(f"row {start + index + 1} does not hold a single 1 among zeros.")
    return np.where(ones, bits.argmax(axis=1), np.nan)


def _labels(array: NDArray[Any]) -> Any:
    """Text is read as in any file, so that "2" is 2; float32 by its digits, so that 0.7 is 0.7."""
    if array.dtype.kind not in "US" and not (array.dtype.kind == "f" and array.itemsize < 8):
        return array
    values, places = np.unique(array, return_inverse=True)
    texts = [value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in values]
    return np.array(list(map(parse_label, texts)), object)[places]


def _sample(column: NDArray[Any]) -> list[str]:
    return ["" if value != value else str(value) for value in column[:_SAMPLE]]


def _place(prefix: str, start: int) -> Any:
    return lambda index: f"{prefix} {start + index + 1}"
