"""Tries a proposal on the start of the file, and takes the advice that the reader gives."""

from __future__ import annotations

import re
import shlex
from contextlib import closing
from dataclasses import fields
from itertools import islice
from typing import Any

from streaming_ep.common.advice import spelled_as_flags
from streaming_ep.common.errors import InputError
from streaming_ep.common.units import duration

from ..base.cells import parse_label
from ..base.context import Context
from ..base.events import Event, Notes, Problem
from ..base.options import ReadOptions, ResolvedOptions
from ..formats.binary import binary_format
from ..reading.streams import open_stream
from ..sources.finished import FileSource
from .surveying import HEAD

ROUTES = ("signal", "continuous", "travels", "thresholds", "bins", "donor", "fret")
_TRIED = 80_000  # bytes; a little more than the reader tells a layout from
_PIECE = 1 << 12  # so few rows are parsed sooner than compiled code is loaded
_MOST_ROUNDS = 3
_ADVICE = re.compile(
    r"(?:[Pp]ass|such as) --(where|missing|skip-columns|trajectory-column|max-gap|to-column|channels|dtype)"
    r" ('[^']*'|[^\s,]*[^\s,.])"
)
_LISTS = ("where", "missing", "trajectory_column")


def reading_options(keywords: dict[str, Any]) -> ResolvedOptions:
    given = {field.name: keywords[field.name] for field in fields(ReadOptions) if field.name in keywords}
    options = ReadOptions(**given)
    dt, unit = duration("dt", keywords.get("dt"), keywords.get("time_unit"))
    missing = frozenset(parse_label(str(label)) or 0 for label in keywords.get("missing") or ())
    given["frame_time"] = dt if options.timed else None
    return ResolvedOptions(
        **given,
        dt=None if options.timed else dt,
        time_unit=unit,
        missing=missing,
        named=missing,
        takes_samples=any(keywords.get(route) for route in ROUTES),
        has_free_offsets=any(keywords.get(name) for name in ("continuous", "travels", "align", "period")),
    )


def mended(path: str, head: bytes, keywords: dict[str, Any]) -> tuple[dict[str, Any], str | None]:
    """The keywords with what the reader advises, and its objection if it still refuses them."""
    for _ in range(_MOST_ROUNDS):
        with spelled_as_flags():
            refusal, doubts = _objections(path, head, keywords)
        matches = (_ADVICE.search(text) for text in (refusal or "", *doubts))
        advice = {m[1].replace("-", "_"): shlex.split(m[2])[0] for m in matches if m}
        if any("Pass --letters" in text for text in doubts):
            advice["letters"] = ""
        if "dtype" not in advice:
            advice = {name: value for name, value in advice.items() if name not in keywords}
        if not advice:
            break
        keywords = keywords | {name: _typed(name, value) for name, value in advice.items()}
        if "channels" in advice:
            keywords.setdefault("column", ["1"])
    return keywords, refusal


def _typed(name: str, value: str) -> Any:
    if name == "letters":
        return True
    if name in _LISTS:
        return [value]
    return int(value) if name in ("skip_columns", "channels") else value


def _objections(path: str, head: bytes, keywords: dict[str, Any]) -> tuple[str | None, list[str]]:
    notes = Notes()
    try:
        events = _first_events(Context(path, reading_options(keywords), notes), head)
    except InputError as error:
        return error.cause, []
    problem = next((event.message for event in events if isinstance(event, Problem)), None)
    return problem, list(notes.doubts.values())


def _first_events(context: Context, head: bytes) -> list[Event]:
    if binary_format(head):
        with closing(FileSource(context.name)) as source:
            source.options = context.options
            source.notes = context.notes
            return [event for events in islice(iter(lambda: source.read(0), None), 3) for event in events]
    is_json = head.lstrip()[:1] in (b"[", b"{")
    if is_json and len(head) == HEAD:  # a document cannot be judged by its start
        return []
    tried = head if is_json else head[:_TRIED]
    stream = open_stream(context)
    events = [
        event for start in range(0, len(tried), _PIECE) for event in stream.feed(tried[start:][:_PIECE])
    ]
    return [*events, *stream.finish(complete=len(tried) == len(head) < HEAD)]
