"""Finds the labels among a file's arrays, which may be nested in groups, structs and lists."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError

from ..base.column_kinds import is_signal, looks_like_labels
from ..base.column_names import KNOWN_NAMES, LABEL_NAMES, is_named, matches
from ..base.context import Context
from ..base.sizes import MAX_NESTING
from .array_cells import SAMPLE, sample
from .paths import Match, is_path, matches_of, member_names
from .stored import as_vector, is_refused

_MOST_LEAVES = 500
_LISTED = 12
_WIDEST_SAMPLED = 100_000


def find_labels(context: Context, root: Any) -> tuple[list[Match], str | int | None]:
    """The arrays that hold the labels, and which of their columns does."""
    column = context.options.label_column
    found = []
    if column is not None and isinstance(root, Mapping | list):
        names = [name for name in member_names(root) if isinstance(root, Mapping) and matches(name, column)]
        if (
            str(column).isdecimal()
            and not names
            and isinstance(root, Mapping)
            and 1 < len(root) >= int(column) > 0
        ):
            names = [list(root)[int(column) - 1]]
        if names or is_path(column):
            try:
                found = matches_of(root, names[0] if names and column not in root else str(column))
            except InputError as error:
                raise InputError(f"{error.cause} {_listing(Match(root))}") from None
            if str(column).endswith("*"):
                found = [match for match in found if getattr(match.node, "shape", None) != ()]
            column = found[0].column if found else None
    inner = [inner for match in found or [Match(root)] for inner in _labels_under(context, match, column)]
    return inner, column


def _labels_under(context: Context, top: Match, column: str | int | None) -> list[Match]:
    if not isinstance(top.node, Mapping | list):
        return [top]
    leaves = leaves_of(top)
    if column is not None and not str(column).isdecimal():
        leaves = {path: leaf for path, leaf in leaves.items() if _has_column(leaf, column)}
        if len(leaves) != 1:
            raise InputError(f"no array is named {quoted(column)}. {_listing(top)}")
    taken = [wanted for wanted in context.options.named_columns if wanted != column]
    leaves = {
        path: leaf
        for path, leaf in leaves.items()
        if path[-1] == "*" or not any(matches(leaf.names[-1], str(w).rpartition("/")[2]) for w in taken)
    }
    choices = (
        list(leaves)
        if len(leaves) == 1
        else _candidates(leaves, context.options.rows or context.options.columns)
    )
    if len(choices) != 1:
        if not leaves and not top.node:
            return []
        raise InputError(
            f"{'several arrays look' if choices else 'no array looks'} like labels. {_listing(top, choices)}"
        )
    found = [top]
    for part in choices[0]:
        found = [
            m.member(name)
            for m in found
            for name in member_names(m.node)
            if isinstance(m.node, list) or name == part
        ]
    return [match for match in found if hasattr(match.node, "shape")]


def leaves_of(top: Match) -> dict[tuple[str, ...], Match]:
    return dict(islice(_leaves(top, ()), _MOST_LEAVES))


def _leaves(match: Match, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Match]]:
    """Each array, with a list's first members standing for all."""
    if isinstance(match.node, list):
        inner = (
            leaf
            for name in member_names(match.node[:3])
            for leaf in _leaves(match.member(name), (*path, "*"))
        )
        yield from dict(sorted(inner, key=lambda leaf: math.prod(leaf[1].node.shape))).items()
    elif isinstance(match.node, Mapping):
        for name in member_names(match.node) if len(path) < MAX_NESTING else ():
            yield from _leaves(match.member(name), (*path, name))
    elif hasattr(match.node, "shape"):
        yield path, match


def _candidates(leaves: dict[tuple[str, ...], Match], by_lines: bool) -> list[tuple[str, ...]]:
    sizes = {path: math.prod(leaf.node.shape) for path, leaf in leaves.items()}
    lengths = {found[0] for leaf in leaves.values() if (found := lengths_of(leaf))}
    likely = [
        path
        for path, leaf in leaves.items()
        if sizes[path] > 1 and path[-1] not in lengths and _may_be_labels(leaf.node)
    ]
    vectors = [path for path in likely if as_vector(leaves[path].node) is not None]
    if by_lines and len(vectors) < len(likely):
        return [path for path in likely if path not in vectors]
    named = [path for path in likely if is_named(path, len(path) - 1, LABEL_NAMES)]
    likely = [path for path in likely if not is_named(path, len(path) - 1, KNOWN_NAMES)]
    longest = max((sizes[path] for path in vectors if path in likely), default=0)
    # Beside a long vector, a short one holds parameters, and a square matrix holds counts or rates.
    return named or [
        path
        for path in likely
        if (10 * sizes[path] > longest or "*" in path)
        and (path in vectors or not longest or len(set(leaves[path].node.shape)) > 1)
    ]


def _may_be_labels(array: Any) -> bool:
    if is_refused(array) or array.dtype.kind == "c" or len(array.shape) > 2:
        return False
    if array.dtype.names:
        return True
    if (vector := as_vector(array)) is not None:
        cells = sample(vector[:SAMPLE])
        names = array.dtype.kind in "USO" and len(set(cells)) == len(cells)
        return looks_like_labels(cells) and not names
    if array.shape[1] > _WIDEST_SAMPLED:  # its rows are too long to read on spec
        return True
    return any(not is_signal(sample(column)) for column in array[: max(SAMPLE // array.shape[1], 50)].T[:50])


def _listing(top: Match, choices: list[tuple[str, ...]] | None = None) -> str:
    leaves = leaves_of(top)
    paths = {"/".join((*top.names, *path)): leaves[path].node.shape for path in choices or leaves}
    listed = [
        f"{quoted(path)} ({' × '.join(map(str, shape)) or 1})"
        for path, shape in islice(paths.items(), _LISTED)
    ]
    patterns = {re.sub(r"[^/]*\d[^/]*", "*", path, count=1) for path in paths}
    pool = (
        f", or all as trajectories with {Option('column', min(patterns))}"
        if len(patterns) == 1 < len(paths)
        else ""
    )
    return (
        f"Choose with {Option('column')}{pool}: {', '.join(listed)}{', …' * (len(paths) > _LISTED)}."
        if paths
        else "It holds no array."
    )


def column_names(match: Match, is_vector: bool) -> list[str]:
    if match.node.dtype.names:
        return list(match.node.dtype.names)
    if is_vector:
        return ["" if isinstance(match.parent, list) else "".join(match.names[-1:])]
    for group in reversed(match.ancestors):  # as the single-molecule data format lists them
        listed = as_vector(group.get("columns")) if isinstance(group, Mapping) else None
        if listed is not None and listed.shape[0] == match.node.shape[1] and listed.dtype.kind in "USO":
            return sample(listed[:])
    return [""] * int(match.node.shape[1])


def _has_column(leaf: Match, column: str | int) -> bool:
    tabular = leaf.node.dtype.names or (len(leaf.node.shape) == 2 and as_vector(leaf.node) is None)
    return any(matches(name, column) for name in column_names(leaf, not tabular))


def lengths_of(match: Match) -> tuple[str, Any] | None:
    """A short array of whole numbers that add up to this one's length, as hmmlearn takes trajectories."""
    shape = match.node.shape or (0,)
    size = shape[0] if as_vector(match.node) is None else math.prod(shape)
    for name in match.parent if isinstance(match.parent, Mapping) and len(match.parent) <= _LISTED else ():
        vector = as_vector(match.parent[name])
        if vector is not None and vector.dtype.kind in "iuf" and 1 < vector.shape[0] < size:
            values = vector[:]
            if (
                values.sum() == size
                and (values == np.abs(np.rint(values))).all()
                and not _tallies(values, match)
            ):
                return name, values.astype(np.int64)
    return None


def _tallies(values: Any, match: Match) -> bool:
    """How often each label occurs adds up to the length too."""
    vector = as_vector(match.node)
    return (
        vector is not None
        and len(values) <= 1000
        and np.array_equal(np.sort(np.unique(vector[:], return_counts=True)[1]), np.sort(values[values > 0]))
    )
