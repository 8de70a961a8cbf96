"""A rehearsal on made-up records, so that no live update or report waits for a compile or an import."""

import importlib
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..common.compiling import compile_everything
from ..counting.inputs.settings import Settings

# Reports load these only when they need them.
_LATE_IMPORTS = ("river.drift", "scipy.sparse.linalg", "scipy.ndimage", "scipy.linalg")
_FRAMES_A_STAY = 8


class Needs(NamedTuple):
    """The settings that have compiled code of their own."""

    blurred_states: bool
    named_cycles: bool
    dropped_start: bool
    sharp_labels: bool
    samples: bool
    continuous: bool
    aligned: bool

    @classmethod
    def of(cls, settings: Settings) -> "Needs":
        return cls(
            blurred_states=bool(settings.blurred),
            named_cycles=bool(settings.named_cycles),
            dropped_start=bool(settings.drop_time or settings.drop_jumps),
            sharp_labels=settings.label_response == 0,
            samples=settings.samples.takes_samples,
            continuous=settings.samples.continuous,
            aligned=settings.samples.align,
        )


@cache
def rehearse(make_estimator: Callable[..., Any], needs: Needs) -> None:
    compile_everything()
    for module in _LATE_IMPORTS:
        importlib.import_module(module)
    random = np.random.default_rng(0)
    stays = np.cumsum(random.choice([1, 1, 1, -1, 2], 3000)) % 4
    frames = np.repeat(stays, random.geometric(1 / _FRAMES_A_STAY, len(stays)))
    times = np.cumsum(random.exponential(size=len(stays)))
    make = partial(
        make_estimator,
        blurred=[0] if needs.blurred_states else [],
        cycles=[(1, 2, 3)] if needs.named_cycles else [],
        drop_first="1jumps" if needs.dropped_start else None,
    )

    _run(make(response=0 if needs.sharp_labels else None, window_jumps=1000), stays.astype(np.int32), times)
    _run(make(dt=1, response=0 if needs.sharp_labels else 1), frames)
    _run(make(), _large_graph(random))
    long_batch = np.tile(stays, 150)
    sharp = 0 if needs.sharp_labels else None
    make(dt=1, response=sharp).update_many(long_batch)
    make(response=sharp).update_many(long_batch, np.cumsum(random.exponential(size=len(long_batch))))
    _run(make(), frames, np.arange(len(frames)) + random.uniform(0, 0.9, len(frames)))
    samples = frames + random.normal(0, 0.2, len(frames))
    if needs.samples:
        _run(make_estimator(dt=1, signal=True, align=needs.aligned), samples)
    if needs.continuous:
        _run(make_estimator(dt=1, continuous=True), np.column_stack((samples, samples[::-1])))


def _large_graph(random: np.random.Generator) -> Ints:
    """Its tables must grow, and its labels are too large for the list of small ones."""
    stays: Ints = np.cumsum(random.choice([1, -1, 7, -7, 1], 5000)) % 120
    return stays << 20


def _run(estimator: Any, labels: Any, times: Any = None) -> None:
    for condition, source in (("one", None), ("other", "a"), ("other", "b")):
        estimator.begin_condition(condition)
        estimator.update_many(labels, times, source=source)
    estimator.get()
    estimator.report().text()
    estimator.from_bytes(estimator.to_bytes())
