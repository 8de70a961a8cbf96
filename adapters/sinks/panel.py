"""The live view in a terminal. Everything is passed to rich as Text, so no label is read as markup."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from rich.console import Console, ConsoleOptions, RenderResult
from rich.panel import Panel
from rich.text import Text

from streaming_ep.common.display import number, printable
from streaming_ep.report.phrases import rate_unit
from streaming_ep.report.summary import Summary, summarise

from ..base.health import Health
from .history import History, charted, useful_range

_BARS = "▁▂▃▄▅▆▇█"
_NAME_WIDTH = 13


class LivePanel:
    """A rich renderable that draws the latest report to fit the screen."""

    def __init__(
        self,
        title: str,
        history: History,
        health: Callable[[], Health],
        exact: float | None,
        details: bool = False,
        typed: Callable[[], str] | None = None,
    ) -> None:
        self._title = title
        self._history = history
        self._health = health
        self._exact = exact
        self._details = details
        self._typed = typed

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        report = self._history.latest
        width = options.max_width - 4
        facts = [*self._trace(width - _NAME_WIDTH), ("input", str(self._health()))]
        if report is None:
            body = Text(f"Waiting for the first report\n  {facts[-1][1]}")
        else:
            if self._exact is not None:
                facts.insert(0, ("exact", f"{self._exact:.4g} {rate_unit(report)}"))
            summary = summarise(report, details=self._details)
            for form in replace(
                summary, verdict=summary.verdict.upper(), facts=(*summary.facts, *facts)
            ).shortenings():
                body = _styled(form, width)
                if len(body.wrap(console, width)) + 3 <= console.height:
                    break
        yield Panel(
            body,
            title=Text(f"streaming-ep: {printable(self._title)}"),
            title_align="left",
            subtitle=self._prompt(),
            subtitle_align="left",
            border_style="dim",
        )

    def _prompt(self) -> Text | None:
        if self._typed is None:
            return None
        name = printable(self._typed())
        return Text(f"new condition: {name}_", "bold") if name else Text("type a name to begin a condition")

    def _trace(self, width: int) -> list[tuple[str, str]]:
        points = charted(self._history.points)
        values = [point.answer.rate or point.answer.low for point in points]
        if len(values) < 2 or not values[-1]:
            return []
        top = useful_range(points)[1]
        scale = f" 0 to {number(top, 2)}"
        return [("history", _sparkline(values, top, max(width - len(scale), 1)) + scale)]


def _styled(summary: Summary, width: int) -> Text:
    text = Text(summary.as_text(width))
    text.stylize("bold", 0, text.plain.find("\n"))
    text.stylize(f"black on {'green' if summary.verdict == 'DRIVEN' else 'yellow'}", 0, len(summary.verdict))
    text.highlight_regex(r"(?m)^(warning \w+|More warnings)", "bold yellow")
    text.highlight_regex(r"(?m)^(read as|hint):.*(\n  .*)*", "dim")
    text.highlight_regex(f"[{_BARS}]+", "cyan")
    return text


def _sparkline(values: Sequence[float | None], top: float, width: int) -> str:
    if len(values) > width:
        values = [values[(k + 1) * len(values) // width - 1] for k in range(width)]
    return "".join(_BARS[min(max(int(len(_BARS) * (v or 0) / (top or 1)), 0), 7)] for v in values)
