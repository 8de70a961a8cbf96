"""The live view in a terminal. Everything is passed to rich as Text, so no label is read as markup."""

from collections.abc import Callable, Sequence

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.padding import Padding
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from streaming_ep.display import number, visible
from streaming_ep.report.summary import CYCLE_COLUMNS, Summary, summarise

from ..health import Health
from .history import History, useful_range

_BARS = "▁▂▃▄▅▆▇█"
_NAME_WIDTH = 10
_WIDE = 100  # columns from which the table of cycles shows its fluxes


class LivePanel:
    """A rich renderable that draws the latest report to fit the screen."""

    def __init__(
        self, title: str, history: History, health: Callable[[], Health], exact: float | None
    ) -> None:
        self._title, self._history, self._health, self._exact = title, history, health, exact

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        inner = options.update(width=options.max_width - 4)
        # Shed detail until it fits: first cycles, then the length of the warnings.
        for cycles, in_full in ((8, True), (4, True), (2, True), (4, False), (2, False), (0, False)):
            body = self._body(inner.max_width, cycles, in_full)
            if len(console.render_lines(body, inner.reset_height())) + 3 <= console.height:
                break
        yield Panel(
            body, title=Text(f"streaming-ep: {visible(self._title)}"), title_align="left", border_style="dim"
        )

    def _body(self, width: int, most_cycles: int, in_full: bool) -> RenderableType:
        report = self._history.latest
        if report is None:
            return Group(
                Text("Waiting for the first report", "bold"), _facts([("input", str(self._health()))])
            )
        summary = summarise(report, most_cycles)
        colour = "green" if report.equilibrium.verdict == "driven" else "yellow"
        headline = Text.assemble(
            (f" {summary.verdict.upper()} ", f"bold black on {colour}"), " ", (summary.headline, "bold")
        )
        facts = list(summary.facts)
        if self._exact is not None:
            facts.insert(2, ("exact", f"{self._exact:.4g} k_B/{report.time_unit}"))
        facts[2:2] = self._traces(width - _NAME_WIDTH - 1)
        parts: list[RenderableType] = [headline, _facts([*facts, ("input", str(self._health()))])]
        if summary.cycles:
            parts.append(Padding(_cycles(summary, width), (1, 0, 0, 0)))
        remarks = [Text.assemble((f"{code} ", "bold yellow"), text) for code, text in summary.warnings]
        remarks += [Text(note, "dim") for note in summary.notes]
        for remark in remarks:
            remark.no_wrap, remark.overflow = not in_full, "ellipsis"
        return Group(*parts, *([Text("")] if remarks and in_full else []), *remarks)

    def _traces(self, width: int) -> list[tuple[str, str]]:
        points = self._history.points
        if len(points) < 2:
            return []
        top = useful_range(points)[1]
        scale = f" 0 to {number(top, 2)}"
        bars = max(width - len(scale) - len("cycles "), 1)
        series = {"cycles": [p.by_cycles.rate for p in points], "edges": [p.by_edges.rate for p in points]}
        rows = [
            f"{name:<7}{_sparkline(rates, top, bars)}{scale}" for name, rates in series.items() if any(rates)
        ]
        return [("history", "\n".join(rows))] if rows else []


def _sparkline(values: Sequence[float | None], top: float, width: int) -> str:
    if len(values) > width:
        values = [values[(k + 1) * len(values) // width - 1] for k in range(width)]
    return "".join(
        " " if v is None else _BARS[min(max(int(len(_BARS) * v / (top or 1)), 0), 7)] for v in values
    )


def _facts(facts: list[tuple[str, str]]) -> Table:
    grid = Table.grid(padding=(0, 1))
    grid.add_column(style="dim", width=_NAME_WIDTH)
    grid.add_column(overflow="fold")
    for name, text in facts:
        grid.add_row(Text(name), Text(text, "cyan" if name == "history" else ""))
    return grid


def _cycles(summary: Summary, width: int) -> Table:
    shown = len(CYCLE_COLUMNS) if width >= _WIDE else 4
    caption = Text(f"and {summary.more_cycles:,} more") if summary.more_cycles else None
    table = Table(box=None, header_style="dim", pad_edge=False, caption=caption, caption_justify="left")
    table.add_column(CYCLE_COLUMNS[0], overflow="fold")
    for name in CYCLE_COLUMNS[1:shown]:
        table.add_column(name, justify="right", no_wrap=True)
    for row in summary.cycles:
        table.add_row(*map(Text, row[:shown]))
    return table
