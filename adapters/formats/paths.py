"""Paths into nested data: `/` leads into a group, struct or list, and `*` takes each member."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError


class Match(NamedTuple):
    node: Any
    names: tuple[str, ...] = ()  # of the members on the way
    ancestors: tuple[Any, ...] = ()
    column: str | None = None  # the rest of a path that went on into an array

    @property
    def path(self) -> str:
        return "/".join(self.names)

    @property
    def parent(self) -> Any:
        return self.ancestors[-1] if self.ancestors else None

    def member(self, name: str) -> Match:
        node = self.node[name] if isinstance(self.node, Mapping) else self.node[int(name) - 1]
        return Match(node, (*self.names, name), (*self.ancestors, self.node))


def is_path(column: object) -> bool:
    return isinstance(column, str) and ("/" in column or "*" in column)


def member_names(node: Any) -> list[str]:
    """In the order of the numbers in them. The members of a list are named from 1."""
    if isinstance(node, Mapping):
        return sorted(
            node, key=lambda name: [(len(part) * part.isdigit(), part) for part in re.split(r"(\d+)", name)]
        )
    return [str(number) for number in range(1, len(node) + 1)] if isinstance(node, list) else []


def matches_of(root: Any, path: str) -> list[Match]:
    found = [Match(root)]
    for part in [path] if isinstance(root, Mapping) and path in root else filter(None, path.split("/")):
        found = [inner for match in found for inner in _step(match, part)]
    if not found:
        raise InputError(f"nothing is at {quoted(path)}.")
    return found


def _step(match: Match, part: str) -> list[Match]:
    node = match.node
    if isinstance(node, Mapping) and part in node:
        return [match.member(part)]
    if isinstance(node, list) and part.isdecimal():
        return [match.member(part)] if 1 <= int(part) <= len(node) else []
    if isinstance(node, Mapping | list):
        return [
            match.member(name) for name in member_names(node) if fnmatchcase(name.casefold(), part.casefold())
        ]
    tabular = len(getattr(node, "shape", ())) == 2 or getattr(getattr(node, "dtype", None), "names", None)
    return [match._replace(column=part)] if tabular and match.column is None and "*" not in part else []
