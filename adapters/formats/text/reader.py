"""A push parser for text: bytes go in, cut anywhere, and events come out. It does no I/O."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import PurePath
from types import MappingProxyType
from typing import Any, Protocol

from streaming_ep.common.display import quoted
from streaming_ep.common.errors import InputError

from ...base.context import Context
from ...base.events import Batch, Event, Notes, Problem
from ...base.options import ResolvedOptions
from ...base.sizes import MAX_ROW, MAX_SEQUENCE, MIB
from ...reading.roles import Roles
from .cell_scan import count_lines
from .characters import Decoder, legacy_evidence, legacy_text
from .json_files import read_document
from .layout import Layout
from .quoting import folded
from .sequences import SequenceParser
from .sniffing import sniff
from .splitting import is_comment
from .tables import TableParser

_SAMPLE = 1 << 16  # characters from which the layout is told
_SURE_ROWS = 20  # with fewer, a live file's layout is not held against it yet
_SURE_LINE = 1000  # characters with no line end that show a live file to be one long line


class Parser(Protocol):
    """Reads the lines of one kind of layout."""

    def parse(self, text: str, first: int, lines: int) -> list[Event]: ...
    def problem(self, number: int, cause: str) -> list[Event]: ...

    def finish(self) -> list[Event]: ...
    def state(self) -> list[Any]: ...
    def restore(self, state: list[Any]) -> None: ...


class TextReader:
    parsers: Mapping[str, Callable[[Context, Layout], Parser]] = MappingProxyType(
        {"sequence": SequenceParser}
    )

    def __init__(
        self, name: str, options: ResolvedOptions, notes: Notes, live: bool, usual: Layout | None = None
    ) -> None:
        """`usual` is the layout of the file that this one replaces, for when it has no header of its own."""
        self._name, self._options, self._notes, self._live, self.usual = name, options, notes, live, usual
        self._context = Context(name, options, notes, live=live)
        self._decoder = Decoder(options.encoding)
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

    def gap(self, message: str, for_good: bool = False) -> list[Event]:
        """Break every open trajectory. After a break `for_good`, no more will be read."""
        events = self._parser.problem(self._line, "") if self._parser else []
        sources = [event.source for event in events if isinstance(event, Problem) or event.labels == [None]]
        ends: list[Event] = [Batch([], source=source, ends=True) for source in sources if source and for_good]
        return [*(Problem(message, "gaps", source) for source in sources or [None]), *ends]

    def feed(self, data: bytes) -> list[Event]:
        text = self._decoded(data, final=False)
        if self._discarding:
            if "\n" not in text:
                return []
            text, self._discarding, self._line = text[text.index("\n") + 1 :], False, self._line + 1
        self._held.append(text)
        self._held_size += len(text)
        if self.layout is None and self._held_size >= _SAMPLE:
            self._decide(whole=False)
        return self._parse_held()

    def settle(self) -> list[Event]:
        """Decide the layout now if the lines so far allow it. For a live source that has gone quiet."""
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
            self._decide(whole=False, needs_data=rows < _SURE_ROWS)
        except InputError:
            if rows >= _SURE_ROWS:
                raise
        return self._parse_held()

    def finish(self, complete: bool) -> list[Event]:
        """`complete` says that the writer is done, so a last line with no line end is whole."""
        self._held.append(self._decoded(b"", final=complete or self.layout is None))
        text = self._take(keep=False)
        lines, end, rest = text.rpartition("\n")
        if complete or self._name.lower().endswith(".json"):
            self._held = [text + "\n" if rest or self._line_size else text]
        else:
            text, self._held = lines, [lines + end]
            if rest.strip():
                self._notes.hint(f"{quoted(legacy_text(rest))} was not counted: its line has no end yet.")
        if self.layout is None and text.strip():
            self._decide(whole=True)
        if self.layout and self.layout.kind == "document":
            try:
                return read_document(self._context, legacy_text(self._take(keep=False)))
            except InputError as error:
                raise InputError(f"{self._name}: {error.cause}") from None
        return [*self._parse_held(final=True), *(self._parser.finish() if self._parser else ())]

    def state(self) -> dict[str, Any]:
        return {
            "decoder": self._decoder.state(),
            "held": self._take(keep=True).encode("utf-8", "surrogatepass"),
            "line": [self._line, self._line_size, self._discarding],
            "layouts": [layout and asdict(layout) for layout in (self.layout, self.usual)],
            "parser": self._parser and self._parser.state(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._decoder.restore(state["decoder"])
        self._held = [state["held"].decode("utf-8", "surrogatepass")]
        self._held_size = len(self._held[0])
        self._line, self._line_size, self._discarding = state["line"]
        layout, self.usual = (f and Layout(**{**f, "roles": Roles(**f["roles"])}) for f in state["layouts"])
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

    def _decide(self, whole: bool, needs_data: bool = False) -> None:
        text = self._take(keep=True)
        # Leading lines that are skipped or comments may be longer than any sample.
        start = 0
        while (end := text.find("\n", start)) >= 0 and (
            self._line <= self._options.skip_lines or (end > _SAMPLE and is_comment(text[start:end]))
        ):
            start, self._line = end + 1, self._line + 1
        text = text[start:]
        self._held, self._held_size = [text], len(text)
        *lines, rest = text[:_SAMPLE].split("\n")
        has_data = any(line.strip() and not is_comment(line) for line in lines)
        if (
            len(rest) >= _SURE_LINE
            and not is_comment(rest)
            and len(rest) > 2 * max(map(len, lines), default=0)
        ):
            lines.append(rest)
        elif not has_data and len(text) >= _SAMPLE and lines:
            self._held, self._line = [text[len("\n".join(lines)) + 1 :]], self._line + len(lines)
            return self._decide(whole) if whole or len(self._held[0]) >= _SAMPLE else None
        lines = folded("\n".join([*lines, ""]), final=True)[0].split("\n")[:-1]
        layout = self._sniffed(lines, whole and len(text) <= _SAMPLE)
        if needs_data and layout.skip >= len(lines):
            return None
        # In a live file, strange bytes after a plain start are more likely damage than a code page.
        layout.legacy = legacy_evidence(text[:_SAMPLE]) >= (2 if self._live else 0)
        layout.skip += self._line - 1
        if self._decoder.encoding != "utf-8":
            layout.description += f"; {self._decoder.encoding}"
        return self._adopt(layout)

    def _sniffed(self, lines: list[str], whole: bool) -> Layout:
        suffixes = [suffix.lower() for suffix in PurePath(self._name).suffixes if suffix.lower() != ".gz"]
        usual = self.usual
        try:
            layout = sniff(lines, self._options, suffixes[-1] if suffixes else "", whole)
        except InputError as error:
            if usual is None:
                raise InputError(f"{self._name}, line {self._line}: {error.cause}") from None
            layout = Layout("table", "")
        if usual and not any(layout.names) and (any(usual.names) or not layout.description):
            return Layout(**{**vars(usual), "skip": 0})
        return layout

    def _adopt(self, layout: Layout) -> None:
        self.layout = layout
        if layout.kind == "document":
            return
        self._notes.describe(layout.description)
        for hint in layout.hints:
            self._notes.hint(hint)
        parser = self.parsers.get(layout.kind, TableParser)
        self._context.doubt("layout", layout.doubt)
        self._parser = parser(self._context, layout)

    def _parse_held(self, final: bool = False) -> list[Event]:
        if self.layout is None or self._parser is None:
            if self._held_size > MAX_SEQUENCE:
                raise InputError(
                    f"{self._name}: a line or JSON document is over the limit of {MAX_SEQUENCE // MIB} MiB."
                )
            return []
        text = self._take(keep=False)
        while self._line <= self.layout.skip and "\n" in text:
            text, self._line = text[text.index("\n") + 1 :], self._line + 1
        cut = text.rfind("\n") + 1
        if cut:
            self._line_size = 0
        if self.layout.kind == "sequence" and (self.layout.delimiter or self._options.letters):
            last = max(text.rfind(self.layout.delimiter) + len(self.layout.delimiter), cut)
            cut, self._line_size = last, self._line_size + last - cut
        text, rest = text[:cut], text[cut:]
        if self.layout.kind == "table" and self.layout.delimiter.strip(" "):
            text, unclosed = folded(text, final or len(rest) > MAX_ROW)
            rest = unclosed + rest
        lines = count_lines(text)
        events = self._parser.parse(text, self._line, lines) if text else []
        self._line += lines
        limit = MAX_ROW if len(rest) > MAX_ROW else MAX_SEQUENCE
        if len(rest) > MAX_ROW or (self._line_size > MAX_SEQUENCE and not self._live):
            self._discarding, self._line_size = True, 0
            return [
                *events,
                *self._parser.problem(self._line, f"the line is over the limit of {limit // MIB} MiB."),
            ]
        self._held, self._held_size = [rest], len(rest)
        return events
