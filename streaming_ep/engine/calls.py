"""The calls that made the start of a signal, kept until what is learnt from it is fixed, to be counted
again.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..signals.samples import Samples, joined

# A clock that ticks between samples is kept only to this share of the samples so far. Blocks are longer.
_CLOCK_RESOLUTION = 1 / 96


class End(NamedTuple):
    source: str | None


class Advance(NamedTuple):
    duration: float
    calls: int = 1


class Begin(NamedTuple):
    condition: str
    source: str | None = None


Call = Samples | End | Advance | Begin


def with_call(calls: list[Call], call: Call, samples: int) -> None:
    """Append it, and join short runs of samples, or counting one-by-one updates again would be slow."""
    calls.append(call)
    while len(calls) > 1 and (both := _joined(calls[-2], calls[-1])):
        calls[-2:] = [both]
    match calls[-4:]:
        case [Samples() as first, Advance() as tick, Samples() as second, Advance() as next_tick]:
            if len(first.values) < _CLOCK_RESOLUTION * samples and first.is_continued_by(second):
                calls[-4:] = [joined((first, second)), _summed(tick, next_tick)]


def _summed(first: Advance, second: Advance) -> Advance:
    return Advance(first.duration + second.duration, first.calls + second.calls)


def _joined(first: Call, second: Call) -> Call | None:
    if isinstance(first, Advance) and isinstance(second, Advance):
        return _summed(first, second)
    if isinstance(first, Samples) and isinstance(second, Samples):
        is_short = len(first.values) <= 2 * len(second.values)
        return joined((first, second)) if is_short and first.is_continued_by(second) else None
    return first if type(first) is type(second) and first == second else None


def first_molecules(calls: list[Call], samples: int, channels: int) -> list[Floats]:
    """The values of each, up to this many samples in all."""
    molecules: list[list[Floats]] = []
    under_way: dict[str | None, list[Floats]] = {}
    for call in calls:
        if isinstance(call, End):
            under_way.pop(call.source, None)
        if not isinstance(call, Samples):
            continue
        for place, rows in enumerate(call.molecules()):
            if place or call.source not in under_way:
                under_way[call.source] = []
                molecules.append(under_way[call.source])
            values = call.values[rows][:samples]
            under_way[call.source].append(np.broadcast_to(values, (len(values), channels)))
            samples -= len(values)
    return [values for pieces in molecules if len(values := np.concatenate(pieces))]
