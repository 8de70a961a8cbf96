"""A live run, shown in the form that suits where it goes."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import fields
from typing import TYPE_CHECKING

import click

from streaming_ep import Report
from streaming_ep.common.display import printable

from .flags import Flags
from .keyboard import Keyboard, has_keyboard
from .output import plot, say, show

if TYPE_CHECKING:
    from ..base.health import Health
    from ..runs.delivery import Sink
    from ..runs.monitor import Monitor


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
    takes_names: bool = False,
) -> Report:
    from ..base.health import Health
    from ..runs.outputs import OutputOptions, open_outputs
    from ..sinks.lines import JsonLines, PlainLines

    monitor = None
    in_terminal = sys.stdout.isatty() and not flags["as_json"] and os.environ.get("TERM") != "dumb"

    failures: list[OSError] = []

    def to_output(report: Report) -> None:
        """There is no point in going on when the reports cannot be written."""
        try:
            lines(report)
        except OSError as error:
            failures.append(error)
            raise BrokenPipeError from None

    def health() -> "Health":
        return monitor.health if monitor else Health(0, None, None)

    with ExitStack() as stack:
        wanted = OutputOptions(**{f.name: flags[f.name] for f in fields(OutputOptions) if f.name in flags})
        sinks, history, _ = open_outputs(wanted, stack, printable(title), health, say)
        if in_terminal and history not in sinks:
            sinks.append(history)
        if not in_terminal:
            lines = JsonLines() if flags["as_json"] else PlainLines(exact)
            sinks += [to_output, _Remarks(health, flags["as_json"])]
        monitor = make_monitor(sinks)
        interrupts.stop(monitor)
        keyboard = Keyboard() if takes_names and has_keyboard() else None
        typed = None if keyboard is None else lambda: keyboard.typed
        if keyboard:
            stack.enter_context(keyboard.listening(monitor.begin_condition, echoes=not in_terminal))
        if in_terminal:
            from rich.live import Live

            from ..sinks.panel import LivePanel

            stack.enter_context(
                Live(
                    LivePanel(title, history, health, exact, flags["details"], typed),
                    transient=True,
                    vertical_overflow="crop",
                )
            )
        final = monitor.run()
    try:
        for failure in failures:
            raise failure
        if monitor.delivered and not flags["as_json"]:
            print(end="" if in_terminal else "\n")
            show(final, flags)
        elif flags["methods"]:
            say(final.methods())
    finally:
        if flags["plot"]:
            plot(history, flags["plot"], exact)
    if not monitor.delivered:  # nobody reads standard output, and a normal exit would wait to flush it
        click.get_current_context().close()
        os._exit(0)
    return final


class _Remarks:
    """Without the panel, says on standard error why the source is silent, and with --json its hints."""

    def __init__(self, health: "Callable[[], Health]", hints: bool) -> None:
        self._health = health
        self._hints = hints
        self._said: set[str] = set()

    def __call__(self, report: Report) -> None:
        remarks = {self._health().status or "", *(report.input.hints if report.input and self._hints else ())}
        for remark in sorted(remarks - self._said - {""}):
            say(f"hint: {remark}")
        self._said = remarks
