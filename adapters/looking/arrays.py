"""Among a file's arrays, those most likely to be the data, each with what lies beside it."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from ..base.column_kinds import is_counter, looks_like_labels
from ..base.column_names import KNOWN_NAMES, LABEL_NAMES, is_named
from ..base.options import ResolvedOptions
from ..formats.array_cells import sample
from ..formats.array_tables import tables_of
from ..formats.label_search import column_names, leaves_of
from ..formats.matrices import letters_doubt
from ..formats.paths import Match
from ..formats.stored import as_vector, is_refused
from .survey import MOST_COLUMNS, MOST_ROWS, Survey

_MOST_ARRAYS = 3
_FEWEST_ALIKE = 3  # groups that differ only in their number, to be taken for molecules
_MOST_CELLS = 200_000


def surveys_of_arrays(format_name: str, root: Any, options: ResolvedOptions) -> list[Survey]:
    leaves = {"/".join(path): leaf for path, leaf in leaves_of(Match(root)).items() if _holds_data(leaf.node)}
    patterns = {path: re.sub(r"^[^/]*\d[^/]*(?=/)|^(arr_)?\d+$", "*", path) for path in leaves}
    alike = Counter(patterns.values())
    pooled: dict[str, Match] = {}
    for path, leaf in leaves.items():
        pooled.setdefault(patterns[path] if alike[patterns[path]] >= _FEWEST_ALIKE else path, leaf)
    asked = [path for path in pooled if path and str(options.label_column).startswith(path)]
    ranked = asked or sorted(pooled, key=lambda path: _likeliness(path, pooled[path]), reverse=True)
    return [_survey(format_name, path, pooled[path]) for path in ranked[:_MOST_ARRAYS]] or [
        Survey(format_name)
    ]


def _holds_data(array: Any) -> bool:
    is_flat = len(array.shape) <= 2 or as_vector(array) is not None
    if is_refused(array) or not is_flat or array.dtype.kind == "c":
        return False
    is_one_string = array.shape == (1,) and array.dtype.kind in "USO"
    return math.prod(array.shape) > 1 or (is_one_string and letters_doubt(sample(array[:])) is not None)


def _likeliness(path: str, leaf: Match) -> tuple[float, ...]:
    size = math.prod(leaf.node.shape) * (20 if "*" in path else 1)
    vector = None if leaf.node.dtype.names else as_vector(leaf.node)
    cells = [] if vector is None else sample(vector[:500])
    name = [path.rpartition("/")[2]]
    if is_named(name, 0, LABEL_NAMES):
        return 2, size
    if is_counter(cells) or is_named(name, 0, KNOWN_NAMES - {"traj", "trajectory", "trace"}):
        return 0, size
    return 1, size * (3 if looks_like_labels(cells) else 1)


def _survey(format_name: str, path: str, leaf: Match) -> Survey:
    array = leaf.node
    vector = as_vector(array)
    survey = Survey(format_name, array=path or None, frame_time=getattr(array, "frame_time", None))
    if vector is None and array.shape[1] > MOST_COLUMNS and array.shape[1] > array.shape[0]:
        rows = array[: min(max(_MOST_CELLS // array.shape[1], 1), MOST_COLUMNS)]
        survey.columns = [sample(row, MOST_ROWS) for row in rows]
        survey.names = [""] * len(rows)
        survey.first_rows = survey.columns[:5]
        survey.is_by_rows = True
        return survey
    arrays = [array if vector is None else vector]
    survey.names = column_names(leaf, vector is not None)[:MOST_COLUMNS]
    if vector is not None and not array.dtype.names:
        survey.paths[0] = path or "1"
        for name in leaf.parent if isinstance(leaf.parent, Mapping) and len(leaf.parent) <= 12 else ():
            other = as_vector(leaf.parent[name]) if name != leaf.names[-1] else None
            if other is not None and other.shape == vector.shape and other.dtype.kind != "V":
                survey.paths[len(arrays)] = "/".join([*path.split("/")[:-1], name])
                survey.names.append(name)
                arrays.append(other)
    table = next(tables_of(arrays, ""))
    survey.columns = [sample(table.columns[k], MOST_ROWS) for k in range(len(survey.names))]
    survey.first_rows = [list(row) for row in zip(*(column[:5] for column in survey.columns), strict=True)]
    survey.rows = None if "*" in path else arrays[0].shape[0]
    return survey
