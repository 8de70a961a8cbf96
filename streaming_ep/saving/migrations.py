"""The content of an older checkpoint in today's form."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.labels import FIRST_CONDITION
from ..common.limits import MAX_BOUND_EDGES
from ..common.units import SECONDS
from .format_3 import from_format_3
from .packed import pack, unpack

Content = dict[str, Any]


def upgraded(content: Content, version: int) -> Content:
    if version < 2:
        content = _from_format_1(content)
    if version < 3:
        content = _from_format_2(content)
    if version < 4:
        content = from_format_3(content)
    return content


def _from_format_2(old: Content) -> Content:
    """It had one condition and no signal. Dwell times were binned in the run's own unit."""
    in_seconds = SECONDS.get(old["time_unit"] or "s", 1.0) == 1 or not len(unpack(old["windows"]))
    counts = old | {"bins_in_seconds": in_seconds}
    return {
        "settings": old["settings"]
        | {"samples": dict.fromkeys(("thresholds", "bins", "period", "signal", "level_count", "valid"))},
        "time_unit": old["time_unit"],
        "conditions": [{"name": FIRST_CONDITION, "counts": counts, "pairs": None}],
        "present": FIRST_CONDITION,
        "are_named": False,
        "changed_at": 0.0,
        "named_by": [],
        "signal": {"labeller": None, "steps": None, "samples": 0, "histogram": None, "origin": None},
        "doubts": {},
    }


def _from_format_1(old: Content) -> Content:
    """Frames, dwell times and molecules were not counted, so they start from nothing.

    What was counted becomes one molecule.
    """
    sizes = [len(unpack(old["tails"])), len(unpack(old["entries"])), 2 * len(unpack(old["cycle_lengths"]))]
    # L frames were charged L steps of time. Marks do not know their trajectories, so each loses its share.
    shrink = 1 - old["trajectories"] / old["frames"] if old["settings"]["dt"] and old["frames"] else 1

    def marks(packed: Content, places: Sequence[int]) -> Content:
        """A mark was one row: edges, passages and cycles."""
        rows = np.array([unpack(packed["counts"][place]) for place in places], np.int64)
        tables = np.split(rows.reshape(len(places), sum(sizes)), np.cumsum(sizes)[:2], axis=1)
        named = zip(("edges", "passages", "cycles"), tables, strict=True)
        return {
            "count": len(places),
            "jumps": pack(unpack(packed["jumps"])[list(places)]),
            "elapsed": [shrink * packed["elapsed"][place] for place in places],
            "counts": {name: pack(table) for name, table in named if table.size},
        }

    last = old["marks"]["count"] - 1  # it held the totals
    now = marks(old["marks"], [last])
    blocks = marks(old["marks"], range(last))
    now["counts"] |= {"starts": old["starts"], "triples": old["triples"]}
    if last and 0 < sizes[0] <= 2 * MAX_BOUND_EDGES:  # the old triples serve to learn from, and score nothing
        blocks["counts"]["triples"] = pack(np.tile(unpack(old["triples"]), last))
    molecules = int(old["frames"] > 0)
    opened = [[source, fields | {"molecule": molecules - 1}] for source, fields in old["progress"]["open"]]
    return old | {
        "settings": old["settings"] | dict.fromkeys(("response", "rename", "drop_time", "drop_jumps")),
        "labels_seen": old["frames"],
        "windows": pack(np.zeros(0, np.int64)),
        "now": now,
        "marks": blocks,
        "recent": marks(old["recent"], range(old["recent"]["count"])),
        "last_bet": {"count": 1, "jumps": pack(np.zeros(1, np.int64)), "elapsed": [0.0], "counts": {}},
        "molecule_count": molecules,
        "molecules": {
            "groups": [[0, None]] * molecules,
            "totals": marks(old["marks"], [last] * (1 + molecules)),
            "size": 1,
            "by_gaps": not molecules,
        },
        "evidence": [*old["evidence"], old["evidence"][2]],
        "spacing": [0, 0.0, 0],
        "progress": old["progress"]
        | {
            "planned": molecules,
            "due_molecules": 0,
            "paying": 0,
            "wealth": 0.0,
            "origin": None,
            "open": opened,
        },
    }
