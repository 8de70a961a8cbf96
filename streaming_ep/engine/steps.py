"""The start of a signal, kept until its thresholds are fixed so that it can be counted again."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..counting.batches import Labels


class Samples(NamedTuple):
    values: Floats
    times: Floats | None
    source: str | None
    condition: str | None
    starts: Ints
    names: list[str | None]  # of the molecule at its first sample, and of those at `starts`

    @classmethod
    def of(cls, batch: Labels) -> "Samples":
        starts = np.zeros(0, np.int64) if batch.starts is None else batch.starts
        names = [batch.name_at(index) if batch.name_at else batch.source for index in (0, *starts.tolist())]
        times = None if batch.times is None else np.array(batch.times)
        return cls(np.array(batch.labels), times, batch.source, batch.condition, starts, names)

    def as_batch(self) -> Labels:
        def name_at(index: int) -> str | None:
            return self.names[int(np.searchsorted(self.starts, index, "right"))]

        return Labels(self.values, self.times, self.source, self.starts, False, name_at, self.condition)


class End(NamedTuple):
    source: str | None


class Advance(NamedTuple):
    duration: float


class Begin(NamedTuple):
    condition: str


Step = Samples | End | Advance | Begin


def with_step(steps: list[Step], step: Step) -> None:
    """Append it, and join short runs of samples, or counting one-by-one updates again would be slow."""
    steps.append(step)
    while len(steps) > 1 and (joined := _joined(steps[-2], steps[-1])):
        steps[-2:] = [joined]


def _joined(first: Step, second: Step) -> Step | None:
    if isinstance(first, Advance) and isinstance(second, Advance):
        return Advance(first.duration + second.duration)
    if isinstance(first, End | Begin) and type(first) is type(second):
        return first if first == second else None
    if not (isinstance(first, Samples) and isinstance(second, Samples)) or len(first.values) > 2 * len(
        second.values
    ):
        return None
    alike = (first.source, first.condition, first.values.shape[1]) == (
        second.source,
        second.condition,
        second.values.shape[1],
    )
    if not alike or (first.times is None) != (second.times is None):
        return None
    return first._replace(
        values=np.concatenate((first.values, second.values)),
        times=None
        if first.times is None or second.times is None
        else np.concatenate((first.times, second.times)),
        starts=np.concatenate((first.starts, second.starts + len(first.values))),
        names=first.names + second.names[1:],
    )


def first_samples(steps: list[Step], count: int, channels: int) -> Floats:
    """Trajectory by trajectory, with a row of NaN between one and the next."""
    gap = np.full((1, channels), np.nan)
    by_source: dict[str | None, list[Floats]] = {}
    for step in steps:
        if isinstance(step, Samples) and count > 0:
            values = np.broadcast_to(step.values[:count], (len(step.values[:count]), channels))
            by_source.setdefault(step.source, [gap]).append(
                np.insert(values, step.starts[step.starts < count], np.nan, axis=0)
            )
            count -= len(values)
        elif isinstance(step, End) and step.source in by_source and count > 0:
            by_source[step.source].append(gap)
    return np.concatenate([gap, *(piece for pieces in by_source.values() for piece in pieces)])
