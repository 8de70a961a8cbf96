"""streaming-ep simulate"""

import csv
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from streaming_ep.errors import InputError

from .output import say

if TYPE_CHECKING:
    from streaming_ep.models import Model, Trajectory

_PIECE = 0.05  # seconds between writes, at a set speed


@click.command(short_help="Simulate a model whose exact rate is known.")
@click.argument("model")
@click.option(
    "--jumps", type=click.FloatRange(0, 1e15), default=100_000, metavar="N", help="[default: 100000]"
)
@click.option("--seed", type=click.IntRange(0), help="For a repeatable run.")
@click.option(
    "-o",
    "--output",
    default="-",
    metavar="TO",
    help="A file, or a tcp:// or ipc:// endpoint.  [default: standard output]",
)
@click.option("--no-times", is_flag=True, help="Write labels alone, one a line.")
@click.option(
    "--speed",
    type=click.FloatRange(0, min_open=True),
    metavar="N",
    help="Jumps a second.  [default: no limit]",
)
@click.option(
    "--socket", type=click.Choice(["pub", "push"]), default="pub", show_default=True, help="For an endpoint."
)
@click.option("--connect", is_flag=True, help="Connect to the endpoint, rather than bind it.")
def simulate(
    model: str, jumps: float, seed: int | None, output: str, no_times: bool, speed: float | None, **flags: Any
) -> None:
    """Simulate MODEL: hill, hill:M,L, ring, ring:STATES,AFFINITY, or a file with rows of from, to, rate.

    A file gets the columns time and state. An endpoint gets its messages once a watcher is listening.
    """
    chosen = _model(model)
    say(
        f"The exact rate is {chosen.entropy_production:.6g} k_B per unit time, with {chosen.jump_rate:.6g}"
        " jumps per unit time."
    )
    pieces = _paced(chosen.stream(int(jumps), seed=seed), speed)
    if output.startswith(("tcp://", "ipc://")):
        from ..wire.sender import Sender

        sender = Sender(output, socket=flags["socket"], bind=not flags["connect"])
        for labels, times in pieces:
            sender.send_many(labels, None if no_times else times)
            sender.flush()
        sender.close(timeout=600)
        return
    with click.open_file(output, "w", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows([] if no_times else [("time", "state")])
        for labels, times in pieces:
            writer.writerows(
                zip(labels.tolist()) if no_times else zip(times.tolist(), labels.tolist(), strict=True)
            )
            file.flush()


def _model(text: str) -> "Model":
    from streaming_ep.models import Model, hill, ring

    from ..formats.rate_table import read_rates

    name, _, arguments = text.partition(":")
    if name not in ("hill", "ring"):
        rates = read_rates(text)
        try:
            return Model(rates)
        except InputError as error:
            raise InputError(f"{text}: {error}") from None
    try:
        numbers = [float(argument) for argument in arguments.split(",")] if arguments else []
        if name == "hill":
            return hill(*numbers)
        if numbers and not (numbers[0].is_integer() and numbers[0] <= 50_000):
            raise ValueError
        return ring(int(numbers[0]), *numbers[1:]) if numbers else ring()
    except (ValueError, TypeError, OverflowError, ZeroDivisionError):
        raise InputError(
            f'"{text}" is not a model. Try hill:1.5,0.5 or ring:5,2 (3 to 50,000 states).'
        ) from None


def _paced(pieces: "Iterator[Trajectory]", speed: float | None) -> Iterator[tuple[Any, Any]]:
    started, done = time.monotonic(), 0
    for labels, times in pieces:
        size = max(1, int(min(speed * _PIECE, len(labels)))) if speed else len(labels)
        for start in range(0, len(labels), size):
            time.sleep(max(started + done / speed - time.monotonic(), 0) if speed else 0)
            done += len(labels[start : start + size])
            yield labels[start : start + size], times[start : start + size]
