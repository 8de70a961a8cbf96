"""HDF5 files, MATLAB's version 7.3 among them. Nothing is read from any other file."""

from __future__ import annotations

import math
import posixpath
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..base.context import Context
from ..base.extras import require
from ..base.sizes import MAX_NESTING
from .matlab_files import OBJECT, SPARSE, cell_array
from .stored import Allowance, Members, Stored, unreadable
from .table import Piece
from .trees import read_tree

_ELSEWHERE = "it is a link that leads nowhere, or to another file, which is never followed."
_PICKLED = "it holds arrays of unequal length or pickled objects, and nothing is unpickled."


def read_hdf5(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[Piece]:
    require("formats", "h5py")

    with suppress(ImportError):
        import hdf5plugin  # noqa: F401  (importing it registers Blosc and other filters)
    file.seek(0)
    matlab = file.read(6) == b"MATLAB"
    with _opened(file) as root:
        yield from read_tree(
            context, "MATLAB" if matlab else "HDF5", _Nodes(root, allowance, matlab).of(root, ())
        )


class _Nodes:
    def __init__(self, root: Any, allowance: Allowance, matlab: bool) -> None:
        self._root = root
        self._allowance = allowance
        self._matlab = matlab

    def of(self, item: Any, above: tuple[Any, ...]) -> Any:
        if item is None:
            return unreadable(_ELSEWHERE)
        if item in above or len(above) > MAX_NESTING:
            return unreadable("it holds itself, or is nested too deeply.")
        above = (*above, item)
        if self._matlab and "MATLAB_object_decode" in item.attrs:
            return unreadable(OBJECT)
        if self._matlab and "MATLAB_sparse" in item.attrs:
            return unreadable(SPARSE)
        return self._dataset(item, above) if hasattr(item, "dtype") else self._group(item, above)

    def _group(self, group: Any, above: tuple[Any, ...]) -> Any:
        names = [
            name for name in group if isinstance(name, str) and not (self._matlab and name.startswith("#"))
        ]
        first = self._member(group, names[0]) if self._matlab and names else None
        if getattr(first, "dtype", None) != "O" or "MATLAB_class" in getattr(first, "attrs", ()):
            return Members(names, lambda name: self.of(self._member(group, name), above))
        # An array of structs is kept as a list of references for each field.
        fields = {name: self._references(self._member(group, name)) for name in names}

        def struct(index: int) -> Members:
            return Members(names, lambda name: self.of(self._root[fields[name][index]], above))

        return list(map(struct, range(len(fields[names[0]]))))

    def _member(self, group: Any, path: str, depth: int = 0) -> Any:
        """None if any link on the way leaves the file."""
        import h5py

        group = self._root if posixpath.isabs(path) else group
        for name in (name for name in path.split("/") if name not in ("", ".")):
            link = (
                group.get(name, getlink=True)
                if isinstance(group, h5py.Group) and depth < MAX_NESTING
                else None
            )
            if isinstance(link, h5py.SoftLink):
                group = self._member(group, link.path, depth + 1)
            else:
                group = group[name] if isinstance(link, h5py.HardLink) else None
        return group

    def _references(self, dataset: Any) -> list[Any]:
        return list(self._read(dataset, ()).ravel())

    def _read(self, dataset: Any, place: Any) -> NDArray[Any]:
        size = max(math.prod(dataset.shape), math.prod(dataset.chunks or ()))
        self._allowance.take(dataset.name, size * dataset.dtype.itemsize)
        return np.asarray(dataset[place])

    def _dataset(self, dataset: Any, above: tuple[Any, ...]) -> Any:
        import h5py

        if (
            not isinstance(dataset, h5py.Dataset)
            or dataset.shape is None
            or dataset.attrs.get("MATLAB_empty")
        ):
            return np.zeros(0)
        shape = dataset.shape
        dtype = dataset.dtype
        if dataset.is_virtual or dataset.external:
            return unreadable(_ELSEWHERE, shape)
        if h5py.check_ref_dtype(dtype):
            return cell_array(
                [self.of(self._root[reference], above) for reference in self._references(dataset)],
                shape[::-1],
            )
        if dtype.kind == "O" and not h5py.check_string_dtype(dtype):
            pickled = "PSEUDOATOM" in dataset.attrs or len(shape) != 1
            return unreadable(_PICKLED, shape) if pickled else list(self._read(dataset, ()))
        if self._matlab and dataset.attrs.get("MATLAB_class") == b"char":
            return np.array(["".join(map(chr, row)).rstrip() for row in self._read(dataset, ()).T.tolist()])
        if self._matlab and len(shape) == 2:  # MATLAB stores its arrays transposed
            if shape[1] == 1:
                return Stored(shape, dtype, lambda rows: self._read(dataset, rows))
            return Stored(shape[::-1], dtype, lambda rows: self._read(dataset, (slice(None), rows)).T)
        return _with_bluelake_time(self._values(dataset), dataset.attrs)

    def _values(self, dataset: Any) -> Stored:
        """With the names of an enum, and with what was never written, or stands for no value, masked."""
        import h5py

        names = {number: name for name, number in (h5py.check_enum_dtype(dataset.dtype) or {}).items()}
        fills = [dataset.attrs[key] for key in ("_FillValue", "missing_value") if key in dataset.attrs]
        written = cache(lambda: _written_chunks(dataset))

        def read(rows: slice) -> NDArray[Any]:
            values = self._read(dataset, rows)
            missing = _unwritten(dataset, written(), rows)
            if fills and values.dtype.kind in "iuf":
                missing = missing | np.isin(values, fills)
            if names:
                values = np.vectorize(lambda number: names.get(number, number), [object])(values)
            return (
                np.ma.masked_array(values, np.broadcast_to(missing, values.shape))
                if np.any(missing)
                else values
            )

        unit = _text(dataset.attrs.get("units", dataset.attrs.get("unit")))
        return Stored(dataset.shape, np.dtype(object) if names else dataset.dtype, read, unit, dataset.id)


def _with_bluelake_time(values: Stored, attributes: Any) -> Stored:
    """Lumicks gives a channel its rate, or records that are stamped in nanoseconds since 1970."""
    if isinstance(rate := attributes.get("Sample rate (Hz)"), float | np.number) and rate > 0:
        return replace(values, frame_time=1 / float(rate))
    if values.dtype.names != ("Timestamp", "Value") or values.dtype["Timestamp"].kind != "i":
        return values
    if "Start time (ns)" not in attributes and _text(attributes.get("Kind")) != "timeseries":
        return values
    dtype = np.dtype([("Timestamp", np.float64), ("Value", values.dtype["Value"])])

    def in_seconds(rows: slice) -> NDArray[Any]:
        records = values[rows]
        converted = records.astype(dtype)
        converted["Timestamp"] = (records["Timestamp"] - values[:1]["Timestamp"]) / 1e9
        return converted

    return replace(values, dtype=dtype, read=in_seconds, time_field="Timestamp")


def _opened(file: IO[bytes]) -> Any:
    import h5py

    try:
        return h5py.File(file, "r")
    except OSError:
        if not isinstance(path := getattr(file, "name", None), str):
            raise
        return h5py.File(path, "r", swmr=True)  # its writer may still have it open


def _written_chunks(dataset: Any) -> NDArray[Any] | None:
    """Whether each chunk was ever written. None if all were."""
    if not dataset.chunks:
        return None if dataset.id.get_storage_size() else np.zeros((1,) * dataset.ndim, bool)
    grid = [math.ceil(size / chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True)]
    if dataset.id.get_num_chunks() >= math.prod(grid):
        return None
    written = np.zeros(grid, bool)
    offsets: list[Any] = []
    dataset.id.chunk_iter(lambda chunk: offsets.append(chunk.chunk_offset))
    for offset in offsets:
        written[tuple(np.floor_divide(offset, dataset.chunks))] = True
    return written


def _unwritten(dataset: Any, written: NDArray[Any] | None, rows: slice) -> Any:
    if written is None:
        return False
    places = [np.arange(rows.start, rows.stop), *map(np.arange, dataset.shape[1:])]
    chunks = dataset.chunks or dataset.shape
    return ~written[np.ix_(*(place // chunk for place, chunk in zip(places, chunks, strict=True)))]


def _text(attribute: Any) -> str | None:
    """A unit such as "ms", or NetCDF's "seconds since 2020-01-01"."""
    text = attribute.decode(errors="replace") if isinstance(attribute, bytes) else attribute
    return text.strip().casefold().partition(" since ")[0] or None if isinstance(text, str) else None
