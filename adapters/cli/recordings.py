"""What `simulate` writes: labels, a raw signal, two dyes, or coordinates."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from streaming_ep.common.errors import InputError
from streaming_ep.common.units import duration
from streaming_ep.models import Detector, Dyes, Gyrator, Model, Rotor, hill, ring, two_gears

from ..base.cells import parse_label, parse_number
from ..formats.rate_table import read_rates
from .flags import Flags, is_given, refuse_given
from .output import say

_FLAWS = ("flicker", "camera", "noise", "filter", "cutoff", "hysteresis", "dead_time", "levels")
_DIFFUSIONS = ("gyrator", "rotor")
_DIFFUSION_FRAME = 0.01  # a hundredth of their time to relax
_FRAMES_A_STAY = 10  # with dyes
_DYED_MOLECULES = 300

Piece = tuple[int, Any, Any]  # the molecule's number, labels or samples, times


class Recording(NamedTuple):
    names: Sequence[str]  # of the columns of labels or samples
    has_molecules: bool
    pieces: Iterator[Piece]


def recording_of(models: Sequence[str], flags: Flags) -> Recording:
    """It says the exact rate as well."""
    if flags["molecules"] > 1 and len(models) > 1:
        raise InputError("several models follow one molecule, so leave out --molecules.")
    if all(text.partition(":")[0] in _DIFFUSIONS and not os.path.exists(text) for text in models):
        return _of_coordinates(list(map(_diffusion, models)), flags)
    refuse_given(["frames"], "on a model of states, which takes --jumps")
    chosen = [_lumped(_model(text), flags["lump"]) for text in models]
    if flags["fret"]:
        return _of_dyes(chosen, flags)
    detector = _detector(flags)
    if not flags["filter"]:
        refuse_given(["cutoff"], "without --filter")
    if flags["raw"]:
        refuse_given(["flicker", "hysteresis", "dead_time"], "on a raw signal")
    _announce(chosen[0], "The")
    names = ["signal" if flags["raw"] else "state"]
    return Recording(names, flags["molecules"] > 1, _recorded(chosen, detector, flags))


def _diffusion(text: str) -> Gyrator | Rotor:
    name, _, arguments = text.partition(":")
    try:
        numbers = [float(argument) for argument in arguments.split(",")] if arguments else []
        if len(numbers) > 2 or not all(abs(number) <= 100 for number in numbers):
            raise ValueError
        if name == "rotor":
            return Rotor(*numbers)
        hot, beads = numbers + [10.0, 2.0][len(numbers) :]
        if beads not in range(2, 9):
            raise ValueError
        return Gyrator(hot, int(beads))
    except ValueError:
        raise InputError(f'"{text}" is not a model. Try gyrator:10,2 (2 to 8 beads) or rotor:3,2.') from None


def _of_coordinates(models: list[Gyrator | Rotor], flags: Flags) -> Recording:
    refuse_given({*_FLAWS, "lump", "fret"} - {"camera", "noise"}, "on coordinates")
    if len({model.names for model in models}) > 1:
        raise InputError("models that follow one another must have the same coordinates.")
    dt = duration("--dt", flags["dt"], None)[0] or _DIFFUSION_FRAME
    frames = int(flags["jumps"] if flags["frames"] is None else flags["frames"]) // flags["molecules"]
    for number, model in enumerate(models):
        opening = f"From the time {number * frames * dt:.10g}, the" if number else "The"
        say(f"{opening} exact rate is {model.entropy_production:.6g} k_B per unit time.")

    def pieces() -> Iterator[Piece]:
        random = np.random.default_rng(flags["seed"])
        detector: dict[str, Any] = {"camera": bool(flags["camera"]), "noise": flags["noise"] or 0.0}
        for molecule in range(1, flags["molecules"] + 1):
            done = 0
            for model in models:
                for samples in model.stream(frames, dt, seed=random, **detector):
                    yield molecule, np.round(samples, 5), _frame_times(done, len(samples), dt)
                    done += len(samples)

    return Recording(models[0].names, flags["molecules"] > 1, pieces())


def _of_dyes(models: list[Model], flags: Flags) -> Recording:
    refuse_given({*_FLAWS, "jumps"} - {"levels"}, "with --fret, whose dyes bleach")
    if len(models) > 1:
        raise InputError("--fret takes one model.")
    dt = duration("--dt", flags["dt"], None)[0] or float(f"{1 / models[0].jump_rate / _FRAMES_A_STAY:.1g}")
    levels = flags["levels"] and [parse_number(level, ".") for level in flags["levels"].split(",")]
    molecules = flags["molecules"] if is_given("molecules") else _DYED_MOLECULES
    traces = Dyes(dt, levels=levels).record(models[0], molecules, seed=flags["seed"])
    _announce(models[0], "The")
    pieces = ((k, np.round(trace, 2), _frame_times(0, len(trace), dt)) for k, trace in enumerate(traces, 1))
    return Recording(["donor", "acceptor"], molecules > 1, pieces)


def _frame_times(done: int, frames: int, dt: float) -> Any:
    return np.round(np.arange(done, done + frames) * dt, 8 - int(np.floor(np.log10(dt))))


def _model(text: str) -> Model:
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
    if not labels:
        return model
    return model.lump(list(map(parse_label, labels.split(",") if "," in labels else labels)))


def _announce(model: Model, opening: str) -> None:
    say(
        f"{opening} exact rate is {model.entropy_production:.6g} k_B per unit time, "
        f"with {model.jump_rate:.6g} jumps per unit time."
    )


def _recorded(models: list[Model], detector: Detector | None, flags: Flags) -> Iterator[Piece]:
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
    if detector is None:
        yield from ((labels, start + times) for labels, times in model.stream(jumps, seed=random))
        return
    done = round(start / detector.dt)
    for frames in (detector.raw_stream if raw else detector.stream)(model, jumps, seed=random):
        yield np.round(frames, 5) if raw else frames, _frame_times(done, len(frames), detector.dt)
        done += len(frames)
