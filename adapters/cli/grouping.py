"""Help that can be read: a short page with examples for `-h`, and flags under headings for `--help`."""

from collections.abc import Callable, Sequence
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

    def __init__(
        self, *args: Any, examples: Sequence[str], short_page: Sequence[str] = (), **settings: Any
    ) -> None:
        """`short_page` names the flags that `-h` shows; by default, the common ones."""
        super().__init__(*args, **settings)
        self.context_settings["help_option_names"] = ["--help"]
        self._examples = examples
        self._short_page = short_page
        self.params.append(
            click.Option(
                ["-h"],
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=self._show_short_page,
                help="Show a short page with examples, and exit.",
            )
        )

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        self._write_examples(formatter)
        groups: dict[str, list[tuple[str, str]]] = {COMMON: []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "heading", "Other"), []).append(record)
        for heading in filter(groups.get, groups):
            with formatter.section(heading):
                formatter.write_dl(groups[heading])

    def _write_examples(self, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for example in self._examples:
                formatter.write(f"  streaming-ep {self.name} {example}".rstrip() + "\n")

    def _show_short_page(self, ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
        if not wanted or ctx.resilient_parsing:
            return
        formatter = click.HelpFormatter(width=110)  # its length must not depend on the terminal
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        self._write_examples(formatter)
        shown = [
            record
            for parameter in self.params
            if self._is_on_short_page(parameter) and (record := parameter.get_help_record(ctx))
        ]
        if shown:
            with formatter.section(COMMON):
                formatter.write_dl(shown)
        click.echo(f"{formatter.getvalue()}\n--help shows every flag.")
        ctx.exit()

    def _is_on_short_page(self, parameter: click.Parameter) -> bool:
        if self._short_page:
            return parameter.opts[-1] in self._short_page
        return getattr(parameter, "heading", None) == COMMON


def flag(*names: str, **settings: Any) -> tuple[tuple[str, ...], dict[str, Any]]:
    return names, settings


def group(heading: str, *flags: tuple[tuple[str, ...], dict[str, Any]]) -> Callable[[Command], Command]:
    def add_all(command: Command) -> Command:
        for names, settings in reversed(flags):
            command = click.option(*names, cls=Flag, heading=heading, **settings)(command)
        return command

    return add_all
