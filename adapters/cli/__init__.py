"""The `streaming-ep` command. Each subcommand imports what is heavy only when it runs."""

import gc
import io
import os
import sys
from contextlib import suppress
from typing import Any

import click

from streaming_ep import __version__
from streaming_ep.common.advice import spelled_as_flags
from streaming_ep.common.display import printable
from streaming_ep.common.errors import InputError

from ..base.extras import MissingExtraError
from .compare import compare
from .demo import demo
from .estimate import estimate
from .keygen import keygen
from .look import look
from .merge import merge
from .simulate import simulate
from .watch import watch


class _Commands(click.Group):
    """Turns what the user can mend into a short message."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with spelled_as_flags():
                return super().invoke(ctx)
        except BrokenPipeError:  # the reader has what it wanted, as with `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return None
        except (InputError, MissingExtraError) as error:
            raise click.ClickException(printable(error)) from None
        except OSError as error:
            if not error.filename:  # or the exit would try once more to flush what could not be written
                with suppress(OSError):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise click.ClickException(
                printable(f"{error.filename or 'output'}: {error.strerror or error}.")
            ) from None


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(__version__)
def commands() -> None:
    """How far from equilibrium is this system? The entropy production rate of state labels, noisy levels,
    FRET traces or coordinates that diffuse.

    \b
    Examples:
      streaming-ep demo
      streaming-ep look recording.csv
      streaming-ep estimate -h
    """


for _command in (demo, look, estimate, compare, watch, simulate, merge, keygen):
    commands.add_command(_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console has no arrows
    # The compiler's imports make a great many objects that last, and sweeping them is a fifth of a short run.
    gc.set_threshold(50_000)
    try:
        commands(prog_name="streaming-ep")
    finally:
        gc.freeze()
