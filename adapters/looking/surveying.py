"""Reads the start of a file of any format into a survey."""

from __future__ import annotations

import gzip
import io
import os
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain, zip_longest
from typing import IO, Any, cast

import numpy as np

from streaming_ep.common.errors import InputError

from ..base.context import Context
from ..base.events import Notes
from ..base.options import ResolvedOptions
from ..formats.array_cells import sample
from ..formats.array_tables import ArrayTable
from ..formats.binary import Format, binary_format, named_errors
from ..formats.raw_binary import RawReader
from ..formats.signatures import REFUSED, format_of
from ..formats.stored import Allowance
from ..formats.table import Arrays, Heading, Piece
from ..formats.text.characters import Decoder, legacy_text
from ..formats.text.comments import is_remark
from ..formats.text.json_files import read_document
from ..formats.text.reader import TextReader
from ..formats.text.splitting import split_or_nothing
from .arrays import surveys_of_arrays
from .survey import MOST_COLUMNS, MOST_ROWS, Survey

HEAD = 1 << 20  # bytes
_SHOWN_ROWS = 5


@contextmanager
def opened(path: str) -> Iterator[IO[bytes]]:
    with open(path, "rb") as file:
        yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if file.peek(2).startswith(b"\x1f\x8b") else file


def head_of(path: str) -> bytes:
    try:
        with opened(path) as file:
            return file.read(HEAD)
    except (OSError, EOFError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}.") from None


def surveys_of(path: str, head: bytes, options: ResolvedOptions) -> list[Survey]:
    """One, unless the file holds several arrays that could each be the data."""
    neutral = replace(options, any_label=True, among_other_formats=True)
    context = Context(path, neutral, Notes())
    if kind := binary_format(head):
        return _of_binary(context, kind)
    if options.dtype:
        return [_of_raw_numbers(context, head)]
    if _is_bare_numbers(head, options):
        return [_of_unknown_numbers(context, head)]
    try:
        return [_of_text(context, head)]
    except InputError as error:
        if "rows differ in length" not in error.cause:
            raise
    return [_of_text(replace(context, options=replace(neutral, rows=True, as_is=True)), head)]


def _is_bare_numbers(head: bytes, options: ResolvedOptions) -> bool:
    try:
        text = Decoder(options.encoding).decode(head[:4000], False)
    except InputError:
        return not (options.encoding or format_of(head, REFUSED))
    return 25 * len(re.findall("[\x00-\x08\x0e-\x1f]", text)) > len(text) > 100


def _of_raw_numbers(context: Context, head: bytes) -> Survey:
    reader = RawReader(context)
    return _of_pieces("raw binary", iter([*reader.feed(head), *reader.settle()]))


def _of_unknown_numbers(context: Context, head: bytes) -> Survey:
    """Converters write 16-bit integers far more often than anything else."""
    steps = {
        order: np.abs(np.diff(np.frombuffer(head, order, len(head) // 2) / 1)).mean()
        for order in ("<i2", ">i2")
    }
    dtype = min(steps, key=steps.__getitem__)
    options = replace(context.options, dtype=dtype)
    survey = _of_raw_numbers(replace(context, options=options), head)
    return replace(survey, needs={"dtype": dtype}, rows=None)


def _of_binary(context: Context, kind: Format) -> list[Survey]:
    with opened(context.name) as file, named_errors(context.name, kind):
        whole = io.BytesIO(file.read()) if isinstance(file, gzip.GzipFile) else file
        reading = kind.read(context, whole, Allowance(os.path.getsize(context.name)))
        with closing(cast(Any, reading)) as pieces:
            first = next(pieces, None)
            if isinstance(first, Arrays):
                return surveys_of_arrays(first.format, first.root, context.options)
            name = first.before.split(",")[0].rstrip("; ") if isinstance(first, Heading) else kind.name
            return [_of_pieces(name or kind.name, chain([first], pieces))]


def _of_pieces(format_name: str, pieces: Iterator[Piece | None]) -> Survey:
    heading = next(pieces, None)
    if not isinstance(heading, Heading):
        return Survey(format_name)
    width = min(len(heading.names), MOST_COLUMNS)
    columns = [heading.cells[k] for k in range(width)]
    rows = len(columns[0]) if heading.whole else None
    if isinstance(table := next(pieces, None), ArrayTable):
        columns = [sample(table.columns[k], MOST_ROWS) for k in range(width)]
        rows = table.size if next(pieces, None) is None else None
    first_rows = [list(row) for row in zip(*(column[:_SHOWN_ROWS] for column in columns), strict=False)]
    survey = Survey(format_name, heading.names[:width], columns, rows, first_rows)
    return replace(survey, frame_time=heading.frame_time)


class _NoParser:
    """Only the layout is wanted."""

    def __init__(self, *_: object) -> None: ...
    def restore(self, state: list[Any]) -> None: ...

    def parse(self, text: str, first: int, lines: int) -> list[Piece]:
        return []

    def problem(self, number: int, cause: str) -> list[Piece]:
        return []

    def state(self) -> list[Any]:
        return []


def _of_document(context: Context, whole: bytes) -> Heading | None:
    """Its heading, if it is one table. The trial of each proposal names any fault."""
    try:
        pieces = read_document(context, legacy_text(Decoder(context.options.encoding).decode(whole, True)))
    except InputError:
        return None
    headings = [piece for piece in pieces if isinstance(piece, Heading)]
    return headings[0] if len(headings) == 1 else None


def _of_text(context: Context, head: bytes) -> Survey:
    is_whole = len(head) < HEAD
    reader = TextReader(
        context, dict.fromkeys(("table", "dwt", "records", "sequence", "messages"), _NoParser)
    )
    pieces = reader.feed(head)
    if reader.layout is None:
        pieces += reader.finish(complete=True)
    heading = next((piece for piece in pieces if isinstance(piece, Heading)), None)
    layout = reader.layout
    if layout is None:
        raise InputError(f"{context.name}: it is empty.")
    if layout.kind == "document" and is_whole:
        heading = _of_document(context, head)
    if layout.kind not in ("table", "sequence"):
        survey = _of_pieces("text", iter([heading if layout.kind in ("records", "document") else None]))
        lines = legacy_text(head[:2000].decode(errors="replace")).splitlines()
        return replace(survey, first_rows=survey.first_rows or [[line] for line in lines[:_SHOWN_ROWS]])
    lines = legacy_text(Decoder(context.options.encoding).decode(head, False)).split("\n")[layout.skip :]
    lines = [line for line in lines[: None if is_whole else max(len(lines) - 1, 1)] if line.strip()]
    lines = [line for line in lines if not is_remark(line, layout)]
    table = [split_or_nothing(line, layout.delimiter) for line in lines[:MOST_ROWS]]
    survey = Survey("text", rows=len(lines) if is_whole else None, first_rows=table[:_SHOWN_ROWS])
    if heading is None:
        is_one_line = len(table) == 1 and not context.options.rows
        return replace(survey, names=[""] * len(table), columns=table, is_by_rows=not is_one_line)
    survey = replace(survey, names=heading.names, frame_time=heading.frame_time)
    columns = zip_longest(*(row[: layout.width] for row in table), fillvalue="")
    survey.columns = [list(column) for column in columns]
    survey.columns += [[] for _ in survey.names[len(survey.columns) :]]
    return survey
