"""A push parser for text: bytes go in, cut anywhere, and pieces of a table come out. It does no I/O."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import PurePath
from typing import Any, Protocol

from streaming_ep.common.advice import Option
from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError

from ...base.context import Context
from ...base.events import READ
from ...base.sizes import MAX_ROW, MAX_SEQUENCE, MIB
from ..table import Heading, HeadingAsBefore, Piece
from .cell_scan import count_lines
from .characters import Decoder, legacy_evidence, legacy_text
from .comments import is_summary
from .json_files import read_document
from .layout import STORED_LAYOUT, Layout
from .quoting import folded
from .sequences import SequenceParser
from .sniffing import sniff
from .splitting import BLANKS, LETTERS, NONE, is_comment
from .tables import TableParser

_SAMPLE = 1 << 16  # characters from which the layout is told
_LONGEST_SAMPLE = 4 * MAX_ROW
_FEWEST_LINES = 4
_SURE_ROWS = 20  # with fewer, a live file's layout is not held against it yet
_SURE_LINE = 1000  # characters with no line end that show a live file to be one long line


class Parser(Protocol):
    """Reads the lines of one kind of layout."""

    def parse(self, text: str, first: int, lines: int) -> list[Piece]: ...
    def problem(self, number: int, cause: str) -> list[Piece]: ...

    def state(self) -> list[Any]: ...
    def restore(self, state: list[Any]) -> None: ...


Parsers = Mapping[str, Callable[[Context, Layout], Parser]]
PARSERS: Parsers = {
    "table": TableParser,
    "dwt": TableParser,
    "records": TableParser,
    "sequence": SequenceParser,
}


class TextReader:
    def __init__(self, context: Context, parsers: Parsers = PARSERS, usual: Layout | None = None) -> None:
        """`usual` is the layout of the file that this one replaces, for when it has no header of its own."""
        self._context = context
        self._name = context.name
        self._options = context.options
        self._notes = context.notes
        self._live = context.live
        self._parsers = parsers
        self.usual = usual
        self._decoder = Decoder(context.options.encoding)
        self._held: list[str] = []  # the sample, the line under way, or a whole document
        self._held_size = 0
        self._line = 1  # the number of the first line held
        self._line_size = 0  # of the line under way, already parsed or thrown away
        self._discarding = False
        self.layout: Layout | None = None
        self._parser: Parser | None = None

    @property
    def holding(self) -> bool:
        return self.layout is None and self._held_size > 0

    @property
    def encoding(self) -> str | None:
        return self._decoder.encoding

    def drop_line(self, rest_too: bool) -> None:
        """Forget the line under way, whose bytes have changed, and perhaps what is left of it."""
        text = self._take(keep=False)
        self._held = [text[: text.rfind("\n") + 1]]
        self._held_size = len(self._held[0])
        self._discarding = rest_too

    def break_off(self) -> list[Piece]:
        """What a line that cannot be read would give."""
        return self._parser.problem(self._line, "") if self._parser else []

    def feed(self, data: bytes) -> list[Piece]:
        text = self._decoded(data, final=False)
        if self._discarding:
            if "\n" not in text:
                return []
            text = text[text.index("\n") + 1 :]
            self._discarding = False
            self._line = self._line + 1
        self._held.append(text)
        self._held_size += len(text)
        heading = self._decide(whole=False) if self.layout is None and self._has_sample() else []
        return [*heading, *self._parse_held()]

    def settle(self, check: Callable[[Heading], object]) -> list[Piece]:
        """Decide the layout now if the lines so far allow it. For a live source that has gone quiet.

        `check` raises an InputError if a heading cannot be made sense of, which more rows may mend.
        """
        if not self.holding:
            return []
        *lines, rest = self._take(keep=True).split("\n")
        rows = sum(bool(line.strip()) and not is_comment(line) for line in lines[self._options.skip_lines :])
        if (
            rows < 2
            and len(rest) < _SURE_LINE
            and not (rows and (self._options.rows or self._options.letters))
        ):
            return []
        try:
            heading = self._decide(whole=False, check=check if rows < _SURE_ROWS else None)
        except InputError:
            if rows >= _SURE_ROWS:
                raise
            return []
        return [*heading, *self._parse_held()]

    def finish(self, complete: bool) -> list[Piece]:
        """`complete` says that the writer is done, so a last line with no line end is whole."""
        self._held.append(self._decoded(b"", final=complete or self.layout is None))
        text = self._take(keep=False)
        lines, end, rest = text.rpartition("\n")
        if complete or self._name.lower().endswith(".json"):
            self._held = [text + "\n" if rest or self._line_size else text]
        else:
            text = lines
            self._held = [lines + end]
            if rest.strip():
                self._notes.hint(f"{quoted(legacy_text(rest))} was not counted: its line has no end yet.")
        heading = self._decide(whole=True) if self.layout is None and text.strip() else []
        if self.layout and self.layout.kind == "document":
            try:
                return read_document(self._context, legacy_text(self._take(keep=False)))
            except InputError as error:
                raise InputError(f"{self._name}: {error.cause}") from None
        return [*heading, *self._parse_held(final=True)]

    def state(self) -> dict[str, Any]:
        return {
            "decoder": self._decoder.state(),
            "held": self._take(keep=True).encode("utf-8", "surrogatepass"),
            "line": [self._line, self._line_size, self._discarding],
            "layouts": [layout and STORED_LAYOUT.pack(layout) for layout in (self.layout, self.usual)],
            "parser": self._parser and self._parser.state(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._decoder.restore(state["decoder"])
        self._held = [state["held"].decode("utf-8", "surrogatepass")]
        self._held_size = len(self._held[0])
        self._line, self._line_size, self._discarding = state["line"]
        layout, self.usual = (saved and STORED_LAYOUT.unpack(saved) for saved in state["layouts"])
        if layout:
            self._adopt(layout)
        if self._parser:
            self._parser.restore(state["parser"])

    def _decoded(self, data: bytes, final: bool) -> str:
        try:
            return self._decoder.decode(data, final)
        except InputError as error:
            raise InputError(f"{self._name}: {error.cause}") from None

    def _take(self, keep: bool) -> str:
        text = "".join(self._held)
        self._held, self._held_size = ([text], len(text)) if keep else ([], 0)
        return text

    def _decide(self, whole: bool, check: Callable[[Heading], object] | None = None) -> list[Piece]:
        text = self._take(keep=True)
        # Leading lines that are skipped or comments may be longer than any sample.
        start = 0
        while (end := text.find("\n", start)) >= 0 and (
            self._line <= self._options.skip_lines or (end > _SAMPLE and is_comment(text[start:end]))
        ):
            start = end + 1
            self._line = self._line + 1
        text = text[start:]
        self._held = [text]
        self._held_size = len(text)
        size = _sample_size(text)
        *lines, rest = text[:size].split("\n")
        has_data = any(line.strip() and not is_comment(line) for line in lines)
        if (
            len(rest) >= _SURE_LINE
            and not is_comment(rest)
            and len(rest) > 2 * max(map(len, lines), default=0)
        ):
            lines.append(rest)
        elif not has_data and len(text) >= _SAMPLE and lines:
            self._held = [text[len("\n".join(lines)) + 1 :]]
            self._line = self._line + len(lines)
            return self._decide(whole) if whole or len(self._held[0]) >= _SAMPLE else []
        lines = folded("\n".join([*lines, ""]), final=True)[0].split("\n")[:-1]
        layout, heading = self._sniffed(lines, whole and len(text) <= size)
        if check and layout.skip >= len(lines):
            return []
        # In a live file, strange bytes after a plain start are more likely damage than a code page.
        layout.legacy = legacy_evidence(text[:_SAMPLE]) >= (2 if self._live else 0)
        layout.skip += self._line - 1
        encoding = "" if self._decoder.encoding == "utf-8" else f"; {self._decoder.encoding}"
        if isinstance(heading, Heading):
            heading.place = f"{self._name}, line {self._line}"
            heading.legacy = layout.legacy
            heading.after += encoding
            if check:
                check(heading)
        elif layout.description:
            layout.description += encoding
        self._adopt(layout)
        return [heading] if heading else []

    def _sniffed(self, lines: list[str], whole: bool) -> tuple[Layout, Heading | HeadingAsBefore | None]:
        suffixes = [suffix.lower() for suffix in PurePath(self._name).suffixes if suffix.lower() != ".gz"]
        usual = self.usual
        try:
            _refuse_binary(lines)
            layout, heading = sniff(self._context, lines, suffixes[-1] if suffixes else "", whole)
        except InputError as error:
            if usual is None:
                raise InputError(f"{self._name}, line {self._line}: {error.cause}") from None
            return replace(usual, skip=0), HeadingAsBefore(self._context)
        if usual and any(usual.names) and not any(layout.names):
            return replace(usual, skip=0), HeadingAsBefore(self._context)
        return layout, heading

    def _adopt(self, layout: Layout) -> None:
        self.layout = layout
        if layout.kind == "document":
            return
        if layout.description:
            self._notes.describe(layout.description)
        for hint in layout.hints:
            self._notes.hint(hint)
        self._context.doubt("layout", layout.doubt)
        self._parser = self._parsers[layout.kind](self._context, layout)

    def _has_sample(self) -> bool:
        """A table of very long rows needs more than the usual sample, to show several."""
        if self._held_size < _SAMPLE:
            return False
        return self._held_size >= _LONGEST_SAMPLE or self._take(keep=True).count("\n") >= _FEWEST_LINES

    def _summary_start(self, text: str) -> int:
        """Where the closing lines begin that are no rows, if a finished table may end with them."""
        start = end = len(text)
        layout = self.layout
        while end and layout and layout.kind == "table" and not self._live and len(text) - end < _SAMPLE:
            line_start = text.rfind("\n", 0, end - 1) + 1
            line = text[line_start : end - 1]
            if is_summary(line, layout):
                start = line_start
            elif line.strip():
                break
            end = line_start
        return start

    def _parse_held(self, final: bool = False) -> list[Piece]:
        if self.layout is None or self._parser is None:
            if self._held_size > MAX_SEQUENCE:
                raise InputError(
                    f"{self._name}: a line or JSON document is over the limit of {MAX_SEQUENCE // MIB} MiB."
                )
            return []
        text = self._take(keep=False)
        while self._line <= self.layout.skip and "\n" in text:
            text = text[text.index("\n") + 1 :]
            self._line = self._line + 1
        cut = text.rfind("\n") + 1
        if cut:
            self._line_size = 0
        if self.layout.kind == "sequence" and (self.layout.delimiter or self._options.letters):
            last = max(text.rfind(self.layout.delimiter) + len(self.layout.delimiter), cut)
            self._line_size = self._line_size + last - cut
            cut = last
        rest = text[cut:]
        text = text[:cut]
        if self.layout.kind == "table" and self.layout.delimiter not in (BLANKS, NONE, LETTERS):
            text, unclosed = folded(text, final or len(rest) > MAX_ROW)
            rest = unclosed + rest
        if (summary := self._summary_start(text)) < len(text):
            if final:
                self._notes.describe("the lines of words under the table are skipped")
                for what in (READ, "under the table"):
                    self._notes.count_rows(what, len(re.findall(r"\S.*", text[summary:])))
            rest = rest if final else text[summary:] + rest
            text = text[:summary]
        lines = count_lines(text)
        pieces = self._parser.parse(text, self._line, lines) if text else []
        self._line += lines
        limit = MAX_ROW if len(rest) > MAX_ROW else MAX_SEQUENCE
        if len(rest) > MAX_ROW or (self._line_size > MAX_SEQUENCE and not self._live):
            self._discarding = True
            self._line_size = 0
            return [
                *pieces,
                *self._parser.problem(self._line, f"the line is over the limit of {limit // MIB} MiB."),
            ]
        self._held = [rest]
        self._held_size = len(rest)
        return pieces


def _sample_size(text: str) -> int:
    """Enough for the first few whole lines, where they are long but may still be rows."""
    ends = [match.end() for match in islice(re.finditer("\n", text[:_LONGEST_SAMPLE]), _FEWEST_LINES)]
    return max(_SAMPLE, ends[-1]) if len(ends) > 1 else _SAMPLE


def _refuse_binary(lines: list[str]) -> None:
    start = "".join(lines[:50])[:2000]
    if len(start) > 20 and 5 * len(re.findall("[\x00-\x08\x0e-\x1f]", start)) > len(start):
        raise InputError(f"this is not text. For raw binary numbers, give their type with {Option('dtype')}.")
