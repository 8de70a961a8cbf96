"""A checkpoint of format 3 in the form of format 4, in which a signal's sums are counts like any other."""

from typing import Any

import numpy as np

from .packed import pack, pack_table, unpack

Content = dict[str, Any]
# How format 3 held a signal's pairs.
_SUMS = 1024
_STEPS_A_BIN = 256
_GAP = -(2**30)


def from_format_3(old: Content) -> Content:
    signal = old["signal"]
    options = old["settings"]["samples"] | dict.fromkeys(("continuous", "travels", "align", "fret"), False)
    thresholds, period, tuning = signal["labeller"] or (None, None, None)
    return old | {
        "settings": old["settings"] | {"samples": options},
        "conditions": [
            {"name": saved["name"], "counts": _counts(saved["counts"], saved["pairs"], tuning)}
            for saved in old["conditions"]
        ],
        "followed": dict(old["named_by"]).get(None, old["present"]),
        "named_by": [pair for pair in old["named_by"] if pair[0] is not None],
        "provenance": {},
        "sketch": {"histogram": signal["histogram"]},
        "signal": {
            "kind": thresholds and {"thresholds": thresholds, "period": period, "tuning": tuning},
            "channels": thresholds and len(thresholds),
            "steps": signal["steps"],
            "samples": signal["samples"],
            "origin": signal["origin"],
            "held": {},
        },
    }


def _counts(old: Content, pairs: Content | None, tuning: Content | None) -> Content:
    """Totals did not know their steps, so they are taken to have come evenly."""
    steps = old["labels_seen"] - old["trajectories"]
    is_timed = old["clock"] in ("FRAMES", "TIMESTAMPS")
    whole = old["now"]["elapsed"][0] if is_timed else int(unpack(old["now"]["jumps"])[0])

    def shares(totals: Content) -> Any:
        return (np.array(totals["elapsed"]) if is_timed else unpack(totals["jumps"])) / (whole or 1)

    def with_steps(totals: Content) -> Content:
        return totals | {"steps": pack(np.rint(steps * shares(totals)).astype(np.int64))}

    new = old | {name: with_steps(old[name]) for name in ("now", "marks", "recent", "last_bet")}
    new["molecules"] = old["molecules"] | {"totals": with_steps(old["molecules"]["totals"])}
    new["progress"] = old["progress"] | {"frame_times": None, "sample_tails": []}
    new |= {"left_out": {}, "sample_wealth": [0.0] * 8}
    if not (pairs and tuning):
        return new

    # The pairs had blocks of their own. Each boundary takes the nearest of those.
    used = -(-pairs["samples"] // pairs["length"])
    running = np.cumsum(np.insert(unpack(pairs["blocks"]).reshape(-1, _SUMS)[:used], 0, 0, axis=0), axis=0)
    for name in ("now", "marks"):
        places = np.rint(shares(old[name]) * (used if name == "now" else pairs["samples"] / pairs["length"]))
        sums = running[np.clip(places.astype(np.int64), 0, used)].astype(np.float64)
        new[name] = new[name] | {"counts": new[name]["counts"] | {"sample_sums": pack(sums.ravel())}}
    new["recent"] = new["now"]  # the window starts afresh
    new["progress"]["stride"] = pairs["length"]
    for source, packed in pairs["tails"]:
        rounded = unpack(packed)
        tail = np.where(
            rounded == _GAP, np.nan, tuning["low"] + (rounded + 0.5) / _STEPS_A_BIN * tuning["width"]
        )
        new["progress"]["sample_tails"].append([source, pack_table(tail[:, None])])
    return new
