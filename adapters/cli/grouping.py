"""Flags under headings, so that `--help` can be read."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])
COMMON = "Most often needed"


class Flag(click.Option):
    def __init__(self, *names: Any, heading: str = COMMON, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.heading = heading


class GroupedHelp(click.Command):
    """Its help shows the few flags that most users need, and then the rest under their headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {COMMON: []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "heading", "Other"), []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def flag(*names: str, **settings: Any) -> tuple[tuple[str, ...], dict[str, Any]]:
    return names, settings


def group(heading: str, *flags: tuple[tuple[str, ...], dict[str, Any]]) -> Callable[[Command], Command]:
    def add_all(command: Command) -> Command:
        for names, settings in reversed(flags):
            command = click.option(*names, cls=Flag, heading=heading, **settings)(command)
        return command

    return add_all
