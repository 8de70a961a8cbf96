"""The content of an older checkpoint in today's form."""

from typing import Any

import numpy as np

from .packed import pack, unpack

Content = dict[str, Any]


def upgraded(content: Content, version: int) -> Content:
    return _from_format_1(content) if version == 1 else content


def _from_format_1(old: Content) -> Content:
    """A mark was one row, of edges, passages and cycles, and the last mark held the totals."""
    sizes = [len(unpack(old["tails"])), len(unpack(old["entries"])), 2 * len(unpack(old["cycle_lengths"]))]

    def marks(packed: Content, first: int, stop: int) -> Content:
        rows = np.array([unpack(row) for row in packed["counts"][first:stop]], np.int64)
        tables = np.split(rows.reshape(stop - first, sum(sizes)), np.cumsum(sizes)[:2], axis=1)
        named = zip(("edges", "passages", "cycles"), tables, strict=True)
        return {
            "count": stop - first,
            "jumps": pack(unpack(packed["jumps"])[first:stop]),
            "elapsed": packed["elapsed"][first:stop],
            "counts": {name: pack(table) for name, table in named if table.size},
        }

    last = old["marks"]["count"] - 1
    now = marks(old["marks"], last, last + 1)
    now["counts"] |= {"starts": old["starts"], "triples": old["triples"]}
    recent = marks(old["recent"], 0, old["recent"]["count"])
    return old | {"marks": marks(old["marks"], 0, last), "now": now, "recent": recent}
