"""HDF5 files, MATLAB's version 7.3 among them. Nothing is read from any other file."""

from __future__ import annotations

import math
import posixpath
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..base.context import Context
from ..base.events import Event
from ..base.extras import require
from ..base.sizes import MAX_NESTING
from .matlab_files import OBJECT, cell_array
from .stored import Allowance, Members, Stored, unreadable
from .trees import read_tree

_ELSEWHERE = "it is a link to another file, which is never followed. Name that file instead."
_PICKLED = "it holds arrays of unequal length or pickled objects, and nothing is unpickled."


def read_hdf5(context: Context, file: IO[bytes], allowance: Allowance) -> Iterator[list[Event]]:
    require("formats", "h5py")
    import h5py

    with suppress(ImportError):
        import hdf5plugin  # noqa: F401  (importing it registers Blosc and other filters)
    file.seek(0)
    matlab = file.read(6) == b"MATLAB"
    with h5py.File(file, "r") as root:
        yield from read_tree(
            context, "MATLAB" if matlab else "HDF5", _Nodes(root, allowance, matlab).of(root, ())
        )


class _Nodes:
    def __init__(self, root: Any, allowance: Allowance, matlab: bool) -> None:
        self._root, self._allowance, self._matlab = root, allowance, matlab

    def of(self, item: Any, above: tuple[Any, ...]) -> Any:
        if item is None:
            return unreadable(_ELSEWHERE)
        if item in above or len(above) > MAX_NESTING:
            return unreadable("it holds itself, or is nested too deeply.")
        above = (*above, item)
        if self._matlab and "MATLAB_object_decode" in item.attrs:
            return unreadable(OBJECT)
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
        for name in filter(None, path.split("/")):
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
        shape, dtype = dataset.shape, dataset.dtype
        if dataset.is_virtual or dataset.external:
            return unreadable(_ELSEWHERE, shape)
        if h5py.check_ref_dtype(dtype):
            return cell_array(
                [self.of(self._root[reference], above) for reference in self._references(dataset)]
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
        return Stored(shape, dtype, lambda rows: self._read(dataset, rows))
