"""The estimator and the reading options that one set of keywords, or of flags, describes."""

from __future__ import annotations

import inspect
from dataclasses import fields, replace
from difflib import get_close_matches
from typing import Any

from streaming_ep import EntropyProduction
from streaming_ep.common.units import duration

from ..base.options import ReadOptions


def split_keywords(keywords: dict[str, Any]) -> tuple[EntropyProduction, ReadOptions]:
    reading = [field.name for field in fields(ReadOptions)]
    known = [*reading, *inspect.signature(EntropyProduction).parameters]
    for name in (name for name in keywords if name not in known):
        raise TypeError(
            f"there is no option {name!r}."
            + "".join(f" Is it {near!r}?" for near in get_close_matches(name, known, 1))
        )
    options = ReadOptions(**{name: value for name, value in keywords.items() if name in reading})
    counting = {name: value for name, value in keywords.items() if name not in reading}
    if options.donor is not None:
        counting["fret"] = True
    if options.timed and counting.get("dt") is not None:  # the columns count frames
        frame_time, counting["time_unit"] = duration("dt", counting.pop("dt"), counting.get("time_unit"))
        options = replace(options, frame_time=frame_time)
    return EntropyProduction(**counting), options
