"""The estimator's options, checked once."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

from ...common.advice import Option
from ...common.display import path_text, quoted
from ...common.errors import InputError, LabelTypeError
from ...common.labels import Label, normalise, sort_key
from ...common.limits import CYCLE_BUDGET, MAX_RESPONSE
from ...common.units import positive
from ...signals.options import SignalOptions

Path = tuple[Label, ...]


@dataclass(frozen=True)
class Settings:
    """Everything that decides what gets counted. Counts pool only when these are equal."""

    dt: float | None
    blurred: Path
    hidden: Path
    missing: Path
    cycles: tuple[Path, ...]
    families: tuple[tuple[Path, ...], ...]
    chords: tuple[Path, ...]
    window: float | None
    window_jumps: int | None
    response: int | None
    rename: tuple[tuple[Label, Label], ...]
    drop_time: float | None  # of each trajectory's start
    drop_jumps: int | None
    samples: SignalOptions

    @classmethod
    def checked(cls, **given: Any) -> "Settings":
        window_jumps = positive("window_jumps", given["window_jumps"])
        settings = cls(
            dt=positive("dt", given["dt"]),
            blurred=_label_set("blurred", given["blurred"]),
            hidden=_label_set("hidden", given["hidden"]),
            missing=_label_set("missing", given["missing"]),
            cycles=_paths("cycles", given["cycles"]),
            families=tuple(_paths("families", family) for family in _items("families", given["families"])),
            chords=_paths("chords", given["chords"]),
            window=positive("window", given["window"]),
            window_jumps=None if window_jumps is None else max(1, round(window_jumps)),
            response=_response(given["response"]),
            rename=_renames(given["rename"]),
            drop_time=positive("drop_first", given["drop_time"]),
            drop_jumps=given["drop_jumps"] and math.ceil(given["drop_jumps"]),
            samples=given["samples"],
        )
        settings._check()
        return settings

    @property
    def named(self) -> tuple[tuple[Path, ...], ...]:
        """The named cycles, grouped by shared affinity."""
        return tuple((cycle,) for cycle in self.cycles) + self.families

    @property
    def named_cycles(self) -> list[Path]:
        return [cycle for family in self.named for cycle in family]

    @property
    def named_labels(self) -> frozenset[Label]:
        paths = (self.blurred, self.hidden, self.missing, *self.named_cycles, *self.chords, *self.rename)
        return frozenset(label for path in paths for label in path)

    @property
    def gap_labels(self) -> frozenset[Label]:
        """The labels that are gaps, as the input has them."""
        return frozenset((*self.missing, *(old for old, new in self.rename if new in self.missing)))

    @property
    def label_response(self) -> int | None:
        """The labels of a signal's nearest level come from a noisy detector, so they never count as sharp."""
        return (self.response or 1) if self.samples.signal else self.response

    def by_name(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "samples"} | vars(self.samples)

    @property
    def lags(self) -> tuple[int, int, int, int]:
        """The distances, in frames, at which pairs of labels are counted."""
        if not self.label_response:
            return 1, 2, 4, 8
        near = max(self.label_response, 2)
        return 1, near, 2 * near, max(4, math.ceil(16 / near)) * near  # the last one checks the fit

    def difference(self, other: "Settings", ignore: Iterable[str] = ()) -> str | None:
        """The first setting that differs, in words."""
        others = other.by_name()
        for name, ours in self.by_name().items():
            theirs = others[name]
            if ours != theirs and name not in ignore:
                name = "drop_first" if name.startswith("drop_") else name
                ours, theirs = (None if value == () else value for value in (ours, theirs))
                return f"{name} is {theirs!r} there and {ours!r} here"
        return None

    def _check(self) -> None:
        if self.window and self.window_jumps:
            raise InputError("give the window as a time or as a number of jumps, not both.")
        for name in ("window_jumps", "drop_jumps") if not self.samples.has_jumps else ():
            if getattr(self, name):
                option = Option("window" if name == "window_jumps" else "drop_first")
                raise InputError(f"a continuous coordinate makes no jumps, so give {option} as a time.")
        for label, roles in Counter(self.blurred + self.hidden + self.missing).items():
            if roles > 1:
                raise InputError(f"{quoted(label)} can be only one of blurred, hidden and missing.")
        for path in (*self.named_cycles, *self.chords):
            for label in set(path) & {*self.hidden, *self.missing}:
                raise InputError(f"{path_text(path)} names {quoted(label)}, which is hidden or missing.")
        for family in self.named:
            if not family or len(set(family)) < len(family):
                raise InputError("a family holds one cycle or more, each once.")
        for word in self.named_cycles:
            self._check_cycle(word)
        if sum(map(len, self.named_cycles)) > CYCLE_BUDGET:
            raise InputError(f"the named cycles hold more than the limit of {CYCLE_BUDGET:,} states.")
        for chord in self.chords:
            if len(chord) != 2 or chord[0] == chord[1]:
                raise InputError(f"a chord is two different states, not {path_text(chord)}.")
        if len(set(map(frozenset, self.chords))) < len(self.chords):
            raise InputError("a chord is named twice.")

    def _check_cycle(self, cycle: Path) -> None:
        steps = list(zip(cycle, cycle[1:] + cycle[:1], strict=True))
        if len(cycle) < 3:
            fault = "has fewer than three states"
        elif cycle[0] in cycle[1:]:
            fault = "repeats its start state. Write that state once, first"
        elif any(tail == head for tail, head in steps):
            fault = "has a state twice in a row, which is one stay and not a jump"
        elif Counter(steps) == Counter(step[::-1] for step in steps):
            fault = "only retraces its own steps, so it has no affinity"
        elif cycle[0] in self.blurred:
            fault = "starts at a blurred state, which biases its count. Start it at a resolved state"
        else:
            return
        raise InputError(f"the cycle {path_text(cycle)} {fault}.")


def _items(name: str, value: object) -> list[Any]:
    if value is None:
        return []
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise LabelTypeError(f"{name} needs a list where it has {value!r}.")
    return list(value)


def _label_set(name: str, value: object) -> Path:
    lone = value is not None and (isinstance(value, str | bytes | Enum) or not isinstance(value, Iterable))
    labels = {normalise(item) for item in ([value] if lone else _items(name, value))}
    return tuple(sorted((label for label in labels if label is not None), key=sort_key))


def _paths(name: str, value: object) -> tuple[Path, ...]:
    paths = []
    for path in _items(name, value):
        labels = [normalise(item) for item in _items(name, path)]
        if None in labels:
            raise InputError(f"{name} holds an empty label.")
        paths.append(tuple(label for label in labels if label is not None))
    return tuple(paths)


def _response(value: Any) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value not in range(MAX_RESPONSE + 1):
        raise InputError(f"response is a whole number of frames from 0 to {MAX_RESPONSE:,}, not {value!r}.")
    return int(float(value))


def _renames(value: object) -> tuple[tuple[Label, Label], ...]:
    pairs = _paths("rename", value.items() if isinstance(value, Mapping) else value)
    if any(len(pair) != 2 for pair in pairs):
        raise InputError("rename maps each old label to a new one, as in {'B2': 'B'}.")
    for old, count in Counter(old for old, _ in set(pairs)).items():
        if count > 1:
            raise InputError(f"{quoted(old)} is given two new names.")
    return tuple(sorted({(old, new) for old, new in pairs}, key=lambda pair: sort_key(pair[0])))
