"""The sinks that the flags of a live run ask for. `watch`, `demo` and `attach` all get theirs here."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import NamedTuple

from streaming_ep.common.errors import InputError

from ..base.health import Health
from ..sinks.figure import check_figure_path
from ..sinks.history import History
from .delivery import Sink

USUAL_PORT = 8765


@dataclass(frozen=True, kw_only=True)
class OutputOptions:
    """The flags of `watch` of the same names."""

    serve: bool | int | None = None  # True is the usual port, or any other if that is busy
    plot: str | os.PathLike[str] | None = None
    publish: str | None = None
    key: str | os.PathLike[str] | None = None
    allow: Sequence[str | os.PathLike[str]] = field(default=())


class Outputs(NamedTuple):
    sinks: list[Sink]
    history: History  # among the sinks if a figure is wanted
    url: str | None  # of the page


def open_outputs(
    options: OutputOptions,
    stack: ExitStack,
    title: str,
    health: Callable[[], Health],
    say: Callable[[str], None],
) -> Outputs:
    """They stay open for as long as `stack` does."""
    history = History()
    sinks: list[Sink] = []
    url = None
    if options.plot:
        check_figure_path(options.plot)
        sinks.append(history)
    if options.publish:
        from ..sinks.publisher import Publisher

        publisher = stack.enter_context(Publisher(options.publish, key=options.key, allow=options.allow))
        sinks.append(publisher)
        if publisher.warning:
            say(f"warning: {publisher.warning}")
    if options.serve is not None and options.serve is not False:
        from ..sinks.page.server import Page

        try:
            page = Page(USUAL_PORT if options.serve is True else options.serve, title=title, health=health)
        except InputError:
            if options.serve is not True:
                raise
            page = Page(0, title=title, health=health)
        sinks.append(stack.enter_context(page))
        url = page.url
        say(f"The page is at {url}")
    return Outputs(sinks, history, url)
