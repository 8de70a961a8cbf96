"""The content of an older checkpoint of `watch` in today's form."""

from __future__ import annotations

import math
from typing import Any

Content = dict[str, Any]


def upgraded(content: Content, version: int) -> Content:
    """Format 1 names no source. Its table is read as before, with no judgement of its structure."""
    if version > 1:
        return content
    position = content["position"]
    if "file" in position:
        inode, offset, head, last, was_absent = position["file"]
        bookmark = {"offset": offset, "head": head, "last": last}
        position = {
            "inode": inode,
            "was_absent": was_absent,
            "bookmark": bookmark,
            "reader": _reader(position["reader"]),
        }
    return content | {"addresses": None, "position": position}


def _reader(old: Content) -> Content:
    layouts, parser = [layout and _layout(layout) for layout in old["layouts"]], old["parser"]
    if parser and layouts[0]["kind"] in ("table", "dwt", "records"):
        clock, assembler = parser
        # The open trajectory's label was not kept. A dwell table only needs to know that there is one.
        lane = {} if assembler["clock"] is None else {"clock": assembler["clock"], "label": ""}
        grouper = {"key": [assembler["trajectory"], 0]} if layouts[0]["roles"]["keys"] else {}
        state = {"judge": {}, "grouper": grouper, "waiting": [], "rhythm": {}, "lanes": [[0, lane]]}
        parser = [clock, state, False, False, math.nan]
    return old | {"layouts": layouts, "parser": parser}


def _layout(old: Content) -> Content:
    roles = dict(old["roles"])
    key, dwells = roles.pop("trajectory"), roles["dwell"] is not None
    dated = {"dated": old["dated"] and not dwells, "dated_dwells": old["dated"] and dwells}
    return old | dated | {"roles": roles | {"keys": [] if key is None else [key]}}
