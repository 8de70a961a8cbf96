"""The content of an older checkpoint of `watch` in today's form."""

from __future__ import annotations

import math
from typing import Any

from streaming_ep.common.labels import FIRST_CONDITION

Content = dict[str, Any]


def upgraded(content: Content, version: int) -> Content:
    if version < 2:
        content = _from_format_1(content)
    if version < 3:
        content["schedule"] = None
    if version < 3 and "reader" in content["position"]:
        content["position"]["reader"] = _with_pipeline(content["position"]["reader"])
    if version < 4:
        content |= {"course": None, "position": _with_recordings(content["position"])}
    return content


def _with_recordings(position: Content) -> Content:
    """Up to format 3, a folder knew each file by its name and inode, and by its last bytes."""
    if "bookmark" in position:
        return position | {"bookmark": position["bookmark"] | {"whole": None}}
    if "files" not in position:
        return position
    entries = {}
    recordings = {}
    for name, old in position["files"].items():
        key, sources, packed = position["open"].get(name, ("", [], b""))
        key = key or name.decode(errors="backslashreplace")
        key += " (2)" * (key in recordings and name not in position["open"])
        entries[name] = ["", old["inode"], key, old["trouble"]]
        is_zipped = name.lower().endswith(b".gz")  # its checksum is not of its content
        recordings[key] = {
            "key": key,
            "mark": {"offset": old["offset"]},
            "is_counted": old["is_counted"],
            "pieces": old["pieces"],
            "sources": sources,
            "packed": packed,
            "old_checksum": old["checksum"],
        }
        if is_zipped and old["is_counted"]:
            recordings[key] |= {"mark": {"offset": -1}, "old_checksum": 0}
    opened = [entries[name][2] for name in position["open"] if name in entries]
    return {"entries": entries, "recordings": list(recordings.values()), "open": opened}


def _with_pipeline(old: Content) -> Content:
    """Up to format 2, a text file's layout held the meaning of its columns, and its parser all the stages."""
    tables = [layout for layout in old["layouts"] if layout and layout["kind"] in ("table", "dwt", "records")]
    pipeline: Content = {"meaning": None, "stages": None}
    if tables:
        width = tables[0]["width"]
        pipeline["meaning"] = tables[0] | {
            "names": [*tables[0]["names"], *[""] * width][:width],
            "doubt": None,
        }
    if old["parser"] and tables and old["layouts"][0] is tables[0]:
        clock, assembler, starting, after_blank, last_time = old["parser"]
        pipeline["stages"] = [[clock, last_time, False, FIRST_CONDITION], assembler]
        old["parser"] = [starting, after_blank]
    for layout in tables:
        layout["starts_with_label"] = layout["roles"]["label"] == 0
        layout["ends_with_dwell"] = layout["roles"]["dwell"] == layout["width"] - 1
    return old | {"pipeline": pipeline}


def _from_format_1(content: Content) -> Content:
    """Format 1 names no source. Its table is read as before, with no judgement of its structure."""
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
    layouts = [layout and _layout(layout) for layout in old["layouts"]]
    parser = old["parser"]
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
    key = roles.pop("trajectory")
    dwells = roles["dwell"] is not None
    dated = {"dated": old["dated"] and not dwells, "dated_dwells": old["dated"] and dwells}
    return old | dated | {"roles": roles | {"keys": [] if key is None else [key]}}
