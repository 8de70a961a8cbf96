"""streaming-ep simulate"""

from __future__ import annotations

import csv
import time
from collections.abc import Iterator
from itertools import repeat
from typing import TYPE_CHECKING, Any

import click

from .flags import refuse_given
from .grouping import GroupedHelp

if TYPE_CHECKING:
    from .recordings import Piece

_PIECE = 0.05  # seconds between writes, at a set speed


@click.command(
    cls=GroupedHelp,
    short_help="Simulate a model whose exact rate is known.",
    examples=[
        "hill -o run.csv",
        "ring:3,3 --dt 0.01 --raw --camera --noise 0.2 -o trace.csv",
        "ring:3,3 --fret --molecules 300 -o molecules.csv",
        "gyrator --frames 200000 -o bead.csv",
    ],
    short_page=["--jumps", "--frames", "--seed", "--output", "--dt", "--raw", "--fret", "--noise"],
)
@click.argument("models", nargs=-1, required=True, metavar="MODEL...")
@click.option(
    "--jumps", type=click.FloatRange(0, 1e15), default=100_000, metavar="N", help="[default: 100000]"
)
@click.option(
    "--frames", type=click.FloatRange(0, 1e15), metavar="N", help="For gyrator and rotor.  [default: 100000]"
)
@click.option("--seed", type=click.IntRange(0), help="For a repeatable run.")
@click.option("--fret", is_flag=True, help="Write a donor and an acceptor that blink and bleach.")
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
    help="Labels a second.  [default: no limit]",
)
@click.option(
    "--socket", type=click.Choice(["pub", "push"]), default="pub", show_default=True, help="For an endpoint."
)
@click.option("--connect", is_flag=True, help="Connect to the endpoint, rather than bind it.")
@click.option(
    "--molecules", type=click.IntRange(1), default=1, metavar="N", help="Share the jumps among N molecules."
)
@click.option("--lump", metavar="A,A,B", help="A label for each state, to hide some.")
@click.option("--dt", metavar="DT", help="Record frames this far apart, in place of the jumps.")
@click.option("--raw", is_flag=True, help="Write the signal in place of its labels.")
@click.option("--flicker", type=float, metavar="P", help="The share of frames that get a wrong label.")
@click.option("--camera", is_flag=True, default=None, help="Average the level over each frame.")
@click.option("--noise", type=float, metavar="SD", help="White noise on the level, whose steps are 1.")
@click.option("--filter", type=click.Choice(["one-pole", "bessel"]), help="A causal low-pass filter.")
@click.option("--cutoff", type=float, metavar="F", help="Its cutoff, in cycles a frame.  [default: 0.1]")
@click.option("--hysteresis", type=float, metavar="H", help="How much nearer another level must be.")
@click.option(
    "--dead-time", type=int, metavar="N", help="The frames after a change in which none is noticed."
)
@click.option("--levels", metavar="0,1,2.5", help="Each label's level.  [default: 0, 1, 2 and so on]")
def simulate(models: tuple[str, ...], output: str, no_times: bool, **flags: Any) -> None:
    """Simulate MODEL: hill, hill:M,L, ring, ring:STATES,AFFINITY, gears, or a file of from, to, rate.

    gyrator, gyrator:HOT,BEADS, rotor and rotor:FORCE,DEPTH give coordinates that diffuse.
    Several models follow one another, as conditions do, with so many jumps each.
    A file gets the columns time and state. An endpoint gets its messages once a watcher is listening.
    """
    from .recordings import recording_of

    if not output.startswith(("tcp://", "ipc://")):
        refuse_given(["socket", "connect"], "on a file")
    recording = recording_of(models, flags)
    pieces = _paced(recording.pieces, flags["speed"])
    if output.startswith(("tcp://", "ipc://")):
        from ..wire.sender import Sender

        sender = Sender(output, socket=flags["socket"], bind=not flags["connect"])
        latest = 1
        for molecule, labels, times in pieces:
            if molecule != latest:
                sender.end_trajectory()
            sender.send_many(labels, None if no_times else times)
            sender.flush()
            latest = molecule
        sender.close(timeout=600)
        return
    with click.open_file(output, "w", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        names = [*["molecule"] * recording.has_molecules, *["time"] * (not no_times), *recording.names]
        writer.writerows([names] if len(names) > 1 else [])
        for molecule, labels, times in pieces:
            columns = {"molecule": repeat(molecule), "time": times.tolist()}
            columns |= zip(recording.names, labels.reshape(len(labels), -1).T.tolist(), strict=True)
            writer.writerows(zip(*(columns[name] for name in names), strict=False))
            file.flush()


def _paced(pieces: Iterator[Piece], speed: float | None) -> Iterator[Piece]:
    started = time.monotonic()
    done = 0
    for molecule, labels, times in pieces:
        size = max(1, int(min(speed * _PIECE, len(labels)))) if speed else len(labels)
        for start in range(0, len(labels), size):
            time.sleep(max(started + done / speed - time.monotonic(), 0) if speed else 0)
            done += len(labels[start : start + size])
            yield molecule, labels[start : start + size], times[start : start + size]
