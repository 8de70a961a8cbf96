"""What the commands show: a final report, or a live run in the form that suits where it goes."""

import os
import shutil
import signal
import sys
import textwrap
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

import click

from streaming_ep import Report
from streaming_ep.display import visible, writable
from streaming_ep.report.summary import summarise

from .flags import Flags

if TYPE_CHECKING:
    from ..health import Health
    from ..runs.delivery import Sink
    from ..runs.monitor import Monitor


def say(text: str) -> None:
    """For the person, on standard error, so that --json keeps standard output to itself."""
    click.echo(visible(text), err=True)


def show(report: Report, as_json: bool) -> None:
    from ..sinks.lines import JsonLines

    if as_json:
        JsonLines()(report)
        for hint in report.input.hints if report.input else ():
            say(f"hint: {hint}")
        return
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    for line in writable(summarise(report).as_text()).split("\n"):
        print(textwrap.fill(line, width, subsequent_indent="    ") if len(line) > width else line, flush=True)


def check_outputs(flags: Flags) -> None:
    """Fail now rather than at the end of a long run."""
    from ..extras import require
    from ..sinks.figure import check_figure_path

    if flags.get("plot"):
        check_figure_path(flags["plot"])
    if flags.get("serve") is not None:
        require("serve")


class Interrupts:
    """Turns Ctrl-C and SIGTERM into a clean stop, even if they come while the run is still starting."""

    def __init__(self) -> None:
        self._monitor: Monitor | None = None
        self._came = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def stop(self, monitor: "Monitor") -> None:
        self._monitor = monitor
        if self._came:
            monitor.stop()

    def _handle(self, *_: object) -> None:
        self._came = True
        if self._monitor:
            self._monitor.stop()


def run_live(
    title: str,
    make_monitor: "Callable[[list[Sink]], Monitor]",
    flags: Flags,
    interrupts: Interrupts,
    exact: float | None = None,
) -> Report:
    from ..health import Health
    from ..sinks.history import History
    from ..sinks.lines import JsonLines, PlainLines

    history, monitor = History(), None
    sinks: list[Sink] = [history]
    in_terminal = sys.stdout.isatty() and not flags["as_json"] and os.environ.get("TERM") != "dumb"

    def health() -> "Health":
        return monitor.health if monitor else Health(0, None, None)

    with ExitStack() as stack:
        if flags["serve"] is not None:
            from ..sinks.page.server import Page

            sinks.append(
                page := stack.enter_context(Page(flags["serve"], title=visible(title), health=health))
            )
            say(f"The page is at {page.url}")
        if not in_terminal:
            sinks += [
                JsonLines() if flags["as_json"] else PlainLines(exact),
                _Remarks(health, flags["as_json"]),
            ]
        monitor = make_monitor(sinks)
        interrupts.stop(monitor)
        if in_terminal:
            from rich.live import Live

            from ..sinks.panel import LivePanel

            stack.enter_context(
                Live(LivePanel(title, history, health, exact), transient=True, vertical_overflow="crop")
            )
        final = monitor.run()
    if flags["plot"]:
        from ..sinks.figure import save_figure

        save_figure(history, flags["plot"], exact=exact)
    if not monitor.delivered:  # nobody reads standard output, and a normal exit would wait to flush it
        click.get_current_context().close()
        os._exit(0)
    if not flags["as_json"]:
        print(end="" if in_terminal else "\n")
        show(final, as_json=False)
    return final


class _Remarks:
    """Without the panel, says on standard error why the source is silent, and with --json its hints."""

    def __init__(self, health: "Callable[[], Health]", hints: bool) -> None:
        self._health, self._hints = health, hints
        self._said: set[str] = set()

    def __call__(self, report: Report) -> None:
        remarks = {self._health().status or "", *(report.input.hints if report.input and self._hints else ())}
        for remark in sorted(remarks - self._said - {""}):
            say(f"hint: {remark}")
        self._said = remarks
