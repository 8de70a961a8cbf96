"""streaming-ep simulate"""

from __future__ import annotations

import csv
import os
import time
from collections.abc import Iterator
from itertools import repeat
from typing import TYPE_CHECKING, Any

import click

from streaming_ep.common.errors import InputError
from streaming_ep.common.units import duration

from .flags import Flags, refuse_given
from .output import say

if TYPE_CHECKING:
    from streaming_ep.models import Detector, Model

_PIECE = 0.05  # seconds between writes, at a set speed
_FLAWS = ("flicker", "camera", "noise", "filter", "cutoff", "hysteresis", "dead_time", "levels")

Piece = tuple[int, Any, Any]  # the molecule's number, labels, times


@click.command(short_help="Simulate a model whose exact rate is known.")
@click.argument("models", nargs=-1, required=True, metavar="MODEL...")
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

    Several models follow one another, as conditions do, with so many jumps each.
    A file gets the columns time and state. An endpoint gets its messages once a watcher is listening.
    """
    chosen = [_lumped(_model(text), flags["lump"]) for text in models]
    detector = _detector(flags)
    several = flags["molecules"] > 1
    if not flags["filter"]:
        refuse_given(["cutoff"], "without --filter")
    if not output.startswith(("tcp://", "ipc://")):
        refuse_given(["socket", "connect"], "on a file")
    if flags["raw"]:
        refuse_given(["flicker", "hysteresis", "dead_time"], "on a raw signal")
    if several and len(chosen) > 1:
        raise InputError("several models follow one molecule, so leave out --molecules.")
    _announce(chosen[0], "The")
    pieces = _paced(_recorded(chosen, detector, flags), flags["speed"])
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
        names = [*["molecule"] * several, *["time"] * (not no_times), "signal" if flags["raw"] else "state"]
        writer.writerows([names] if len(names) > 1 else [])
        for molecule, labels, times in pieces:
            columns = {"molecule": repeat(molecule), "time": times.tolist(), names[-1]: labels.tolist()}
            writer.writerows(zip(*(columns[name] for name in names), strict=False))
            file.flush()


def _model(text: str) -> Model:
    from streaming_ep.models import Model, hill, ring, two_gears

    from ..formats.rate_table import read_rates

    name, _, arguments = text.partition(":")
    if name not in ("hill", "ring", "gears") or (name == "gears" and os.path.exists(text)):
        rates = read_rates(text)
        try:
            return Model(rates)
        except InputError as error:
            raise InputError(f"{text}: {error}") from None
    try:
        numbers = [float(argument) for argument in arguments.split(",")] if arguments else []
        if name != "ring":
            return hill(*numbers) if name == "hill" else two_gears(*numbers)
        usual = [3.0, 2.0]
        states, affinity, *speeds = numbers + usual[len(numbers) :]
        if not (states.is_integer() and states <= 50_000):
            raise ValueError
        return ring(int(states), affinity, speeds or None)
    except (ValueError, TypeError, OverflowError, ZeroDivisionError):
        raise InputError(
            f'"{text}" is not a model. Try hill:1.5,0.5 or ring:5,2 (3 to 50,000 states).'
        ) from None


def _detector(flags: Flags) -> Detector | None:
    from streaming_ep.models import Detector

    from ..base.cells import parse_number

    dt = duration("--dt", flags["dt"], None)[0]
    flaws = {name: flags[name] for name in _FLAWS if flags[name] is not None}
    if "levels" in flaws:
        flaws["levels"] = [parse_number(level, ".") for level in flaws["levels"].split(",")]
    if dt is None and flags["raw"]:
        raise InputError("--raw writes a sample a frame, so it needs --dt.")
    if dt is None and flaws:
        raise InputError(f"--{min(flaws).replace('_', '-')} acts on frames, so it needs --dt.")
    return Detector(dt, **flaws) if dt else None


def _lumped(model: Model, labels: str | None) -> Model:
    from ..base.cells import parse_label

    if not labels:
        return model
    return model.lump(list(map(parse_label, labels.split(",") if "," in labels else labels)))


def _announce(model: Model, opening: str) -> None:
    say(
        f"{opening} exact rate is {model.entropy_production:.6g} k_B per unit time, "
        f"with {model.jump_rate:.6g} jumps per unit time."
    )


def _recorded(models: list[Model], detector: Detector | None, flags: Flags) -> Iterator[Piece]:
    import numpy as np

    random = np.random.default_rng(flags["seed"])
    molecules = flags["molecules"]
    for molecule in range(1, molecules + 1):
        jumps = (int(flags["jumps"]) + molecule - 1) // molecules
        start = 0.0
        for number, model in enumerate(models):
            if number:
                _announce(model, f"From the time {start:.10g}, the")
            for labels, times in _stream(model, detector, jumps, start, random, flags["raw"]):
                yield molecule, labels, times
                start = float(times[-1]) + (detector.dt if detector else 1 / model.jump_rate)


def _stream(
    model: Model, detector: Detector | None, jumps: int, start: float, random: Any, raw: bool
) -> Iterator[tuple[Any, Any]]:
    import numpy as np

    if detector is None:
        yield from ((labels, start + times) for labels, times in model.stream(jumps, seed=random))
        return
    done = round(start / detector.dt)
    digits = 8 - int(np.floor(np.log10(detector.dt)))
    for frames in (detector.raw_stream if raw else detector.stream)(model, jumps, seed=random):
        times = np.round(np.arange(done, done + len(frames)) * detector.dt, digits)
        yield np.round(frames, 5) if raw else frames, times
        done += len(frames)


def _paced(pieces: Iterator[Piece], speed: float | None) -> Iterator[Piece]:
    started = time.monotonic()
    done = 0
    for molecule, labels, times in pieces:
        size = max(1, int(min(speed * _PIECE, len(labels)))) if speed else len(labels)
        for start in range(0, len(labels), size):
            time.sleep(max(started + done / speed - time.monotonic(), 0) if speed else 0)
            done += len(labels[start : start + size])
            yield molecule, labels[start : start + size], times[start : start + size]
